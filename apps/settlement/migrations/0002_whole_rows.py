from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("settlement", "0001_initial")]

    # Compressing 60,000 accounts' hours costs more than working out their bills.
    operations = [
        migrations.RunSQL(
            "ALTER TABLE settlement_snapshot SET (toast_tuple_target = 8160)",
            "ALTER TABLE settlement_snapshot RESET (toast_tuple_target)",
        )
    ]
