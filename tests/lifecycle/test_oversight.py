from datetime import date
from io import BytesIO

from django.urls import reverse
from python_calamine import CalamineWorkbook

from apps.auctions.services import running
from apps.core import clock
from apps.core.models import Kind, Role, StaffRole
from apps.lifecycle.models import MarketDispute
from apps.lifecycle.services import bans, disputes, interventions
from apps.participants.models import Intervention
from apps.portal.demo.inventions import scan
from tests.support import auctions, cast, retail
from tests.support.cast import act
from tests.support.doors import api, browser, operate, refused
from tests.support.lifecycle import told


def test_the_market_is_suspended_and_resumed(user, account, package, staff, travel):
    regulator = cast.participant(Kind.REGULATOR)
    order = {"activities": ["signing"], "ground": "system_failure", "cause": "Outage"}
    clerk = cast.staff(StaffRole.REGISTRATION)
    assert operate(clerk, Intervention, "suspend_market", **order).status_code == 403
    operate(staff, Intervention, "suspend_market", **order)
    record = Intervention.objects.get()
    with refused("counterparty_suspended"):
        retail.chosen(user, account, package)
    assert "Outage" in told(user) and "Outage" in browser().get(record.get_absolute_url()).text

    travel("2026-03-10 12:30")
    operate(staff, record, "resume", result="Mended")
    assert retail.chosen(user, account, package) and "has been lifted" in told(user)
    with refused("wrong_state"):
        act(staff, interventions.resume, record, "Again")

    file = browser(regulator).get(reverse("lifecycle:interventions") + "?export=1")
    sheet = CalamineWorkbook.from_filelike(BytesIO(file.content)).get_sheet_by_index(0).to_python()
    assert sheet[1] == [
        *("GY2026-0001", "The whole market", "A major failure of the trading system", "Outage"),
        "Suspended: Signing retail contracts",
        *("2026-03-10 10:00", "2026-03-10 12:30", "Resumed. Mended"),
    ]


def test_one_participants_suspension_is_for_it_and_the_regulator(user, company, staff):
    regulator, applicant = cast.participant(Kind.REGULATOR), cast.applicant(Kind.REGULATOR)
    record = act(staff, interventions.suspend, company.tenant, ["trading"], "manipulation", "Probe")
    readers = (company, regulator, user, applicant, None)
    answers = [browser(each).get(record.get_absolute_url()).status_code for each in readers]
    assert answers == [200, 200, 404, 404, 404]
    assert record.number in told(regulator) and "Probe" not in told(user)
    assert api(regulator).get(f"/api/v1/interventions/{record.pk}/pdf/").content[:4] == b"%PDF"


def test_resuming_one_intervention_leaves_another_standing(user, account, package, staff):
    first, _ = (
        act(staff, interventions.suspend, user.tenant, ["signing"], "other", c) for c in "ab"
    )
    act(staff, interventions.resume, first, "Done")
    with refused("counterparty_suspended"):
        retail.chosen(user, account, package)


def test_a_dispute_runs_to_an_outcome(user, company, staff, travel, run_due):
    data = {"category": "rights", "subject": "Data", "text": "First", "file": scan()}
    browser(user).post(
        reverse("lifecycle:raise_dispute"), data | {"respondent": company.tenant.name}
    )
    dispute = MarketDispute.objects.get()
    assert dispute.due_at == clock.end_of(date(2026, 3, 31))
    route = f"/api/v1/market-disputes/{dispute.pk}/"
    api(company).post(f"{route}reply/", {"text": "Second", "file": scan()}, format="multipart")
    operate(staff, dispute, "reply", text="Third", file=scan())

    stranger = cast.participant()
    assert [each["text"] for each in api(user).get(route).json()["messages"]] == [
        "First",
        "Second",
        "Third",
    ]
    for message in dispute.messages.all():
        url = message.attachment.get_absolute_url()
        assert [browser(x).get(url).status_code for x in (user, company, stranger)] == [
            200,
            200,
            404,
        ]
    with refused("forbidden"):
        act(cast.colleague(user, Role.VIEWER), disputes.reply, dispute, "Me too")
    for party, outcome in ((user, "upheld"), (company, "withdrawn")):
        with refused("forbidden"):
            act(party, disputes.conclude, dispute, outcome, "We win")

    travel("2026-04-01 00:00")
    run_due()
    run_due()
    assert told(staff).count("past its deadline") == 1
    with refused("bad_day"):
        act(staff, disputes.extend, dispute, date(2026, 3, 31), "More time")
    operate(staff, dispute, "extend", day="2026-04-10", text="More time")
    assert not MarketDispute.objects.get().is_overdue
    operate(staff, dispute, "conclude", outcome="mediated", text="Agreed")
    assert "Settled by mediation" in told(company)
    with refused("wrong_state"):
        act(user, disputes.reply, dispute, "More")


def test_an_applicant_can_dispute_with_the_centre_alone(company):
    applicant = cast.applicant()
    with refused("forbidden"):
        act(applicant, disputes.raise_dispute, "other", "Spam", "Buy", company.tenant.name)
    dispute = act(applicant, disputes.raise_dispute, "registration", "Delay", "Still waiting")
    act(applicant, disputes.conclude, dispute, "withdrawn", "Sorted")
    assert (dispute.respondent, dispute.outcome) == (None, "withdrawn")


def test_suspending_the_market_holds_a_call_back(staff, travel, run_due):
    seller, buyer, session = auctions.seller(), auctions.buyer(), auctions.announce()
    travel(session.opens_at)
    auctions.order(seller, "sell", 400, 100)
    auctions.order(buyer, "buy", 400, 100)
    record = act(staff, interventions.suspend, None, ["trading"], "grid_accident", "Storm")
    second = act(staff, interventions.suspend, None, ["trading"], "authority", "Order")
    act(staff, interventions.resume, record, "Over")
    travel(session.call_ends_at)
    run_due()
    assert auctions.trades() == []
    act(staff, interventions.resume, second, "Over")
    run_due()
    assert auctions.trades() == [(100, 400)]
    own = Intervention.objects.get(session_code=session.code)
    assert (own.status, own.ground) == ("ended", "grid_accident")


def test_a_session_that_never_resumes_closes_its_record(staff, travel, run_due):
    session = auctions.announce()
    travel(session.opens_at)
    act(staff, running.suspend, session, "system_failure", "Fault")
    run_due()
    assert Intervention.objects.values_list("status", "ground").get() == (
        "suspended",
        "system_failure",
    )
    travel(session.closes_at)
    run_due()
    assert str(Intervention.objects.get().result) == "The session closed without resuming."


def test_a_bar_on_a_participant_cancels_its_orders(staff, travel):
    sellers, session = [auctions.seller() for _ in range(3)], auctions.announce()
    travel(session.opens_at)
    for seller in sellers:
        auctions.order(seller, "sell", 400, 100)
    act(staff, interventions.suspend, sellers[0].tenant, ["trading"], "manipulation", "Probe")
    act(staff, bans.blacklist, sellers[1].tenant, "Listed")
    assert [auctions.held(seller) for seller in sellers] == [0, 0, 100]
