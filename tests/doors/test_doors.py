import re
from contextlib import nullcontext

import pytest
from django import forms

from apps.core import units
from apps.core.series import MISSING
from apps.doors import charts, inputs
from apps.doors.templatetags import quantities
from apps.participants.models import Account
from apps.participants.services import assets
from tests.support import cast, doors, races

URL = "/api/v1/accounts/"


@pytest.fixture
def user(market):
    return cast.participant()


def test_a_key_cannot_be_reused_for_another_request(user):
    client, key = doors.api(user), {"Idempotency-Key": "k"}
    assert client.post(URL, cast.account_details(), headers=key).status_code == 201
    assert client.post(URL, cast.account_details(), headers=key).json()["code"] == "key_reused"
    assert (
        doors.api(cast.participant()).post(URL, cast.account_details(), headers=key).status_code
        == 201
    )


def test_a_double_click_on_a_page_acts_once(user):
    client = doors.browser(user)
    key = re.search(r'name="_once" value="(.+?)"', client.get("/accounts/new/").text)[1]
    data = {f"account-{name}": value for name, value in cast.account_details().items()} | {
        "_once": key
    }
    assert [client.post("/accounts/new/", data).status_code for _ in range(2)] == [302, 302]
    assert Account.objects.count() == 1


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("locks", [True, False])
def test_simultaneous_repeats_get_one_answer(user, locks):
    body, clients = cast.account_details(), [doors.api(user), doors.api(user)]
    sends = [
        lambda each=each: each.post(URL, body, headers={"Idempotency-Key": "k"}).json()
        for each in clients
    ]
    with nullcontext() if locks else races.locks_off(), races.meeting_after(assets, "read_code"):
        first, second = races.together(*sends)
    assert (first == second) == locks


@pytest.mark.parametrize(
    "body",
    [
        "{",
        "[" * 100_000,
        '{"holder": NaN}',
        '{"holder": "\\u0000"}',
        '{"holder": "\\ud800"}',
        "[]",
        "1e999999999",
    ],
)
def test_unusable_json_is_refused_plainly(user, body):
    response = doors.api(user).post(URL, body, content_type="application/json")
    assert (response.status_code, set(response.json()) >= {"code", "detail"}) == (400, True)


def test_a_misspelt_key_is_an_error(user):
    response = doors.api(user).post(URL, cast.account_details(resold=True))
    assert list(response.json()["fields"]) == ["resold"]


def test_lists_page_by_cursor_with_decimals_as_strings(user):
    made = [cast.account(user).pk for _ in range(3)]
    client = doors.api(user)
    first = client.get(URL, {"limit": 2}).json()
    second = client.get(first["next"]).json()
    assert [row["id"] for row in first["results"] + second["results"]] == made[::-1]
    assert (second["next"], second["results"][0]["declared_yearly"]) == (None, "1200.000")


def test_pages_forbid_inline_script_and_have_none(user):
    response = doors.browser(user).get("/")
    assert "default-src 'self'" in response["Content-Security-Policy"]
    assert not re.search(r"<script(?![^>]* src=)", response.text)


def test_a_chart_has_no_script_escapes_names_and_leaves_gaps():
    svg = charts.line_chart(
        "T", ["<i>", "b", "c", "d", "e"], {"<b>": [1, 2, MISSING, 4, 5], "x": []}, units.KWH
    )
    assert not re.search("<script|<b>|<i>|2,147", svg)
    assert len(re.findall(r'<path [^>]*class="line reactive', svg)) == 2


@pytest.mark.parametrize(
    ("pasted", "values"),
    [
        ("1\r\n2\r\n", (1, 2)),
        ("1,200\t３００", (1200, 300)),
        ("1, 2", (1, 2)),
        ("5,6,7", (5, 6, 7)),
        ("1,200", (1200,)),
    ],
)
def test_a_pasted_column_is_read(pasted, values):
    assert inputs.ScaledListField(units.KWH).clean(pasted) == values


def test_blank_is_missing_and_not_zero():
    assert inputs.ScaledField(units.KWH, required=False).clean(" ") is None
    assert (quantities.yuan(None), quantities.yuan(0)) == ("—", "0.00")
    with pytest.raises(forms.ValidationError):
        inputs.ScaledField(units.KWH).clean("-1")


def test_a_retail_price_keeps_every_digit_that_it_has():
    assert [quantities.per_kwh(price) for price in (400_000, 353_358, 0)] == [
        "0.4000",
        "0.353358",
        "0.0000",
    ]
