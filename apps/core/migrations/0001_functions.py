from django.db import migrations

FUNCTIONS = """
CREATE FUNCTION dianshi_no_scope() RETURNS bigint LANGUAGE plpgsql STABLE PARALLEL SAFE COST 1
AS $$
BEGIN
    RAISE EXCEPTION 'no tenant scope is set' USING ERRCODE = 'insufficient_privilege';
END $$;

CREATE FUNCTION dianshi_tenant() RETURNS bigint LANGUAGE sql STABLE PARALLEL SAFE
RETURN coalesce(nullif(current_setting('dianshi.tenant', true), '')::bigint, dianshi_no_scope());

CREATE FUNCTION dianshi_refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'UPDATE' AND TG_NARGS > 0 THEN
        IF to_jsonb(NEW) - TG_ARGV = to_jsonb(OLD) - TG_ARGV THEN
            RETURN NEW;
        END IF;
    END IF;
    RAISE EXCEPTION USING
        MESSAGE = TG_OP || ' refused: this record of ' || TG_TABLE_NAME || ' is immutable',
        ERRCODE = 'integrity_constraint_violation';
END $$;
"""


class Migration(migrations.Migration):
    operations = [
        migrations.RunSQL(
            [FUNCTIONS],
            "DROP FUNCTION dianshi_refuse_change, dianshi_tenant, dianshi_no_scope",
        )
    ]
