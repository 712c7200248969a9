"""The demo's background traders, across jumps of the training clock."""

from datetime import date

import pytest

from apps.auctions.models import TradingSession
from apps.auctions.services import ordering, results
from apps.contracts.models import ProductPosition
from apps.core.actors import SYSTEM
from apps.portal import tasks
from tests.support import auctions, doors


def move_clock(stage, moment):
    assert doors.browser(stage.actor("staff")).post("/demo/clock/", {"moment": moment}).url == "/"
    tasks.run_the_demos_market()


@pytest.mark.django_db
def test_a_visitor_who_jumps_the_clock_finds_a_cleared_call_and_gets_a_fill(furnished):
    for key in ("retailer_a", "retailer_b"):
        assert ProductPosition.objects.filter(unit=furnished.unit(key), bought__gt=0).exists()
    for moment in ("2026-07-14T09:45", "2026-07-23T10:00"):
        move_clock(furnished, moment)
        session = TradingSession.objects.get(day=moment[:10], kind="monthly")
        book = session.books.earliest("id")
        assert book.call_volume > 0
        for key, side, price, unit in (
            ("retailer_a", "buy", 400, ""),
            ("generator_a", "sell", 360, "DP-1"),
        ):
            ticket = auctions.ticket(side, price, 10, book.product.code, unit=unit)
            assert ordering.place_order(furnished.actor(key), ticket).status == "filled"
    assert results.replay_session(SYSTEM, TradingSession.objects.get(code="AM20260714")).agrees
    assert TradingSession.objects.filter(day=date(2026, 7, 24), status="announced").exists()
