from fractions import Fraction

import pytest
from django.db import IntegrityError, transaction
from django.urls import reverse

from apps.core.models import Kind, Role
from apps.retail import parameters
from apps.retail.forms.package import PackageForm
from apps.retail.forms.package_values import design_of
from apps.retail.models import Package
from apps.retail.queries.catalogue import gaps_in_range
from apps.retail.rules.bill import Bill
from apps.retail.rules.conditions import ProfitShare
from apps.retail.rules.pass_through import explain_credit
from apps.retail.services import packages
from apps.retail.supply import record_settled
from tests.support import cast, doors, retail
from tests.support.cast import act
from tests.support.doors import refused

BANDS = [200] * 8 + [400] * 8 + [600] * 8
PENALTIES = {
    "over_tolerance": "0.1",
    "under_tolerance": "0",
    "over_rate": "0.15",
    "under_price": "12.5",
}
SHAPE = {day: ["0.05"] * 20 + ["0"] * 4 for day in ("working", "saturday", "sunday", "holiday")}
DESIGNS = [
    {"type": "reference", "offset": "-1.5", "green_price": "21.337"},
    {"type": "spot", "base": "monthly_mean", "offset": "8"},
    {
        "type": "fixed",
        "prices": [390] * 24,
        "deviation": {"method": "total", "per": "day", **PENALTIES},
    },
    {"type": "fixed", "prices": BANDS, "deviation": {"method": "hourly", **PENALTIES}},
    {
        "type": "fixed",
        "prices": list(range(300, 324)),
        "deviation": {
            "method": "periods",
            "periods": [{"hours": [1, 2, 24]}, {"hours": [12]}],
            **PENALTIES,
        },
    },
    {
        "type": "mixed",
        "fixed_share": "0.35",
        "prices": BANDS,
        "base": "hourly",
        "offset": "-3",
        "deviation": {
            "method": "shape",
            "shares": SHAPE,
            "over_hours": [18, 19],
            "under_hours": [],
            **PENALTIES,
        },
    },
]
CONDITIONS = {
    "ways_out": {"at_will": True, "fee": {"rate": "0.02", "minimum": "10", "maximum": "500.5"}},
    "eligibility": {"industries": ["commerce"], "most_monthly_mwh": "80.5"},
}


def as_posted(form):
    """What a browser would send back for an untouched form."""
    values = {name: form[name].value() for name in form.fields}
    ticked = {name: "on" if value is True else value for name, value in values.items()}
    return {
        name: value for name, value in ticked.items() if value is not None and value is not False
    }


@pytest.mark.parametrize("terms", DESIGNS)
def test_the_form_and_the_page_carry_every_kind_of_package_unchanged(company, terms):
    original = retail.package(company, conditions=CONDITIONS, **terms)
    client = doors.browser(company)
    url = reverse("retail:copy_package", args=[original.pk])

    response = client.post(url, as_posted(client.get(url).context["form"]), follow=True)

    copy = response.context["package"]
    assert (copy.status, copy.terms, copy.conditions) == (
        "draft",
        original.terms,
        original.conditions,
    )


def test_the_form_takes_yuan_per_kwh_in_full_width_digits(company):
    data = as_posted(PackageForm()) | {"name": "N", "type": "fixed", "single_price": " ０．３９５ "}
    form = PackageForm(data)
    assert form.is_valid(), form.errors
    assert design_of(form.cleaned_data).terms == {"type": "fixed", "prices": ["395.000"] * 24}


