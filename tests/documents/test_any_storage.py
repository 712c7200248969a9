"""Nothing needs a file of this machine's, so web servers and workers can run on several."""

from datetime import date

import pytest
from django.core.files.storage import InMemoryStorage, default_storage

from apps.core.models import Kind
from apps.documents import signing
from apps.guarantees import papers
from apps.metering.queries import use_series
from tests.support import cast, guarantees, uploads


class Remote:
    """Like an object store, it has no paths."""

    def __init__(self):
        self.inner = InMemoryStorage()

    def __getattr__(self, name):
        if name == "path":
            raise NotImplementedError
        return getattr(self.inner, name)


@pytest.fixture
def remote(settings, market):
    settings.STORAGES = {**settings.STORAGES, "default": {"BACKEND": f"{__name__}.Remote"}}
    return default_storage


def test_an_upload_is_previewed_and_applied(remote):
    grid, account = cast.participant(Kind.GRID), cast.account(cast.participant())
    rows = [f"{account.number},2026-02-01,{hour},5" for hour in range(1, 25)]
    upload = uploads.previewed(grid, "meter", ["户号,日期,时刻,电量(kWh)", *rows])
    assert remote.exists(upload.kept.name)
    assert uploads.confirmed(grid, upload).status == "applied"
    assert use_series([account.pk], date(2026, 2, 1))[account.pk][:24].tolist() == [5] * 24


def test_a_pdf_is_signed_with_a_key_that_is_kept_there(remote):
    guarantee = guarantees.guarantee(cast.participant(Kind.RETAILER), 1000)
    assert b"/ByteRange" in papers.receipt(guarantee).content
    assert remote.exists(signing.OWN_KEY)
