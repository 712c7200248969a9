import pytest

from tests.support import old_system


@pytest.fixture
def folder(market, travel, tmp_path):
    """For the exports, on a day in June."""
    travel("2026-06-10 10:00")
    return tmp_path / "exports"


@pytest.fixture
def lists(folder):
    """Those of a whole market, which has been taken over and is still in set-up."""
    exported = old_system.whole_market()
    old_system.take_over(folder, exported)
    return exported
