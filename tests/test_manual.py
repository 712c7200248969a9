"""The manual points only at things that exist."""

import re

import polib
import pytest

from tests.support.installation import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
GUIDES = [page for page in PAGES if page.parent.name == "guides"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", sorted(ROOT.glob("docs/rules*.md")), ids=lambda page: page.name)
def test_the_tests_named_beside_the_articles_exist(page):
    code = "".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    named = set(re.findall(r"`(test_\w+)`", page.read_text()))
    assert named and named - set(re.findall(r"^def (test_\w+)", code, re.MULTILINE)) == set()


def test_every_article_of_the_trading_rules_is_accounted_for():
    cells = re.findall(r"^\| ([\d–, ]+) \|", (ROOT / "docs/rules-nonspot.md").read_text(), re.M)
    runs = re.findall(r"(\d+)(?:–(\d+))?", ", ".join(cells))
    articles = [n for first, last in runs for n in range(int(first), int(last or first) + 1)]
    assert sorted(articles) == list(range(1, 189))


def test_the_guides_name_menus_and_buttons_as_the_pages_do():
    """A guide writes a label in bold, and perhaps its Chinese after it in brackets."""
    catalogue = polib.pofile(str(ROOT / "locale" / "zh_Hans" / "LC_MESSAGES" / "django.po"))
    shown = {
        (entry.msgid[:1].upper() + entry.msgid[1:], chinese)
        for entry in catalogue
        for chinese in ("", entry.msgstr)
    }
    text = "".join(page.read_text() for page in GUIDES)
    named = set(re.findall(r"\*\*(.+?)\*\*(?: \((.+?)\))?", text))
    assert named and named - shown == set()
