from unittest.mock import patch

from django.db import connection, transaction

from apps.core import locks
from apps.metering.models import Load
from apps.settlement import queries
from apps.settlement.drafting.preview import explain, preview
from apps.settlement.rules.bundle import fingerprint
from apps.settlement.rules.statement import reckon
from tests.settlement import markets
from tests.settlement.markets import APRIL, FROM_THE_BOOKS
from tests.settlement.monthly import worlds
from tests.support.settlement import drafted, finalised


def assert_agrees(run, plan=None):
    with transaction.atomic(), patch.object(locks, "acquire", side_effect=AssertionError):
        connection.cursor().execute("SET LOCAL transaction_read_only = on")
        found = {each.subject: each for each in preview(APRIL, plan)}
        transaction.set_rollback(True)
    assert len(found) == run.statements.count()
    for statement in run.statements.all():
        each = found[statement.subject]
        assert (each.results, each.gaps) == (statement.results, statement.reasons_held)
        if not each.gaps:
            inputs = queries.inputs_of(statement)
            assert fingerprint(each.inputs) == fingerprint(inputs)
            lines = explain(each.stored_inputs(), each.stored_market())
            assert lines == reckon(inputs).explanation()


def test_a_preview_is_what_a_run_drafts_and_only_reads(small):
    assert_agrees(drafted(APRIL, FROM_THE_BOOKS), FROM_THE_BOOKS)


def test_a_preview_names_the_same_gaps(shop):
    markets.punch_gap(Load.objects.get(account=shop.accounts[0], month=APRIL), 29)
    assert_agrees(drafted(APRIL))


def test_a_final_month_without_a_spot_market_previews_as_it_was_settled(market, travel):
    worlds.pair(travel)
    travel("2026-05-06 10:00")
    assert_agrees(finalised(drafted(APRIL), travel))