@pytest.mark.parametrize(
    ("changed", "field", "cause"),
    [
        ({"offset": "0.001"}, "offset", "cannot add to it"),
        ({"type": "fixed", "single_price": "395"}, "single_price", "beyond the limit"),
        ({"type": "fixed", "single_price": "1.2"}, "single_price", "outside the limits"),
        ({"type": "fixed"}, "single_price", "required"),
        ({"type": "fixed", "style": "hourly", "prices": "0.3\n0.4"}, "prices", "found 2"),
        ({"by_agreement": ""}, "by_agreement", "at least one way out"),
        ({"longest_term": 13}, "longest_term", "12 months at most"),
    ],
)
def test_a_bad_form_names_the_field_and_saves_nothing(company, changed, field, cause):
    data = as_posted(PackageForm()) | {"name": "N"} | changed
    response = doors.browser(company).post(reverse("retail:new_package"), data)
    assert cause in response.context["form"].errors[field][0]
    assert not Package.objects.exists()


def test_codes_are_the_companys_prefix_and_a_serial(company):
    rival = cast.participant(Kind.RETAILER)
    codes = [retail.package(each).code for each in (company, rival, company)]
    assert codes == ["TEST010001", "TEST020001", "TEST010002"]


def test_the_time_of_use_constraint_is_dated_and_checked_again_at_publishing(company, travel):
    draft = act(company, packages.save_draft, retail.design(type="fixed", prices=BANDS))
    cast.set_rule(parameters.PEAK_RATIO, "1.6", retail.APRIL.replace(month=5))
    assert retail.package(company, type="fixed", prices=BANDS).code
    travel("2026-04-01 09:00")
    with refused("package_limit", "at least 1.6 times"):
        act(company, packages.publish, draft)


def test_a_published_package_never_changes_and_withdrawal_is_final(company, package):
    with refused("wrong_state"):
        act(company, packages.save_draft, retail.design(), package)
    with pytest.raises(IntegrityError), transaction.atomic():
        Package.objects.update(name="Changed")
    with pytest.raises(IntegrityError), transaction.atomic():
        Package.objects.update(status="draft")
    act(company, packages.withdraw, package)
    with pytest.raises(IntegrityError), transaction.atomic():
        Package.objects.update(status="published")


def test_a_viewer_cannot_publish(company):
    with refused("forbidden"):
        retail.package(cast.colleague(company, Role.VIEWER))


def test_a_thin_range_is_flagged(company):
    def gaps():
        return [str(gap) for gap in gaps_in_range([company.tenant.pk])[company.tenant.pk]]

    retail.package(company, type="fixed", prices=[390] * 24)
    assert gaps() == ["Fewer than two types of package", "No price-linked package"]
    retail.package(company)
    assert gaps() == []
    cast.set_rule(parameters.PASS_THROUGH, "on")
    assert gaps() == ["No time-of-use package", "No fully spot-linked package"]


def test_the_public_catalogue_shows_uptake_and_no_drafts(user, account, package, company):
    act(company, packages.save_draft, retail.design("Secret"))
    retail.sealed(user, account, package)
    record_settled(retail.APRIL, {account.pk: Bill(12_345, *[0] * 8)})

    (row,) = doors.api().get("/api/v1/public/packages/").json()["results"]
    assert (row["code"], row["signed_users"], row["past_mwh"]) == (package.code, 1, "12.345")


def test_the_api_publishes_and_names_a_bad_key(company):
    client = doors.api(company)
    body = {
        "name": "N",
        "terms": {"type": "spot", "base": "hourly", "offset": 1.1},
        "conditions": retail.CONDITIONS,
    }
    made = client.post("/api/v1/packages/", body).json()
    assert made["terms"]["offset"] == "1.100"
    assert client.post(f"/api/v1/packages/{made['id']}/publish/").json()["status"] == "published"

    body["terms"]["prices"] = []
    assert client.post("/api/v1/packages/", body).json()["field"] == "terms.prices"


def test_the_users_share_of_an_excess_margin():
    bill = Bill(100_000, 4_000_000, *[0] * 7)
    terms = ProfitShare(ceiling=10_000, user_share=Fraction(1, 2))
    # (400 − 370 − 10) 元/MWh × 100 MWh × 50%
    assert explain_credit(terms, bill, 370_000).amount.value == "-1000.00"
    assert explain_credit(terms, bill, 395_000).amount.value == "0.00"
