import ast

import polib

from tests.support.installation import ROOT

TRANSLATORS = {"_", "gettext", "gettext_lazy", "Phrase"}


def test_every_message_in_the_source_is_in_the_catalogue():
    """Extraction passes over a call inside an f-string, so its own check cannot see one."""
    known = {entry.msgid for entry in polib.pofile(ROOT / "locale/zh_Hans/LC_MESSAGES/django.po")}
    missing = [
        f"{path.relative_to(ROOT)}:{node.lineno} {node.args[0].value}"
        for path in (ROOT / "apps").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in TRANSLATORS
        if node.args and isinstance(node.args[0], ast.Constant)
        if node.args[0].value and node.args[0].value not in known
    ]
    assert missing == []
