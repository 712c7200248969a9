from contextlib import nullcontext
from datetime import date

import pytest
from django.db import ProgrammingError, connection, transaction

from apps.core.models import Kind
from apps.core.series import MISSING
from apps.core.tenancy import public_scope
from apps.metering import queries, store
from apps.metering.models import Load, PriceMonth, Revision
from apps.metering.store import Changes
from apps.participants.services import agency
from tests.support import cast
from tests.support.metering import series, set_day_ahead, set_generation, set_load, set_prices
from tests.support.races import locks_off, meeting_after, together

pytestmark = pytest.mark.usefixtures("market")
JAN, FEB, MAR, APR, MAY = (date(2026, number, 1) for number in range(1, 6))


def test_later_values_fill_gaps_and_replace_with_a_history():
    account = cast.account(cast.participant())
    assert set_load(account, APR, [5] * 12 + [MISSING] * 12) == Changes(added=360)
    assert queries.monthly_totals([account.pk], JAN, MAY) == {}
    later = series(APR, [MISSING] * 11 + [5] + [7] * 12)
    later[0] = 9
    assert set_load(account, APR, later, reading=4000) == Changes(361, 1, 30)
    assert set_load(account, APR, later, reading=4000) == Changes(unchanged=392)
    assert set_load(account, APR, None, reading=4001) == Changes(replaced=1)

    assert queries.use_series([account.pk], APR)[account.pk][[0, 1, 12]].tolist() == [9, 5, 7]
    assert queries.monthly_totals([account.pk], JAN, MAY) == {(account.pk, APR): 4324}
    assert queries.use_readings([account.pk], APR) == {account.pk: 4001}
    hours, reading = Revision.objects.order_by("id")
    assert (hours.before[:2].tolist(), hours.after[:2].tolist()) == ([5, MISSING], [9, MISSING])
    assert (reading.reading_before, reading.reading_after) == (4000, 4001)


def test_units_on_one_meter_split_it_by_weight():
    generator = cast.participant(Kind.GENERATOR)
    big, small = (cast.unit(generator, meter="M-1", meter_weight=weight) for weight in (2, 1))
    set_generation(big, APR, [100, -1, MISSING], reading=1001)
    shares = queries.generation_series([big, small], APR)
    assert shares[big.pk][:3].tolist() == [67, -1, MISSING]
    assert shares[small.pk][:3].tolist() == [33, 0, MISSING]
    assert queries.generation_readings([small], APR) == {small.pk: 334}


def test_a_meter_is_split_among_the_months_units_by_the_months_weights(travel):
    generator = cast.participant(Kind.GENERATOR)
    first, second = (cast.unit(generator, meter="M-1") for _ in range(2))
    first.amend({"meter_weight": 3}, APR)
    first.save()
    travel("2026-05-20 10:00")
    late = cast.unit(generator, meter="M-1", meter_weight=2)
    for month in (MAR, APR, MAY):
        set_generation(first, month, 120)

    def shares(month, slot=-1):
        return [
            each[slot] for each in queries.generation_series([first, second, late], month).values()
        ]

    assert [shares(month) for month in (MAR, APR, MAY)] == [[60, 60], [90, 30], [60, 20, 40]]
    assert [shares(MAY, 19 * 24 + each) for each in (-1, 0)] == [[90, 30, 0], [60, 20, 40]]
    assert list(queries.generation_history(late, JAN, date(2027, 1, 1))) == [MAY]


def test_a_company_sees_the_bound_months_and_what_is_shared():
    user, company, rival = cast.participant(), *map(cast.participant, [Kind.RETAILER] * 2)
    account = cast.account(user)
    for month in (JAN, FEB, MAR, APR, MAY):
        set_load(account, month, 1)
    agency.bind(account, company.tenant.pk, APR, MAY, "R-1")

    def seen_by(actor):
        with actor.scope():
            return list(queries.use_history(account.pk, JAN, date(2027, 1, 1)))

    assert (seen_by(user), seen_by(company)) == ([JAN, FEB, MAR, APR, MAY], [APR])
    share = cast.act(user, agency.share_history, account, company.tenant)
    assert (seen_by(company), seen_by(rival)) == ([JAN, FEB, APR], [])
    cast.act(user, agency.withdraw_share, share)
    assert seen_by(company) == [APR]


def test_volumes_are_private_and_prices_public_but_no_tenant_writes_either():
    owner, other = cast.participant(Kind.GENERATOR), cast.participant(Kind.GENERATOR)
    unit = cast.unit(owner)
    set_generation(unit, APR, 3)
    set_day_ahead(unit, APR, 4)
    set_prices("real_time", APR, -80_000)
    for actor, count in ((owner, 1), (other, 0)):
        with actor.scope():
            assert len(queries.generation_series([unit], APR)) == count
            assert len(queries.day_ahead_volumes([unit.pk], APR)) == count
    with public_scope():
        assert queries.price_series("real_time", APR)[0] == -80_000
        assert queries.price_series("real_time", APR, "north") is None
    with owner.scope():
        assert PriceMonth.objects.update(total=0) == 0
        with pytest.raises(ProgrammingError, match="row-level"), transaction.atomic():
            PriceMonth.objects.create(kind="day_ahead", month=APR, hours=b"", total=0, gaps=0)


def test_series_are_stored_uncompressed():
    set_load(cast.account(cast.participant()), APR, 0)
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT pg_column_size(hours) FROM {Load._meta.db_table}")
        assert cursor.fetchone()[0] > 720 * 4


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(("locking", "gaps"), [(nullcontext, 0), (locks_off, 360)])
def test_two_files_for_one_month_both_count(locking, gaps):
    account = cast.account(cast.participant())
    halves = ([1] * 12 + [MISSING] * 12, [MISSING] * 12 + [1] * 12)
    with locking(), meeting_after(store, "_merged", patience=0.5):
        together(*(lambda half=half: set_load(account, APR, half) for half in halves))
    assert Load.objects.get().gaps == gaps
