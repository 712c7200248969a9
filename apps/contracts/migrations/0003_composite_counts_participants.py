from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("contracts", "0002_take_over"),
    ]

    operations = [
        migrations.AlterField(
            model_name="compositeprice",
            name="units",
            field=models.PositiveIntegerField(verbose_name="participants that traded"),
        ),
    ]
