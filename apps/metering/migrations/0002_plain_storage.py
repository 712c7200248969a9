from django.db import migrations


class Migration(migrations.Migration):
    """A month's series fits in its row, where it is read without being unpacked."""

    dependencies = [("metering", "0001_initial")]
    operations = [
        migrations.RunSQL(
            f"ALTER TABLE metering_{table} ALTER hours SET STORAGE PLAIN", migrations.RunSQL.noop
        )
        for table in ("load", "generation", "dayaheadvolume", "pricemonth")
    ]
