"""Staff run sessions here. No order is shown until its session has closed."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse
from django.utils.translation import gettext_lazy as _

from apps.auctions.forms import AnnounceAuctionForm, AnnounceListingForm
from apps.auctions.models import Listing, Order, OrderBook, Phase, Taking, Trade, TradingSession
from apps.auctions.queries.market import Market
from apps.auctions.queries.monitor import findings
from apps.auctions.services import announcing, results, running
from apps.core import clock
from apps.core.actors import Actor
from apps.core.models import StaffRole
from apps.doors.admin.display import channel
from apps.doors.admin.filters import term_filter
from apps.doors.admin.operations import list_operation, record_operation
from apps.doors.admin.screens import Screen, Work
from apps.doors.forms import ReasonForm
from apps.doors.pages import chosen_month
from apps.doors.templatetags.components import badge
from apps.doors.templatetags.quantities import per_mwh
from apps.participants.models import Intervention
from apps.rulebook.queries import has_spot_market, this_month_or_next

Status = TradingSession.Status
_RUNNING = {
    Phase.BEFORE,
    Phase.SEALED,
    Phase.CLEARING,
    Phase.RESULTS,
    Phase.CONTINUOUS,
    Phase.LISTING,
}


class SuspensionForm(ReasonForm):
    ground = forms.ChoiceField(label=_("Ground"), choices=Intervention.Ground.choices)
    field_order = ["ground"]


def _in(*phases: Phase) -> Any:
    return lambda session: session.phase_at(clock.now()) in phases


def _alone_in(phase: Phase) -> Any:
    return lambda session: not session.is_in_round and _in(phase)(session)


@admin.register(TradingSession)
class SessionScreen(Screen):
    roles = (StaffRole.TRADING,)
    position = 5
    queues = [
        (
            _("Session results to check and publish"),
            {"status__exact": "checking", "subject__exact": ""},
        )
    ]
    list_display = ["code", "kind", "day", "phase", "lot", "tick"]
    readonly_fields = [*list_display, "note", "stop_reason", "announced_at", "published_at"]
    list_filter = ["day", "status", "kind"]
    search_fields = ["code"]
    ordering = ["-day", "-id"]
    detail_template = "auctions/admin_session.html"

    @admin.display(description=_("phase"))
    def phase(self, session: TradingSession) -> str:
        phase = session.phase_at(clock.now())
        return badge(phase.label, session.tone_of(phase))

    def work(self, request: Any) -> Iterator[Work]:
        yield from super().work(request)
        for session in TradingSession.objects.filter(status=Status.ANNOUNCED).exclude(
            stop_reason=""
        ):
            yield Work(f"{session} · {Phase.SUSPENDED.label}", self.url("change", session.pk))

    def detail_context(self, request: Any, record: TradingSession) -> dict[str, Any]:
        lists = (
            [("listing", "session", _("Listings")), ("taking", "listing__session", _("Trades"))]
            if record.is_listing
            else [("trade", "book__session", _("Trades")), ("order", "book__session", _("Orders"))]
        )
        links = [
            (name, f"{reverse(f'admin:auctions_{model}_changelist')}?{by}__id__exact={record.pk}")
            for model, by, name in lists
        ]
        context: dict[str, Any] = {"market": Market.of(record.pk), "links": links}
        if "replay" in request.GET and _in(Phase.AFTER, Phase.PUBLISHED)(record):
            context["replay"] = results.replay_session(request.actor, record)
        return context

    @list_operation(
        _("Announce an auction"),
        form=AnnounceAuctionForm,
        offered=this_month_or_next(has_spot_market),
        intro=_(
            "At least a working day ahead. Times and matching rules come from the rulebook, and "
            "the session then runs by itself."
        ),
    )
    def announce(self, actor: Actor, **data: Any) -> TradingSession:
        return announcing.announce(actor, AnnounceAuctionForm.announcement(data))

    @list_operation(_("Market monitor"), download=True)
    def open_monitor(self, actor: Actor) -> HttpResponse:
        return redirect(self.url("monitor"))

    def get_urls(self) -> list[Any]:
        view = self.admin_site.admin_view(self.monitor)
        return [path("monitor/", view, name="auctions_tradingsession_monitor"), *super().get_urls()]

    def monitor(self, request: Any) -> HttpResponse:
        request.actor.require_staff(*self.roles)
        month = chosen_month(request)
        context = {
            "title": _("Market monitor"),
            "opts": self.opts,
            "month": month,
            "findings": findings(month),
        }
        return render(
            request, "auctions/admin_monitor.html", self.admin_site.each_context(request) | context
        )

    @list_operation(
        _("Announce a listing session"),
        form=AnnounceListingForm,
        offered=this_month_or_next(has_spot_market),
    )
    def announce_listing(self, actor: Actor, **data: Any) -> TradingSession:
        plan = announcing.Announcement(TradingSession.Kind.LISTING, **data)
        return announcing.announce(actor, plan)

    @record_operation(
        _("Publish the results"),
        when=_alone_in(Phase.AFTER),
        intro=_("Every trade that is not void becomes a contract. This cannot be undone."),
    )
    def publish(self, actor: Actor, session: TradingSession) -> None:
        results.publish(actor, session)

    @record_operation(
        _("Replay the order log"),
        when=lambda session: not session.is_listing and _in(Phase.AFTER, Phase.PUBLISHED)(session),
        download=True,
    )
    def replay(self, actor: Actor, session: TradingSession) -> HttpResponse:
        return redirect(f"{self.url('change', session.pk)}?replay")

    @record_operation(
        _("Suspend the session"),
        form=SuspensionForm,
        when=_in(*_RUNNING),
        intro=_("No new order is taken and the call waits. The session still closes on time."),
        danger=True,
    )
    def suspend(self, actor: Actor, session: TradingSession, ground: str, reason: str) -> None:
        running.suspend(actor, session, ground, reason)

    @record_operation(_("Resume the session"), when=_in(Phase.SUSPENDED))
    def resume(self, actor: Actor, session: TradingSession) -> None:
        running.resume(actor, session)

    @record_operation(_("Call off"), form=ReasonForm, when=_alone_in(Phase.BEFORE), danger=True)
    def call_off(self, actor: Actor, session: TradingSession, reason: str) -> None:
        running.call_off(actor, session, reason)


class _OfSession(Screen):
    """Reached from a session's screen, which links here with `session_path` as the filter."""

    roles = (StaffRole.TRADING,)
    session_path = "book__session"

    def lookup_allowed(self, lookup: str, value: str, request: Any = None) -> bool:
        own = lookup == f"{self.session_path}__id__exact"
        return own or super().lookup_allowed(lookup, value, request)


