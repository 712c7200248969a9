from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core import clock, units
from apps.core.actors import Actor
from apps.core.models import Kind
from apps.core.months import add_months, months_between
from apps.doors import inputs
from apps.participants import queries as participants
from apps.participants.forms import PAPER, PAPER_HELP
from apps.retail.models import ChangeRequest, Complaint, Package, RetailContract
from apps.retail.queries.terms import suggested_term
from apps.retail.rules.conditions import LONGEST_TERM
from apps.retail.rules.deviation_methods import HourlyMethod, PeriodsMethod, Span, TotalMethod
from apps.retail.services import changes, choosing
from apps.retail.templatetags.package_words import hours_words

REASON = forms.Textarea({"rows": 3})


class TermForm(forms.Form):
    """A first month and a length. Given a retail user, one of its accounts too."""

    account: Any = forms.ModelChoiceField(None, label=_("Account"), empty_label=None)
    start = inputs.MonthField(label=_("First month"))
    months = forms.IntegerField(label=_("Months"), min_value=1, max_value=LONGEST_TERM)

    def __init__(self, *args: Any, actor: Actor, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        fields: Any = self.fields
        account = None
        if actor.kind == Kind.RETAIL_USER:
            accounts = fields["account"].queryset = participants.active_accounts(actor)
            wanted = str(self.data.get("account") or self.initial.get("account", ""))
            account = (accounts.filter(pk=wanted) if wanted.isdecimal() else accounts).first()
        if account is None:
            del fields["account"]
        self.chosen_account = account
        earliest = choosing.signing_rules(account.pk if account else None).earliest_start(
            clock.today()
        )
        fields["start"].offer(
            months_between(earliest, add_months(clock.this_month(), choosing.FURTHEST_START + 1))
        )
        fields["start"].initial, fields["months"].initial = suggested_term(account, earliest)


class DeclarationFields(forms.Form):
    """Adds the baselines and the green volume that a package asks for."""

    def ask_for(self, package: Package) -> None:
        method = package.terms.deviation and package.terms.deviation.method
        advice = _(
            "What you expect to use. Deviation is charged against it. You can change later months."
        )
        label: Any
        if isinstance(method, TotalMethod):
            label = (
                _("Baseline for a month") if method.per is Span.MONTH else _("Baseline for a day")
            )
        elif isinstance(method, PeriodsMethod):
            hours = " / ".join(map(hours_words, method.periods))
            label = _("A month's baseline for each period: %(hours)s") % {"hours": hours}
        elif isinstance(method, HourlyMethod):
            label = _("Baseline for each of a day's 24 hours")
        if method and method.baseline_count:
            count = method.baseline_count
            widget = forms.TextInput({"inputmode": "decimal"}) if count == 1 else None
            self.fields["baselines"] = inputs.ScaledListField(
                units.KWH, lengths=(count,), label=label, help_text=advice, widget=widget
            )
        if package.terms.green_price is not None:
            self.fields["green_volume"] = inputs.ScaledField(
                units.KWH,
                label=_("Green power a month"),
                required=False,
                help_text=_("Settled in whole thousands of kWh, and outside the cap."),
            )

    def clean_green_volume(self) -> int:
        return self.cleaned_data["green_volume"] or 0


class ChoiceForm(TermForm, DeclarationFields):
    cap = forms.BooleanField(
        label=_("Protect my bills with the price cap"), required=False, initial=True
    )

    def __init__(self, *args: Any, package: Package, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.ask_for(package)
        months, conditions = self.fields["months"], package.conditions
        months.initial = min(max(months.initial, conditions.shortest_term), conditions.longest_term)


class DeclareForm(DeclarationFields):
    first = inputs.MonthField(label=_("From"))
    last = inputs.MonthField(label=_("To"))

    def __init__(self, *args: Any, contract: RetailContract, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.ask_for(contract.package)
        later = list(changes.later_months(contract).order_by("month"))
        fields: Any = self.fields
        for name in ("first", "last"):
            fields[name].offer([each.month for each in later])
        if later:
            self.initial = {
                "last": later[-1].month,
                "baselines": later[0].baselines,
                "green_volume": later[0].green_volume,
            }


class AcknowledgementForm(forms.Form):
    file = forms.FileField(
        label=_("The signed and stamped form"), help_text=PAPER_HELP, widget=PAPER
    )


class InviteForm(TermForm):
    retailer = inputs.LookupField(
        participants.retailers,
        "name",
        "credit_code",
        label=_("The retail company's name or credit code"),
    )
    wishes = forms.CharField(
        label=_("What you are looking for"), max_length=1000, required=False, widget=REASON
    )
    share_history = forms.BooleanField(
        label=_("Let the company see this account's load history"), required=False
    )
    field_order = ["retailer"]


class RequestForm(forms.Form):
    way = forms.ChoiceField(label=_("How"), widget=forms.RadioSelect)
    month = inputs.MonthField(label=_("Month"))
    reason = forms.CharField(label=_("Message"), max_length=1000, required=False, widget=REASON)

    def __init__(
        self, *args: Any, actor: Actor, contract: RetailContract, kind: str, **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        fields: Any = self.fields
        ways = changes.ways_open(contract, actor.tenant.pk)
        fields["way"].choices = [(way.value, way.label) for way in ways]
        fields["way"].initial = ways[0].value if ways else None
        unsettled: list[date] = list(
            changes.waivable_months(contract).values_list("month", flat=True)
        )
        fields["month"].offer(unsettled)
        if kind not in (ChangeRequest.Kind.TERMINATION, ChangeRequest.Kind.SWITCH):
            del fields["way"]
        if kind != ChangeRequest.Kind.WAIVER:
            del fields["month"]


class AnswerForm(forms.Form):
    accept = forms.TypedChoiceField(
        label=_("Your answer"),
        choices=[("yes", _("Agree")), ("no", _("Refuse"))],
        coerce=lambda choice: choice == "yes",
        widget=forms.RadioSelect,
    )
    reason = forms.CharField(label=_("Message"), max_length=1000, required=False, widget=REASON)


class ComplaintForm(forms.Form):
    text = forms.CharField(
        label=_("What went wrong"), max_length=4000, widget=forms.Textarea({"rows": 5})
    )
    evidence = forms.FileField(
        label=_("Evidence"), required=False, help_text=PAPER_HELP, widget=PAPER
    )


class ComplaintAnswerForm(forms.Form):
    text = forms.CharField(
        label=_("Your answer"), max_length=4000, widget=forms.Textarea({"rows": 5})
    )
    allow_switch = forms.BooleanField(
        label=_("Let the user switch to any other package, with no fee"), required=False
    )


class RulingForm(forms.Form):
    outcome = forms.ChoiceField(
        label=_("Outcome"), choices=Complaint.Outcome.choices, widget=forms.RadioSelect
    )
    ruling = forms.CharField(label=_("Reason"), max_length=4000, widget=REASON)
