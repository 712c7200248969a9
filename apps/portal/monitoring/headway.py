"""Notices long work that gets no further."""

from collections.abc import Mapping
from datetime import timedelta

from django.utils import timezone

from apps.core.models import Headway


def note(stages: Mapping[str, str]) -> None:
    """Given the stage of all the long work in hand, remember since when each has been there."""
    known = dict(Headway.objects.values_list("work", "stage"))
    Headway.objects.filter(work__in=known.keys() - stages.keys()).delete()
    for work, stage in stages.items() - known.items():
        moved = {"stage": stage, "since": timezone.now()}
        Headway.objects.update_or_create(work=work, defaults=moved)


def standstill(stages: Mapping[str, str]) -> timedelta | None:
    """The longest that any of this work has been at its present stage."""
    noted = Headway.objects.filter(work__in=stages)
    still = [each.since for each in noted if each.stage == stages[each.work]]
    return timezone.now() - min(still, default=timezone.now()) if stages else None
