"""Entering set-up, and the two people who end it."""

from datetime import date

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet

from apps.core import audit, clock, sweep
from apps.core.actors import Actor
from apps.core.locks import Lock, locked
from apps.core.models import SetUp, StaffRole
from apps.core.months import add_months, month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.notices import outbox
from apps.notices.gateways import gateway_for
from apps.notices.models import Message
from apps.notices.services import notify_staff
from apps.participants.models import Registration
from apps.rulebook import services as rules
from apps.rulebook.models import PRESET_KEY, RuleChange
from apps.rulebook.queries import current_rulebook
from apps.takeover import checklist, loose_ends

ALL_STAFF = tuple(StaffRole)
MONTHS_EITHER_WAY = 12


def may_begin() -> bool:
    return not (SetUp.objects.exists() or _admitted().exists())


def begin(actor: Actor) -> SetUp:
    """Asked again during set-up, it does nothing."""
    actor.require_staff(*ALL_STAFF)
    with locked(Lock.SET_UP), locked(Lock.IDENTITIES):
        if under_way := SetUp.objects.filter(opened_at=None).first():
            return under_way
        if not may_begin():
            reason = Phrase(
                "This market is open, so a list needs a second person's approval. Upload it in "
                "the admin, under “Set-up and take-over”."
            )
            raise Refusal(reason, code="already_open")
        set_up = SetUp.objects.create(pk=SetUp.ID, started_at=clock.now())
        audit.record(actor, Phrase("Began the set-up"), set_up)
    return set_up


def propose(actor: Actor, first_month: date, note: str = "") -> SetUp:
    """A later proposal replaces an earlier one."""
    actor.require_staff(*ALL_STAFF)
    earliest, latest = (add_months(clock.this_month(), n * MONTHS_EITHER_WAY) for n in (-1, 1))
    if not earliest <= first_month <= latest:
        reason = Phrase(
            "Choose a month from %(first)s to %(last)s.",
            first=month_text(earliest),
            last=month_text(latest),
        )
        raise Refusal(reason, code="bad_month", field="first_month")
    with locked(Lock.SET_UP):
        set_up = _under_way()
        _require_no_loose_ends(first_month)
        undone = [item for item in checklist.items() if not item.is_done]
        if undone and not note.strip():
            reason = Phrase(
                "Items of the checklist that are not done: %(count)s. Say why the market can "
                "open without them.",
                count=len(undone),
            )
            raise Refusal(reason, code="required", field="note")
        set_up.first_month, set_up.note = first_month, note.strip()
        set_up.proposed_by = actor.signed_in
        set_up.save()
        text = Phrase(
            "%(person)s proposes to open the market, and to settle here from %(month)s.",
            person=actor.signed_in,
            month=month_text(first_month),
        )
        notify_staff(StaffRole.SYSTEM, text, checklist.url())
        audit.record(actor, text, set_up)
    return set_up


def approve(actor: Actor, first_month: date) -> SetUp:
    """Open the market for good. `first_month` is the one that the approver has been shown."""
    actor.require_staff(*ALL_STAFF)
    with locked(Lock.SET_UP):
        set_up = _under_way()
        if set_up.proposed_by_id is None:
            raise Refusal(Phrase("Nobody has proposed the opening."), code="wrong_state")
        actor.require_second_person(set_up.proposed_by_id)
        if first_month != set_up.first_month:
            reason = Phrase(
                "The proposal is to settle here from %(month)s.",
                month=month_text(set_up.first_month or first_month),
            )
            raise Refusal(reason, code="changed", field="first_month")
        _require_no_loose_ends(first_month)
        set_up.opened_by, set_up.opened_at = actor.signed_in, clock.now()
        set_up.save()
        # The market's jobs have only marked time, and the daily ones should not wait a day.
        sweep.make_all_due()
        text = Phrase(
            "Opened the market, settling here from %(month)s", month=month_text(first_month)
        )
        audit.record(actor, text, set_up)
    return set_up


@transaction.atomic
def propose_examples(actor: Actor) -> None:
    """Adopt the preset's example values as the centre's own, once a second person approves."""
    _under_way()
    rulebook = current_rulebook()
    pending = RuleChange.objects.filter(status=RuleChange.Status.PROPOSED)
    proposed = set(pending.values_list("key", flat=True))
    presets = RuleChange.objects.filter(key=PRESET_KEY, status=RuleChange.Status.APPROVED)
    since = presets.filter(from_month__lte=rulebook.month).latest("from_month").from_month
    for parameter in checklist.example_parameters(rulebook):
        if parameter.key not in proposed:
            value = rulebook.value(parameter).text
            rules.propose(actor, parameter.key, value, since, str(Phrase("Confirmed in set-up")))


def send_test(actor: Actor, channel: str, recipient: str) -> Message:
    actor.require_staff(*ALL_STAFF)
    if gateway_for(channel) is None:
        raise Refusal(Phrase("No gateway is set up for this."), code="no_gateway")
    text = Phrase("This is a test message from %(centre)s.", centre=settings.CENTRE_NAME)
    return outbox.send(channel, recipient, text, actor.signed_in.language)


def _require_no_loose_ends(first_month: date) -> None:
    if loose_end := next(loose_ends.with_opening_in(first_month), None):
        raise Refusal(loose_end, code="loose_end")


def _under_way() -> SetUp:
    if set_up := SetUp.objects.filter(opened_at=None).first():
        return set_up
    raise Refusal(Phrase("The installation is not in set-up."), code="wrong_state")


def _admitted() -> QuerySet[Registration]:
    return Registration.objects.exclude(admitted_on=None)
