from datetime import date
from typing import Any, cast

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.auctions.models import Listing, OrderBook, Side, TradingSession
from apps.auctions.parameters import HIGH_LOW
from apps.auctions.rules import listings as listing_rules
from apps.auctions.services.announcing import Announcement
from apps.auctions.services.listings import Terms, carries_curves, require_term
from apps.contracts.forms import CurveForm, UnitField, day_curve_choices
from apps.contracts.rules.custom_curves import FLAT
from apps.contracts.rules.terms import WEEK, next_monday
from apps.core.actors import Actor
from apps.core.units import MWH, YUAN_PER_MWH
from apps.doors.inputs import DateField, ScaledField
from apps.participants.queries import active_units
from apps.rulebook.queries import current_rulebook
from apps.rulebook.rules.calendar import ONE_DAY
from apps.rulebook.rules.curves import DayCurve


class _UnitForm(forms.Form):
    """The unit is not asked for where there is only one."""

    unit = UnitField(label=_("Trading unit"))

    def __init__(self, *args: Any, actor: Actor, **options: Any) -> None:
        super().__init__(*args, **options)
        field = cast(UnitField, self.fields["unit"])
        field.queryset = active_units(actor)
        self.units = list(active_units(actor))
        if self.units:
            self.initial.setdefault("unit", self.units[0].pk)
        if len(self.units) == 1:
            field.widget = forms.HiddenInput()


class TicketForm(_UnitForm):
    side = forms.ChoiceField(label=_("Direction"), choices=Side.choices, widget=forms.RadioSelect)
    price = ScaledField(YUAN_PER_MWH, label=_("Price"))
    mwh = ScaledField(MWH, label=_("Volume"))

    def __init__(self, *args: Any, book: OrderBook, **options: Any) -> None:
        super().__init__(*args, **options)
        price, session = YUAN_PER_MWH.decimal, book.session
        self.fields["price"].help_text = _(
            "From %(floor)s to %(ceiling)s, in steps of %(tick)s"
        ) % {
            "floor": f"{price(book.price_floor).normalize():f}",
            "ceiling": f"{price(book.price_ceiling).normalize():f}",
            "tick": f"{price(session.tick).normalize():f}",
        }
        self.fields["mwh"].help_text = _lots(session)
        if book.product.is_base:
            cast(forms.ChoiceField, self.fields["side"]).choices = [
                (Side.BUY, _("Give up (buy)")),
                (Side.SELL, _("Take over (sell)")),
            ]


def _lots(session: TradingSession) -> str:
    return _("In lots of %(lot)s MWh") % {"lot": f"{MWH.decimal(session.lot).normalize():f}"}


class ListingForm(_UnitForm, CurveForm):
    side = forms.ChoiceField(label=_("Direction"), choices=Side.choices, widget=forms.RadioSelect)
    start = forms.TypedChoiceField(label=_("First day"), coerce=date.fromisoformat)
    end = forms.TypedChoiceField(label=_("Last day"), coerce=date.fromisoformat)
    mwh = ScaledField(MWH, label=_("Total volume"))
    price = ScaledField(YUAN_PER_MWH, label=_("Price"))
    divisible = forms.BooleanField(label=_("It may be taken in part"), required=False, initial=True)
    field_order = ["unit", "side", "start", "end", "mwh", "price", "divisible"]

    def __init__(self, *args: Any, session: TradingSession, **options: Any) -> None:
        super().__init__(*args, **options)
        self.session, first = session, next_monday(session.day)
        weeks = (listing_rules.last_end(session.day) - first) // WEEK
        mondays = [first + WEEK * ahead for ahead in range(weeks)]
        sundays = [monday + WEEK - ONE_DAY for monday in mondays]
        if term := session.term:
            mondays, sundays = [term[0]], [term[1] - ONE_DAY]
        if not carries_curves(session):
            for name in CurveForm.base_fields:
                del self.fields[name]
        for name, days in (("start", mondays), ("end", sundays)):
            cast(forms.ChoiceField, self.fields[name]).choices = [(str(d), str(d)) for d in days]
        self.fields["mwh"].help_text = _lots(session)

    def terms(self) -> Terms:
        data = self.cleaned_data
        start, end = data["start"], data["end"] + ONE_DAY
        # The term is judged first, so that its fault is not reported as the curve's.
        require_term(self.session, start, end)
        curve = self.curve(start, end) if "shape" in self.fields else FLAT
        return Terms(data["side"], start, end, data["mwh"], data["price"], curve, data["divisible"])


class TakeForm(_UnitForm):
    mwh = ScaledField(MWH, label=_("Volume"))

    def __init__(self, *args: Any, listing: Listing, **options: Any) -> None:
        super().__init__(*args, **options)
        self.initial["mwh"] = listing.left
        if getattr(listing, "is_own", False):
            others = [unit for unit in self.units if unit.pk != listing.lister.unit_id]
            self.units = others if listing.session.moves_between_own_units else []
            self.initial["unit"] = self.units[0].pk if self.units else None
        whole_only = _("This listing can only be taken whole.")
        self.fields["mwh"].help_text = _lots(listing.session) if listing.divisible else whole_only


class _AnnounceForm(forms.Form):
    day = DateField(label=_("Trading day"))
    lot = ScaledField(MWH, label=_("Lot"), required=False, help_text=_("Blank for the usual one."))
    tick = ScaledField(
        YUAN_PER_MWH, label=_("Tick"), required=False, help_text=_("Blank for the usual one.")
    )
    note = forms.CharField(
        label=_("Note to participants"),
        required=False,
        max_length=1000,
        widget=forms.Textarea({"rows": 2}),
    )


class AnnounceListingForm(_AnnounceForm):
    opens = forms.TimeField(
        label=_("Opens"),
        required=False,
        widget=forms.TimeInput({"type": "time"}),
        help_text=_("Blank for the usual one."),
    )
    closes = forms.TimeField(
        label=_("Closes"),
        required=False,
        widget=forms.TimeInput({"type": "time"}),
        help_text=_("Blank for the usual one."),
    )
    field_order = ["day", "opens", "closes"]


class AnnounceAuctionForm(_AnnounceForm):
    kind = forms.ChoiceField(
        label=_("Kind"),
        choices=[
            each
            for each in TradingSession.Kind.choices
            if each[0] not in ("listing", "call", "rolling")
        ],
        initial=TradingSession.Kind.MONTHLY,
    )
    terms = forms.IntegerField(
        label=_("How many of the coming months or weeks"),
        min_value=1,
        max_value=12,
        required=False,
        help_text=_("Blank for all."),
    )
    day_curves = forms.MultipleChoiceField(
        label=_("Day curves"),
        choices=day_curve_choices,
        initial=list(DayCurve),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    high_low = forms.BooleanField(
        label=_("High-low matching: each pair trades at its own mean"), required=False
    )
    field_order = ["kind", "day", "terms", "day_curves", "high_low"]

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if not current_rulebook()[HIGH_LOW]:
            del self.fields["high_low"]
        for curve, name in [*day_curve_choices(), ("", _("Base volume"))]:
            label = _("Guide price: %(curve)s") % {"curve": name}
            self.fields[f"guide_{curve}"] = ScaledField(YUAN_PER_MWH, label=label, required=False)
        self.fields["guide_D1"].help_text = _("Used only for products that have no price yet.")

    @staticmethod
    def announcement(data: dict[str, Any]) -> Announcement:
        prices = {name: data.pop(name) for name in list(data) if name.startswith("guide_")}
        guides = {
            k.removeprefix("guide_"): price for k, price in prices.items() if price is not None
        }
        return Announcement(**data, guide_prices=guides)
