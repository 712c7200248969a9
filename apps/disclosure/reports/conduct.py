"""Complaints, defaults and exits from `start` up to `end` (SD-RETAIL 30, 33)."""

from datetime import date, datetime

from django.db.models import Count, F, Q

from apps.core import clock
from apps.core.actors import WHOLESALE_KINDS
from apps.core.labels import label
from apps.core.models import Kind
from apps.core.phrases import Phrase
from apps.disclosure.queries import directory
from apps.disclosure.rules.sections import Cell, Column, Holds, Section
from apps.participants.models import PublicNotice
from apps.participants.queries import exits_in_effect
from apps.retail.models import Complaint

_COMPANY = Column("company", Phrase("Retail company"))


def complaints(start: date, end: date) -> Section:
    """Counts only. Who complained, and of what, stays between the parties."""
    in_time, outcome = Q(answered_at__lt=F("due_at")), Complaint.Outcome
    counted = {
        "made": (Phrase("Complaints"), Q()),
        "in_time": (Phrase("Answered in time"), in_time),
        "explained": (label(outcome.EXPLAINED), Q(outcome=outcome.EXPLAINED)),
        "switch": (label(outcome.SWITCH), Q(outcome=outcome.SWITCH)),
        "dismissed": (label(outcome.DISMISSED), Q(outcome=outcome.DISMISSED)),
        "open": (Phrase("Still open"), Q(closed_at=None)),
    }
    totals = (
        Complaint.objects.filter(made_at__gte=clock.at(start), made_at__lt=clock.at(end))
        .values_list("retailer", "retailer__name")
        .annotate(**{key: Count("id", filter=when) for key, (_, when) in counted.items()})
        .order_by("-made", "retailer")
    )
    columns = [_COMPANY, *(Column(key, name, Holds.COUNT) for key, (name, _) in counted.items())]
    note = Phrase("Complaints made in the month, as they stood when this report was drafted.")
    title = Phrase("Complaints about retail contracts")
    return Section("complaints", title, "SD-RETAIL 30", columns, [row[1:] for row in totals], note)


def defaults(start: date, end: date) -> Section:
    """Every company that was in default at some time in the period."""
    found = directory.defaults().filter(started_at__lt=clock.at(end))
    found = found.exclude(ended_at__lt=clock.at(start)).order_by("started_at", "id")
    rows = [
        [name, _day(since), _day(until)]
        for name, since, until in found.values_list("organisation__name", "started_at", "ended_at")
    ]
    columns = [
        _COMPANY,
        Column("since", Phrase("In default since")),
        Column("until", Phrase("Readmitted")),
    ]
    return Section("defaults", Phrase("Retail companies in default"), "SD-RETAIL 33", columns, rows)


def exits(start: date, end: date) -> Section:
    notices = exits_in_effect().filter(
        effective_on__gte=start, effective_on__lt=end, organisation__kind__in=WHOLESALE_KINDS
    )
    facts = ("organisation__name", "organisation__kind", "subject", "effective_on")
    rows: list[list[Cell]] = [
        [name, label(Kind(kind)), label(PublicNotice.Subject(way)), str(day)]
        for name, kind, way, day in notices.order_by("effective_on", "id").values_list(*facts)
    ]
    columns = [
        Column("name", Phrase("Participant")),
        Column("kind", Phrase("Kind of participant")),
        Column("way", Phrase("Way of leaving")),
        Column("day", Phrase("In effect from")),
    ]
    return Section("exits", Phrase("Exits from the market"), "SD-RETAIL 33", columns, rows)


def _day(moment: datetime | None) -> str | None:
    return clock.day_of(moment).isoformat() if moment else None
