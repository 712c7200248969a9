"""The sweep drafts each report; staff read it and publish it.

Both hold settlement's lock on the month, so that no correction becomes final halfway through.
"""

from dataclasses import replace
from datetime import date

from django.db.models import Max
from django.urls import reverse

from apps.core import audit, clock, set_up
from apps.core.actors import Actor
from apps.core.articles import citations
from apps.core.labels import wrong_state
from apps.core.models import Kind, Organisation
from apps.core.months import add_months, month_text, months_between
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.disclosure.models import Audience, Publication
from apps.disclosure.reports import REPORTS
from apps.disclosure.reports.trading import first_month
from apps.disclosure.rules.sections import digest_of
from apps.notices.services import notify_each, notify_staff
from apps.settlement.models import Run
from apps.settlement.services.runs import month_locked

Status = Publication.Status


def due_for_drafting() -> list[tuple[str, date]]:
    """Reports never drafted, and those whose month has been corrected since their last draft."""
    tried = Publication.objects.values_list("kind", "month").annotate(Max("basis"))
    drafted = {(kind, month): basis for kind, month, basis in tried}
    final_runs, this_month = _final_runs(), clock.this_month()
    first = max(first_month() or this_month, set_up.first_month() or date.min)
    traded = months_between(first, this_month)
    due = []
    for kind, report in REPORTS.items():
        if report.needs_settlement:
            bases = final_runs
        else:
            starts = {month.replace(month=1) if report.months == 12 else month for month in traded}
            bases = {start: 0 for start in starts if add_months(start, report.months) <= this_month}
        due += [(kind, m) for m in sorted(bases) if drafted.get((kind, m), -1) < bases[m]]
    return due


def draft(actor: Actor, kind: str, month: date) -> Publication:
    """From the books as they stand. It takes the place of an earlier draft."""
    report = REPORTS[kind]
    actor.require_staff(report.role)
    if report.months == 12:
        month = month.replace(month=1)
    with month_locked(month):
        basis = _basis(kind, month)
        if add_months(month, report.months) > clock.this_month():
            raise Refusal(Phrase("That period has not ended."), code="too_early", field="month")
        if report.needs_settlement and not basis:
            reason = Phrase("The settlement of %(month)s is not final.", month=month_text(month))
            raise Refusal(reason, code="not_final", field="month")
        cited = citations(month)
        sections = [replace(each, article=cited(each.article)) for each in report.build(month)]
        content = [section.to_json() for section in sections]
        digest, current = digest_of(content), _current(kind, month)
        earlier = Publication.objects.filter(kind=kind, month=month, status=Status.DRAFT)
        earlier.update(status=Status.DISCARDED)
        publication = Publication.objects.create(
            kind=kind,
            month=month,
            audience=report.audience,
            content=content,
            digest=digest,
            basis=basis,
            drafted_at=clock.now(),
            due_at=None if current else report.due_at(month),
            status=Status.UNCHANGED if current and current.digest == digest else Status.DRAFT,
        )
        if actor.is_system and publication.is_draft:
            text = Phrase("“%(report)s” is drafted, and awaits review.", report=publication.title)
            url = reverse("admin:disclosure_publication_change", args=[publication.pk])
            notify_staff(report.role, text, url)
        audit.record(actor, Phrase("Drafted “%(report)s”", report=publication.title), publication)
    return publication


def publish(actor: Actor, publication: Publication, note: str = "") -> None:
    actor.require_staff(REPORTS[publication.kind].role)
    reviewer = actor.signed_in
    with month_locked(publication.month):
        _require_draft(publication)
        if publication.basis != _basis(publication.kind, publication.month):
            reason = Phrase("The month has been corrected since this draft. Draft it again.")
            raise Refusal(reason, code="stale_draft")
        publication.edition = 1
        if current := _current(publication.kind, publication.month):
            if not note.strip():
                reason = Phrase("This replaces a published edition. Tell readers what changed.")
                raise Refusal(reason, code="note_needed", field="note", article="SD-NONSPOT 169")
            current.is_superseded = True
            current.save(update_fields=["is_superseded"])
            publication.edition += current.edition or 0
        publication.status, publication.note = Status.PUBLISHED, note.strip()
        publication.published_at, publication.published_by = clock.now(), reviewer
        publication.save(
            update_fields=["status", "edition", "note", "published_at", "published_by"]
        )
        text = Phrase("“%(report)s” is published.", report=publication.title)
        notify_each(_followers(publication), text, publication.get_absolute_url())
        audit.record(
            actor,
            Phrase(
                "Published “%(report)s”, SHA-256 %(digest)s",
                report=publication.title,
                digest=publication.digest,
            ),
            publication,
        )


def discard(actor: Actor, publication: Publication, reason: str) -> None:
    """The sweep drafts it again only if the month is corrected."""
    actor.require_staff(REPORTS[publication.kind].role)
    with month_locked(publication.month):
        _require_draft(publication)
        publication.status, publication.note = Status.DISCARDED, reason
        publication.save(update_fields=["status", "note"])
        audit.record(actor, Phrase("Discarded “%(report)s”", report=publication.title), publication)


def withdraw(actor: Actor, publication: Publication, reason: str) -> None:
    """Take a corrected edition off the site. The edition in force can only be replaced."""
    actor.require_staff(REPORTS[publication.kind].role)
    if not reason.strip():
        raise Refusal(Phrase("Give a reason."), field="reason")
    with month_locked(publication.month):
        publication.refresh_from_db()
        if not publication.is_superseded or publication.withdrawn_for:
            text = Phrase(
                "Only an edition that has been corrected can be withdrawn, and only once."
            )
            raise Refusal(text, code="wrong_state")
        publication.withdrawn_for = reason.strip()
        publication.save(update_fields=["withdrawn_for"])
        text = Phrase(
            "Withdrew edition %(edition)s of “%(report)s”",
            edition=publication.edition,
            report=publication.title,
        )
        audit.record(actor, text, publication)


def _require_draft(publication: Publication) -> None:
    publication.refresh_from_db()
    if not publication.is_draft:
        raise wrong_state(Status(publication.status))


def _final_runs() -> dict[date, int]:
    final = Run.objects.filter(status=Run.Status.FINAL)
    return dict(final.values_list("month").annotate(Max("sequence")))


def _basis(kind: str, month: date) -> int:
    return _final_runs().get(month, 0) if REPORTS[kind].needs_settlement else 0


def _current(kind: str, month: date) -> Publication | None:
    editions = Publication.objects.filter(kind=kind, month=month, status=Status.PUBLISHED)
    return editions.filter(is_superseded=False).defer("content").first()


def _followers(publication: Publication) -> list[int]:
    """The regulator hears of every report, and retail companies of those that name them."""
    names_companies = publication.audience == Audience.PUBLIC and publication.basis
    kinds = [Kind.REGULATOR, Kind.RETAILER] if names_companies else [Kind.REGULATOR]
    active = Organisation.objects.filter(kind__in=kinds, status=Organisation.Status.ACTIVE)
    return list(active.values_list("pk", flat=True))