def _is_voidable(result: Trade | Taking) -> bool:
    return not result.is_void and result.session.phase_at(clock.now()) is Phase.AFTER


class _ResultScreen(_OfSession):
    @record_operation(
        _("Void the trade"),
        form=ReasonForm,
        when=_is_voidable,
        intro=_("Both sides are told the reason, so do not name either in it."),
        danger=True,
    )
    def void(self, actor: Actor, result: Trade | Taking, reason: str) -> None:
        results.void(actor, result, reason)


@admin.register(Trade)
class TradeScreen(_ResultScreen):
    position = 6
    list_display = ["id", "book", "at", "round", "seller", "buyer", "volume", "price"]
    list_display += ["against_reference", "remark"]
    readonly_fields = [*list_display, "void_reason"]
    list_filter = ["at", "round"]
    search_fields = [
        "book__session__code",
        "book__product__code",
        "buy__unit__name",
        "sell__unit__name",
    ]

    def get_queryset(self, request: Any) -> QuerySet[Trade]:
        known = Trade.objects.filter(book__stage__gte=OrderBook.Stage.TRADING)
        return known.select_related("book__session", "book__product", "buy__unit", "sell__unit")

    @admin.display(description=_("Seller"))
    def seller(self, trade: Trade) -> str:
        return str(trade.sell.unit)

    @admin.display(description=_("Buyer"))
    def buyer(self, trade: Trade) -> str:
        return str(trade.buy.unit)

    @admin.display(description=_("Against the reference price"))
    def against_reference(self, trade: Trade) -> str:
        return per_mwh(trade.price - trade.book.reference_price)

    @admin.display(description=_("Remark"))
    def remark(self, trade: Trade) -> str:
        if trade.is_void:
            return badge(_("Void"), "bad")
        if trade.buy.organisation_id == trade.sell.organisation_id:
            return badge(_("Both units are one company's"), "wait")
        return (
            badge(_("Forced disposal")) if trade.buy.is_disposal or trade.sell.is_disposal else ""
        )


@admin.register(Order)
class OrderScreen(_OfSession):
    position = 7
    list_display = [
        "id",
        "book",
        "placed_at",
        "unit",
        "side",
        "price",
        "volume",
        "filled",
        "status",
    ]
    readonly_fields = [*list_display, "round", "person", "door", "is_disposal", "ended_at"]
    door = staticmethod(channel)
    list_filter = ["placed_at", "status", "side", "round"]
    search_fields = ["book__session__code", "book__product__code", "unit__name"]

    def get_queryset(self, request: Any) -> QuerySet[Order]:
        closed = Order.objects.filter(book__stage=OrderBook.Stage.CLOSED)
        return closed.select_related("book__session", "book__product", "unit")


@admin.register(Listing)
class ListingScreen(_OfSession):
    position = 8
    session_path = "session"
    list_display = ["__str__", "session", "listed_by", "side", "start", "end", "price", "volume"]
    list_display += ["filled", "status"]
    list_select_related = ["session", "lister__unit"]
    list_filter = [term_filter(), "status", "side"]

    @admin.display(description=_("Lister"))
    def listed_by(self, listing: Listing) -> str:
        return str(listing.lister.unit)


@admin.register(Taking)
class TakingScreen(_ResultScreen):
    position = 9
    session_path = "listing__session"
    list_display = ["id", "listing", "at", "listed_by", "unit", "volume", "price", "void_reason"]
    list_filter = ["at"]
    list_select_related = ["listing__lister__unit", "unit"]

    @admin.display(description=_("Lister"))
    def listed_by(self, taking: Taking) -> str:
        return str(taking.listing.lister.unit)
