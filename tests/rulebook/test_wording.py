import re
from datetime import date

import pytest
from django.utils import translation

from apps.rulebook import catalogue, wording
from apps.rulebook.queries import Rulebook


def texts(preset):
    topics = wording.by_topic(Rulebook(date(2026, 7, 1), catalogue.preset(preset), {}))
    assert list(topics) == list(wording.TOPICS)
    return {each.parameter.key: each.text for settings in topics.values() for each in settings}


@pytest.mark.parametrize("preset", catalogue.preset_names())
def test_no_value_is_shown_in_chinese_as_its_stored_code(preset):
    with translation.override("zh-hans"):
        shown = texts(preset)
    assert {key: text for key, text in shown.items() if re.search("[a-z]{2}", text)} == {}
    assert shown["market.coal_benchmark"].endswith(" 元/MWh")


def test_lists_and_chains_are_put_into_words():
    with translation.override("en"):
        shown = texts("shandong-nonspot")
    assert shown["rounds.order"].splitlines()[0] == "Reduction → Bilateral → Centralised auction"
    assert shown["settlement.exempt_fuels"] == "Hydro · Wind"
    assert (
        shown["market.time_of_use"].splitlines()[0]
        == "Months 1, 2, 12: peak 7:00–9:00, 16:00–21:00; valley 2:00–6:00, 10:00–15:00"
    )
