from importlib import import_module

import pytest

from apps.core import moved


def test_a_moved_module_is_one_module_under_both_names():
    for old, new in moved.MODULES.items():
        assert import_module(old) is import_module(new)
        assert import_module(new).__spec__.name == new


def test_a_moved_name_is_found_where_it_was():
    from apps.settlement import files, views
    from apps.settlement.presenting.export import export
    from apps.settlement.views import settled

    assert files.export is export
    assert views.daily is settled.daily
    with pytest.raises(AttributeError, match="no attribute 'nothing'"):
        _ = views.nothing
