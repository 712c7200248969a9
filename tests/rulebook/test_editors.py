from datetime import date
from html.parser import HTMLParser

import pytest
from django import forms
from django.urls import reverse
from django.utils.datastructures import MultiValueDict

from apps.contracts.models import Product
from apps.monthly.parameters import DISPATCH_PRIORITY, ORDER_OF_BUSINESS, REVIEW_DAYS
from apps.rulebook import catalogue, comparison, editors, services
from apps.rulebook.formats import Shape
from apps.rulebook.forms import ParameterForm
from apps.rulebook.models import RuleChange
from apps.rulebook.parameters import COAL_BENCHMARK, TIME_OF_USE
from tests.support import cast, doors, wholesale

MAY, AUGUST, OCTOBER = (date(2026, month, 1) for month in (5, 8, 10))
SHARP_EVENINGS = "\n".join(["VVVVVVFFFFVDDVFFPSSPPFFF"] * 12)


class Inputs(HTMLParser):
    """What a browser would send of a form that nobody touched."""

    def __init__(self, form):
        super().__init__()
        self.sent = MultiValueDict()
        self.feed(str(form))

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        is_sent = attrs.get("type") not in ("radio", "checkbox") or "checked" in attrs
        if tag == "input" and "name" in attrs and is_sent:
            self.sent.appendlist(attrs["name"], attrs.get("value", ""))


def test_every_value_of_every_preset_comes_back_from_its_editor_unchanged():
    presets = [catalogue.preset(name) for name in catalogue.preset_names()]
    for parameter in catalogue.parameters().values():
        assert parameter.format.shape is not Shape.TEXT, f"{parameter.key} has no editor"
        form = type("Form", (forms.Form,), {"value": editors.editor_for(parameter.format, "")})
        for text in {preset.value(parameter, OCTOBER).text for preset in presets}:
            sent = form(Inputs(form(initial={"value": text})).sent)
            assert sent.is_valid(), (parameter.key, sent.errors)
            before, after = map(parameter.format.read, (text, sent.cleaned_data["value"]))
            if parameter.format.shape is Shape.ANY_OF:
                before, after = sorted(before), sorted(after)
            assert before == after, parameter.key


def propose(parameter, **cells):
    sent = Inputs(ParameterForm(initial={"key": parameter.key})).sent
    for name, typed in {"key": parameter.key, "reason": "Notice 1", **cells}.items():
        sent[name] = typed
    return doors.operate(cast.staff(), RuleChange, "propose", **dict(sent.lists()))


@pytest.mark.parametrize(
    ("parameter", "cells", "stored"),
    [
        (COAL_BENCHMARK, {"value": "４００．５ "}, "400.5"),
        (DISPATCH_PRIORITY, {"value-wind": "9"}, "solar hydro storage nuclear gas coal wind"),
        (REVIEW_DAYS, {"value-auction": "", "value-transfer_auction": ""}, "1 bilateral=2"),
        (
            ORDER_OF_BUSINESS,
            {"value-auction:2": "7", "value-bilateral:2": "3", "value-listing:2": "7"},
            "bilateral > auction listing",
        ),
    ],
)
def test_what_is_typed_is_stored_as_the_rules_read_it(market, parameter, cells, stored):
    propose(parameter, **cells)
    assert RuleChange.objects.get(status="proposed").value == stored


@pytest.mark.parametrize(
    ("parameter", "cells", "cause"),
    [
        (DISPATCH_PRIORITY, {"value-wind": "2"}, "Give each its own number"),
        (DISPATCH_PRIORITY, {"value-wind": "x"}, "Enter a whole number"),
        (REVIEW_DAYS, {"value-auction": "1.5"}, "whole number below 100"),
        (TIME_OF_USE, {"value-3": "PFV"}, "Expected 24 letters"),
    ],
)
def test_a_slip_is_named_and_the_cells_are_kept(market, parameter, cells, cause):
    page = propose(parameter, **cells).text
    assert cause in page and cells.items() <= Inputs(page).sent.dict().items()
    assert not RuleChange.objects.filter(status="proposed")


def proposed(key, value, month):
    return services.propose(cast.staff(), getattr(key, "key", key), value, month, "Notice 1")


def stretches(change):
    return [(d.start, d.end, d.old.text, d.new.text) for d in comparison.differences(change)]


def test_old_beside_new_ends_where_a_later_change_takes_over(market, travel):
    services.decide(cast.staff(), proposed(COAL_BENCHMARK, "420", AUGUST), approve=True)
    change = proposed(COAL_BENCHMARK, "400", MAY)
    expected = [(MAY, AUGUST, "394.9 yuan/MWh", "400 yuan/MWh")]
    assert stretches(change) == expected
    services.decide(cast.staff(), change, approve=True)
    travel("2026-03-11 10:00")
    services.decide(cast.staff(), proposed(COAL_BENCHMARK, "410", MAY), approve=True)
    assert stretches(change) == expected
    assert stretches(proposed(COAL_BENCHMARK, "420.0", OCTOBER)) == []
    preset = comparison.differences(proposed("preset", "fujian", OCTOBER))
    assert {"market.spot", COAL_BENCHMARK.key} < {each.new.parameter.key for each in preset}


def test_the_approver_sees_the_revision_that_is_overridden_and_the_products_listed(market):
    wholesale.publish_curves()
    wholesale.product("M202609-D1")

    def page(*proposal):
        url = reverse("admin:rulebook_rulechange_change", args=[proposed(*proposal).pk])
        return doors.browser(cast.staff()).get(url)

    shown = page(TIME_OF_USE, SHARP_EVENINGS, AUGUST)
    assert [(d.start, d.end) for d in shown.context["gridded"]] == [
        (AUGUST, OCTOBER),
        (OCTOBER, None),
    ]
    [listed] = shown.context["announced"]
    assert listed["count"] == Product.objects.filter(end__gt=AUGUST).count()
    assert "Products already listed" in shown.text
    assert not page(COAL_BENCHMARK, "400", AUGUST).context["announced"]
    assert not page(TIME_OF_USE, SHARP_EVENINGS, date(2028, 1, 1)).context["announced"]


def test_all_that_rests_on_a_parameter_names_a_real_one_and_can_be_read(market):
    for reliance in comparison.reliances():
        assert not reliance.rows(MAY).exists()
        for key in reliance.keys:
            assert any(each.startswith(key) for each in catalogue.parameters()), key
