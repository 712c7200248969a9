import re
from random import Random

import pytest
from django.db import OperationalError

from apps.core import audit
from apps.core.models import AuditEntry, Kind, Person, StaffRole
from apps.doors.admin import batches
from apps.doors.models import Batch, Outcome
from apps.participants.models import Account
from apps.participants.services import assets
from tests.support import cast, doors
from tests.support.lists import sheets_of

URL = "/admin/participants/account/"


@pytest.fixture
def staff(run_due):
    return cast.staff(StaffRole.REGISTRATION)


def pending(user, **details):
    return cast.act(user, assets.submit_account, **cast.account_details(**details))


def in_bulk(staff, records, operation="approve", url=URL, **inputs):
    picked = " ".join(str(record.pk) for record in records)
    return doors.browser(staff).post(f"{url}bulk/{operation}/", {"picked": picked, **inputs})


def results():
    return list(Outcome.objects.order_by("id").values_list("result", flat=True))


def statuses():
    return list(Account.objects.order_by("id").values_list("status", flat=True))


@pytest.mark.parametrize("seed", [1, 2])
def test_each_record_ends_as_it_would_alone_and_says_so(staff, run_due, monkeypatch, seed):
    monkeypatch.setattr(batches, "RECORDS_PER_TASK", 4)
    random, users = Random(seed), [cast.participant(), cast.participant(), cast.applicant()]
    pairs = random.sample([(user, f"00{n}00000") for user in users for n in range(5)], 11)
    accounts = [pending(user, number=number) for user, number in pairs]
    page = in_bulk(staff, accounts).url
    assert "0 of 11 decided" in doors.browser(staff).get(page).text
    run_due()

    taken, expected = set(), []
    for user, number in pairs:
        passes = user is not users[2] and number not in taken
        taken |= {number} if passes else set()
        expected.append(passes)
    assert results() == ["done" if passes else "refused" for passes in expected]
    assert statuses() == ["active" if passes else "pending" for passes in expected]
    shown = doors.browser(staff).get(page).text
    assert "already in use" in shown and "Approve the organisation first" in shown
    assert "decided. It goes on" not in shown
    [sheet] = sheets_of(doors.browser(staff).get(page.replace("change", "excel")))
    assert sorted(row[0] for row in sheet[1:]) == sorted(number for _, number in pairs)
    acts = AuditEntry.objects.filter(person=staff.person, subject__startswith="participants.acc")
    assert acts.count() == sum(expected) and not list(audit.broken_entries())


def test_everything_is_what_waited_in_the_filtered_list_when_it_was_counted(staff, run_due):
    user = cast.participant()
    cast.account(user, voltage="low")
    low, _ = pending(user, voltage="low"), pending(user)
    asked = {"everything": "on", "_changelist_filters": "voltage__exact=low"}
    client = doors.browser(staff)
    page = client.get(f"{URL}bulk/send_back/", asked)
    assert re.search('name="picked" value="(.*)"', page.text)[1] == str(low.pk)
    pending(user, voltage="low")

    assert "required" in in_bulk(staff, [low], "send_back").text
    sent = {"picked": low.pk, "reason": "户名不符 & more", "_once": "a"}
    for _ in range(2):
        client.post(page.wsgi_request.get_full_path(), sent)
    run_due()
    assert statuses() == ["active", "returned", "pending", "pending"]
    assert Account.objects.get(pk=low.pk).review_note == "户名不符 & more"
    assert Batch.objects.count() == 1


def test_nothing_ticked_starts_nothing(staff):
    for query in ("", "?pick=x&pick=99999999999999999999", "?everything=on"):
        page = doors.browser(staff).get(f"{URL}bulk/approve/{query}", follow=True)
        assert "Tick at least one record" in page.text


def test_a_fault_undoes_one_record_and_an_outage_only_delays(staff, run_due, monkeypatch):
    user = cast.participant()
    accounts = [pending(user) for _ in range(3)]
    faults = {accounts[0].pk: KeyError(), accounts[1].pk: OperationalError()}
    tell = assets._tell

    def failing(actor, asset, text):
        if fault := faults.pop(asset.pk, None):
            raise fault
        tell(actor, asset, text)

    monkeypatch.setattr(assets, "_tell", failing)
    in_bulk(staff, accounts)
    with pytest.raises(OperationalError):
        run_due()
    assert (results(), statuses()) == (["failed", "waiting", "waiting"], ["pending"] * 3)
    run_due()
    assert results() == ["failed", "done", "done"]
    assert statuses() == ["pending", "active", "active"]


def test_stopping_leaves_the_rest_alone(staff, run_due):
    account = pending(cast.participant())
    page = in_bulk(staff, [account]).url
    doors.operate(staff, Batch.objects.get(), "stop")
    run_due()
    assert (results(), statuses()) == (["stopped"], ["pending"])
    assert account.number in doors.browser(staff).get(page).text


@pytest.mark.parametrize("loss", [{"staff_roles": ["risk"]}, {"is_active": False}])
def test_the_reviewer_needs_the_right_at_each_turn(staff, run_due, loss):
    account, trader = pending(cast.participant()), cast.staff(StaffRole.TRADING)
    assert in_bulk(trader, [account]).status_code == 403
    page = in_bulk(staff, [account]).url
    assert account.number not in doors.browser(trader).get(page, follow=True).text
    Person.objects.filter(pk=staff.person.pk).update(**loss)
    run_due()
    assert (results(), statuses()) == (["refused"], ["pending"])


def test_a_retail_company_still_goes_on_notice(staff, run_due):
    applicants = [cast.applicant(kind).tenant for kind in (Kind.RETAIL_USER, Kind.RETAILER)]
    in_bulk(staff, applicants, url="/admin/core/organisation/")
    run_due()
    notes = [str(each.note) for each in Outcome.objects.order_by("id")]
    assert notes == [applicants[0].Status.ACTIVE.label, applicants[0].Status.ON_NOTICE.label]


def test_open_the_next_goes_round_the_filtered_queue(staff):
    user = cast.participant()
    first, _, second, third = (pending(user, voltage=v) for v in ("low", "10kv", "low", "low"))
    client, kept = doors.browser(staff), "?_changelist_filters=voltage__exact%3Dlow"
    assert f"{second.pk}/change/{kept}" in client.get(f"{URL}?voltage__exact=low").text
    assert "Approve and open the next" in client.get(f"{URL}{second.pk}/change/{kept}").text

    def decide(account, operation):
        return client.post(f"{URL}{account.pk}/{operation}/{kept}", {"_next": "", "reason": "r"})

    assert decide(second, "approve").url == f"{URL}{third.pk}/change/{kept}"
    assert decide(third, "send_back").url == f"{URL}{first.pk}/change/{kept}"
    assert "the status is “Active”" in decide(second, "approve").text
    assert decide(first, "approve").url == f"{URL}?voltage__exact=low"
    assert statuses() == ["active", "pending", "active", "returned"]
