from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("settlement", "0005_keep_settled_capacity_rate")]

    operations = [
        migrations.AddField(
            model_name="recheck",
            name="differences",
            field=models.JSONField(default=dict),
        ),
    ]
