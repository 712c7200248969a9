"""The `guangdong` preset once inherited a capacity rate. Months that were run with it keep it."""

from datetime import date, timedelta
from typing import Any

from django.db import migrations
from django.db.models import Max
from django.utils import timezone

from apps.core.tenancy import market_scope

PRESET, KEY, OLD_RATE, NEW_RATE = "guangdong", "settlement.capacity_rate", "70.5", "0"
REASON = "系统升级：本规则不收取容量补偿电费，已开始结算的月份维持原费率。"


def keep_settled_rate(apps: Any, schema_editor: Any) -> None:
    RuleChange, Run = apps.get_model("rulebook", "RuleChange"), apps.get_model("settlement", "Run")
    with market_scope("a migration reads the whole market's runs"):
        approved = RuleChange.objects.filter(status="approved").order_by("from_month", "decided_at")
        presets = dict(approved.filter(key="preset").values_list("from_month", "value"))
        own_rates = list(approved.filter(key=KEY).values_list("from_month", flat=True))
        for start in (month for month, name in presets.items() if name == PRESET):
            later = [month for month in presets if month > start]
            end = min([date.max, *later, *(month for month in own_rates if month >= start)])
            runs = Run.objects.filter(month__gte=start, month__lt=end).exclude(status="discarded")
            if (last := runs.aggregate(month=Max("month"))["month"]) is None:
                continue
            following = (last + timedelta(days=31)).replace(day=1)
            for month, rate in ((start, OLD_RATE), (following, NEW_RATE)):
                if month < end:
                    RuleChange.objects.create(
                        key=KEY,
                        value=rate,
                        from_month=month,
                        reason=REASON,
                        status="approved",
                        decided_at=timezone.now(),
                    )


class Migration(migrations.Migration):
    dependencies = [
        ("rulebook", "0001_initial"),
        ("settlement", "0004_stored_lines_and_rechecks"),
    ]

    operations = [migrations.RunPython(keep_settled_rate, migrations.RunPython.noop)]
