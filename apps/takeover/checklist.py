"""What a centre sees to before it opens. Each item is judged from the installation as it is."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.db.models import Count
from django.urls import reverse
from django.utils.http import urlencode

from apps.contracts.models import CurveYear
from apps.core import clock, safekeeping
from apps.core.labels import label
from apps.core.models import Person, StaffRole
from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.documents.signing import certificate_state
from apps.notices.gateways import gateway_for
from apps.notices.models import Message
from apps.rulebook import catalogue
from apps.rulebook.queries import Rulebook, current_rulebook, missing_calendar_years
from apps.takeover import loose_ends
from apps.takeover.models import ExportedRow, Trial

Link = tuple[object, str]


@dataclass(frozen=True)
class Item:
    title: Phrase
    is_done: bool
    detail: Phrase | str
    links: Sequence[Link] = ()
    parts: Sequence[Link] = ()
    """What is still to do, where that is a long list."""


def url() -> str:
    return reverse("admin:core_setup_changelist")


def items() -> list[Item]:
    return [
        *(_name(), _staff()),
        _gateway(Message.Channel.EMAIL, "DIANSHI_EMAIL_HOST", "test_email"),
        _gateway(Message.Channel.SMS, "DIANSHI_SMS_WEBHOOK", "test_sms"),
        *(_certificate(), _examples(), _calendar(), _curves(), _lists(), _trials(), _backup()),
    ]


def rows_loaded() -> dict[str, int]:
    return dict(ExportedRow.objects.values_list("list_key").annotate(Count("pk")))


def example_parameters(rulebook: Rulebook) -> list[catalogue.Parameter[Any]]:
    return [each for each in catalogue.parameters().values() if not rulebook.value(each).official]


def _set(variable: str) -> Phrase:
    return Phrase("Set %(variable)s in the environment, and start again.", variable=variable)


def _name() -> Item:
    is_set = settings.CENTRE_NAME != settings.UNNAMED_CENTRE
    detail = settings.CENTRE_NAME if is_set else _set("DIANSHI_CENTRE_NAME")
    return Item(Phrase("The centre's name"), is_set, detail)


def _staff() -> Item:
    staff = Person.objects.filter(is_active=True).exclude(staff_roles=[])
    held = [role for roles in staff.values_list("staff_roles", flat=True) for role in roles]
    short = [label(role) for role in StaffRole if held.count(role) < 2]
    return Item(
        Phrase("Staff"),
        not short,
        Phrase("Each role needs two people, as many steps take a second person's approval."),
        [(Phrase("Staff"), reverse("admin:core_person_changelist"))],
        [(role, "") for role in short],
    )


def _gateway(channel: Message.Channel, variable: str, operation: str) -> Item:
    title = Phrase("Gateway: %(channel)s", channel=label(channel))
    if gateway_for(channel) is None:
        return Item(title, False, _set(variable))
    links = [(Phrase("Send a test message"), reverse(f"admin:core_setup_{operation}"))]
    latest = Message.objects.filter(channel=channel).exclude(status=Message.Status.KEPT).last()
    if latest is None:
        return Item(title, False, Phrase("No message has gone through it yet."), links)
    detail = Phrase(
        "The latest message, to %(recipient)s: %(status)s. %(error)s",
        recipient=latest.recipient,
        status=label(Message.Status(latest.status)),
        error=latest.error,
    )
    return Item(title, latest.status == Message.Status.SENT, detail, links)


def _certificate() -> Item:
    state, title = certificate_state(), Phrase("Signing certificate")
    if not (state.can_sign and state.expires_at):
        return Item(title, False, Phrase("It cannot be read, or is not valid today."))
    if state.self_signed:
        detail = Phrase(
            "PDF readers will not trust the one that Dianshi made for itself. %(advice)s",
            advice=_set("DIANSHI_SIGNING_CERTIFICATE"),
        )
        return Item(title, False, detail)
    return Item(title, True, Phrase("Valid until %(day)s.", day=state.expires_at.date()))


def _examples() -> Item:
    rulebook, propose = current_rulebook(), reverse("admin:rulebook_rulechange_propose")
    examples = example_parameters(rulebook)
    detail = Phrase(
        "Values that the rules leave open, and that are still our examples: %(count)s.",
        count=len(examples),
    )
    links = [(Phrase("Rulebook"), reverse("admin:rulebook_rulechange_changelist"))]
    if examples:
        confirm = reverse("admin:core_setup_confirm_examples")
        links.append((Phrase("Propose them as they stand"), confirm))
    parts = [(each.label, f"{propose}?{urlencode({'key': each.key})}") for each in examples]
    return Item(Phrase("Example values"), not examples, detail, links, parts)


def _calendar() -> Item:
    missing = ", ".join(map(str, missing_calendar_years()))
    lacking = Phrase("The working-day calendar for %(year)s is not loaded.", year=missing)
    return Item(
        Phrase("Working-day calendar"),
        not missing,
        lacking if missing else Phrase("Loaded."),
        [(Phrase("Working-day calendar"), reverse("admin:rulebook_calendaryear_changelist"))],
    )


def _curves() -> Item:
    year = clock.today().year
    is_done = CurveYear.objects.filter(year=year).exists()
    lacking = Phrase("The standard curves for %(year)s are not published.", year=year)
    return Item(
        Phrase("Standard curves"),
        is_done,
        Phrase("Published for %(year)s.", year=year) if is_done else lacking,
        [(Phrase("Standard curves"), reverse("admin:contracts_curveyear_changelist"))],
    )


def _lists() -> Item:
    loaded = rows_loaded()
    detail = Phrase(
        "Organisations: %(organisations)s. Accounts: %(accounts)s.",
        **{key: f"{loaded.get(key, 0):,}" for key in ("organisations", "accounts")},
    )
    links = [(Phrase("The lists"), f"{url()}#lists")]
    unfitting = [(each, "") for each in loose_ends.between_lists()]
    if unfitting:
        detail = Phrase("They do not fit together.")
    is_done = "organisations" in loaded and not unfitting
    return Item(Phrase("The old system's lists"), is_done, detail, links, unfitting)


def _trials() -> Item:
    links = [(Phrase("Trial months"), reverse("admin:takeover_trial_changelist"))]
    if (trial := Trial.objects.last()) is None:
        return Item(Phrase("Trial months"), False, Phrase("None has been worked out."), links)
    detail = Phrase(
        "The latest, of %(month)s: %(agreeing)s of %(count)s agree to the fen.",
        month=month_text(trial.month),
        agreeing=f"{trial.agreeing:,}",
        count=f"{trial.parties:,}",
    )
    return Item(Phrase("Trial months"), trial.agreeing == trial.parties, detail, links)


def _backup() -> Item:
    title, made = Phrase("A backup"), safekeeping.last_backup_at()
    if made is None:
        return Item(title, False, Phrase("Run `dianshi backup FILE`, and try restoring it."))
    detail = Phrase("The latest was made at %(moment)s.", moment=clock.moment_text(made))
    return Item(title, safekeeping.backup_state() == "ok", detail)
