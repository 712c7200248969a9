"""The guided tour. Each stop signs the visitor in as the right person, at the right time."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.auctions.models import TradingSession
from apps.core import clock
from apps.monthly.models import Round
from apps.rulebook.queries import Rulebook, current_rulebook, has_no_spot_market, has_spot_market
from apps.settlement.gathering.monthly import prices
from apps.settlement.models import DeclaredPrice, Run


@dataclass(frozen=True)
class Stop:
    persona: str
    button: Any
    text: Any
    url: Callable[[], str]
    not_before: Callable[[], datetime | None] = lambda: None
    """The clock is moved on to this, if it is still ahead."""
    when: Callable[[Rulebook], bool] = lambda rulebook: True


def _session() -> TradingSession | None:
    """The next auction that has not closed."""
    ahead = TradingSession.objects.filter(closes_at__gt=clock.now(), books__isnull=False)
    return ahead.filter(status=TradingSession.Status.ANNOUNCED).order_by("opens_at", "id").first()


def _screen() -> str:
    session = _session()
    return (
        session.books.earliest("id").get_absolute_url() if session else reverse("auctions:sessions")
    )


def _at(moment: str) -> Callable[[], datetime | None]:
    return lambda: getattr(_session(), moment, None)


def _check() -> str:
    waiting = Round.objects.filter(status=Round.Status.CHECKING).order_by("check_by").first()
    return reverse("monthly:check", args=[waiting.pk]) if waiting else reverse("monthly:rounds")


def _offered_price() -> str:
    offered = DeclaredPrice.objects.exclude(offered_price=None).first()
    return prices.url_of(offered.month) if offered else reverse("settlement:prices")


def _run() -> Run | None:
    return Run.objects.order_by("month", "id").last()


def _console() -> str:
    run = _run()
    return reverse("admin:settlement_run_change", args=[run.pk]) if run else reverse("admin:index")


def _end_of_review() -> datetime | None:
    run = _run()
    return run.review_ends_at if run else None


def _to(route: str) -> Callable[[], str]:
    return lambda: reverse(route)


_TOUR = {
    _("Sign a package"): {
        "compare": Stop(
            "user_b",
            _("Compare as the shopping centre"),
            _(
                "Choose the cheapest package, keep the cap ticked, and seal with the code that "
                "appears."
            ),
            _to("retail:compare"),
            when=has_spot_market,
        ),
    },
    _("Agree a retail price"): {
        "price": Stop(
            "user_a",
            _("Answer as the factory"),
            _("You objected to May's price, and the company has offered a lower one. Confirm it."),
            _offered_price,
            when=has_no_spot_market,
        ),
    },
    _("Watch an auction clear"): {
        "call": Stop(
            "retailer_a",
            _("Go to the sealed orders"),
            _("As a retail company, bid for 100 MWh a little above the reference price."),
            _screen,
            _at("opens_at"),
        ),
        "cleared": Stop(
            "retailer_a",
            _("Go to continuous trading"),
            _(
                "The call has cleared: see your fill and the two curves, and trade against the "
                "depth."
            ),
            _screen,
            _at("continuous_at"),
            has_spot_market,
        ),
        "closed": Stop(
            "retailer_a",
            _("Go to the close"),
            _("The auction has cleared at one price: see your fill and the two curves."),
            _screen,
            _at("closes_at"),
            has_no_spot_market,
        ),
        "check": Stop(
            "dispatch",
            _("Be the dispatch centre"),
            _("No round stands before its security check. Pass this one, or cut a unit's volume."),
            _check,
            when=has_no_spot_market,
        ),
    },
    _("Settle a month"): {
        "draft": Stop(
            "staff",
            _("Open the console"),
            _("As staff, check last month's readiness, start the run, and publish the drafts."),
            _to("admin:settlement_run_readiness"),
        ),
        "sign_off": Stop(
            "staff",
            _("Go to the end of the review"),
            _("Silence has confirmed the statements. Sign the run off."),
            _console,
            _end_of_review,
        ),
        "approve": Stop(
            "staff_b",
            _("Be the second person"),
            _("Approve it. The statements get their numbers, and can never change."),
            _console,
        ),
    },
    _("Verify a statement"): {
        "statement": Stop(
            "user_a",
            _("Read it as the factory"),
            _(
                "Open a statement, click its lines, and download the bundle. Then run: ./dev "
                "verify BUNDLE.zip"
            ),
            _to("settlement:statements"),
        ),
    },
}


def chapters() -> dict[Any, dict[str, Stop]]:
    """The part of the tour that fits the rulebook in force."""
    rulebook = current_rulebook()
    fitting = {
        title: {key: stop for key, stop in named.items() if stop.when(rulebook)}
        for title, named in _TOUR.items()
    }
    return {title: named for title, named in fitting.items() if named}


def stops() -> dict[str, Stop]:
    return {key: stop for named in chapters().values() for key, stop in named.items()}
