from tests.settlement.markets import APRIL, statement_of
from tests.support import cast, doors
from tests.support.lists import sheets_of, table_of
from tests.support.settlement import drafted

URL = "/admin/settlement/statement/"


def test_a_draft_exports_with_payables_apart_from_receivables(shop):
    run, client = drafted(APRIL), doors.browser(cast.staff())
    link = f"{URL}spreadsheet/?run={run.pk}"
    assert link in client.get(f"/admin/settlement/run/{run.pk}/change/").text
    [[headings, *rows]] = sheets_of(client.get(link))
    assert headings[6:8] == ["Payable (yuan)", "Receivable (yuan)"]
    amounts = {row[3]: row[6:8] for row in rows}
    assert amounts[shop.accounts[1].number] == [25920, ""]
    assert amounts[""] == ["", statement_of(run, shop.company).total / 100]

    def count(query):
        return len(table_of(client.get(f"{URL}?{query}"))[1:])

    assert (count("month_in=2026-04"), count("month_in=2026-03")) == (3, 0)
    assert (count("direction=payable"), count("direction=receivable")) == (2, 1)
