"""A cheap sign that something a month rests on may have changed."""

from collections.abc import Iterator
from datetime import date
from hashlib import sha256
from typing import Any

from django.apps import apps
from django.db.models import BigIntegerField, Count, QuerySet, Sum
from django.db.models.expressions import RawSQL

from apps.participants.presence import Presence
from apps.rulebook.models import RuleChange
from apps.settlement.models import Run, Statement

_APPS = ("metering", "retail", "contracts", "monthly", "settlement")


def stamp_of(month: date) -> str:
    """It moves with any write to the month's rows, whether or not that alters an amount."""
    return sha256(repr([_row_versions(rows) for rows in _inputs(month)]).encode()).hexdigest()


def _inputs(month: date) -> Iterator[QuerySet[Any]]:
    presence = Presence(month)
    yield from (presence.accounts(), presence.units(), presence.bindings())
    yield RuleChange.objects.filter(from_month__lte=month)
    yield Run.objects.filter(status=Run.Status.FINAL, month__year=month.year, month__lt=month)
    for app in _APPS:
        for model in apps.get_app_config(app).get_models():
            is_monthly = any(field.name == "month" for field in model._meta.concrete_fields)
            if is_monthly and model not in (Run, Statement):
                yield model._default_manager.filter(month=month)


def _row_versions(rows: QuerySet[Any]) -> dict[str, int]:
    """PostgreSQL gives a row a new writer and place each time that it is written."""
    table = rows.model._meta.db_table
    version = RawSQL(f"hashtext({table}.xmin::text || {table}.ctid::text)", [], BigIntegerField())
    return rows.aggregate(rows=Count("pk"), versions=Sum(version))
