"""What people do during a soak, and what they were told. Each repeats an act until it is done."""

import re
from collections import Counter
from datetime import date, timedelta
from http.client import HTTPException
from itertools import count

from django.conf import settings
from django.db import InterfaceError, OperationalError, connection, transaction
from django.db.models import Count, Sum

from apps.access.services import tokens
from apps.auctions.models import Order, Trade
from apps.core import audit, clock, sweep
from apps.core.actors import SYSTEM
from apps.core.lanes import Lane
from apps.core.models import Role
from apps.core.phrases import Phrase
from apps.imports import services as imports
from apps.imports.models import Upload
from apps.notices import outbox
from apps.notices.models import Message, Notice
from apps.portal.demo.timeline import Stage
from apps.retail.models import RetailContract
from apps.settlement.models import Run
from apps.settlement.services import review, runs
from tests.support import cast, retail, uploads, wholesale
from tests.support.installation import wait_for

JUNE, PRODUCT = date(2026, 6, 1), "M202608-D1"
TICKETS = {
    "retailer_a": {"side": "buy", "price": "400"},
    "generator_a": {"side": "sell", "price": "360", "unit": "DP-1"},
}
GIVE_UP_AFTER = 300


def insist(attempt):
    """The first true result of `attempt`, through any outage."""

    def once():
        try:
            with SYSTEM.scope():
                return attempt()
        except (OperationalError, InterfaceError, OSError, HTTPException):
            connection.close()

    try:
        return wait_for(once, GIVE_UP_AFTER)
    finally:
        connection.close()


class Market:
    def __init__(self, demo, outside):
        settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
        self.demo, self.outside, self.serials = demo, outside, count()
        self.orders, self.contracts, self.drafts, self.messages = {}, [], [], []
        with SYSTEM.scope():
            for trader in TICKETS:
                wholesale.set_caps(Stage().unit(trader), net=10**12)
            self.package = retail.package(Stage().actor("retailer_b"))
            self.staff = Stage().actor("staff")

    def post(self, token, path, body):
        """Under one idempotency key, as a careful client would."""
        headers = {"Authorization": f"Token {token}", "Idempotency-Key": str(next(self.serials))}

        def attempt():
            status, answer = self.demo.call(None, path, body, **headers)
            assert status in (200, 201, 503), (path, status, answer)
            return status != 503 and answer

        return insist(attempt)

    def trade(self):
        for trader, ticket in TICKETS.items():
            reference = f"soak {next(self.serials)}"
            order = {"product": PRODUCT, "mwh": "10", "reference": reference, **ticket}
            self.orders[reference] = self.post(self.demo.tokens[trader], "orders/", order)["id"]

    def new_user(self):
        @transaction.atomic
        def register():
            user = cast.participant()
            token = cast.act(user, tokens.create_token, "Soak", [Role.OPERATOR, Role.SIGNATORY])
            return user.person.phone, token, cast.account(user).pk

        return insist(register)

    def seal(self, phone, token, account):
        choice = {"account": account, "package": self.package.pk, "start": "2026-09", "months": 1}
        contract = self.post(token, "retail-contracts/", choice)["id"]
        self.post(token, f"retail-contracts/{contract}/code/", {})
        text = insist(lambda: [m["text"] for m in self.outside.sms.accepted if m["to"] == phone])[0]
        code = re.search(r"\b[0-9]{6}\b", text)[0]
        self.post(token, f"retail-contracts/{contract}/seal/", {"code": code})
        self.contracts.append(contract)

    def settle(self):
        """Discard June's draft, and have it drafted again."""
        june = Run.objects.filter(month=JUNE).exclude(status="discarded")

        def discard():
            for run in june.all():
                review.discard(SYSTEM, run, "Again")
            return True

        insist(discard)
        run = insist(lambda: june.first() or runs.start(SYSTEM, JUNE))
        drafted = run.statements.filter(run__status="draft").order_by("organisation", "account")
        self.drafts.append(insist(lambda: list(drafted.values_list("account", "total", "results"))))

    def send_messages(self):
        """Returns when the SMS has arrived. The mail may have to wait for its gateway."""
        text, lasts = Phrase("yuan"), timedelta(minutes=5)
        mail = insist(lambda: outbox.send("email", "soak@test.example", text, "en"))
        sms = insist(lambda: outbox.send("sms", "14000000000", text, "en", lasts=lasts))
        self.messages += [mail.pk, sms.pk]
        insist(lambda: any(each["id"] == sms.pk for each in self.outside.sms.accepted))

    def upload(self):
        """A file that a worker must read, if only to refuse it."""
        upload = insist(lambda: imports.submit(self.staff, "prices", uploads.file_of("a,b\n1,2")))
        insist(Upload.objects.filter(pk=upload.pk).exclude(status__in=Upload.WORKING).exists)

    def see_jobs_run(self):
        """Seconds after the blow, since a worker may first run what it had already been sent."""
        since = insist(clock.now) + timedelta(seconds=3)

        def lanes_that_ran():
            return {job.lane for job, last in sweep.last_runs() if last.ran_at > since}

        insist(lambda: lanes_that_ran() >= {Lane.TRADING, Lane.SWEEP})

    def check(self):
        """Returns what was checked, in words."""
        stored = Order.objects.filter(reference__startswith="soak").values_list("reference", "id")
        assert sorted(stored) == sorted(self.orders.items()), "an order was lost or doubled"
        filled = Order.objects.aggregate(total=Sum("filled"))["total"]
        assert filled == 2 * Trade.objects.aggregate(total=Sum("volume"))["total"]

        made = RetailContract.objects.filter(package=self.package).annotate(count=Count("seals"))
        sealed = [(pk, "filed", 1) for pk in sorted(self.contracts)]
        assert sorted(made.values_list("pk", "status", "count")) == sealed
        for contract in made:
            told = Notice.objects.filter(text__values__number=contract.number)
            assert told.count() == 2, f"{contract} was not announced once to each party"

        assert all(draft == self.drafts[0] for draft in self.drafts), "a draft came out otherwise"
        assert not list(audit.broken_entries())

        accepted = Counter(m["id"] for m in self.outside.mail.accepted + self.outside.sms.accepted)
        queued = set(Message.objects.exclude(status="kept").values_list("pk", flat=True))
        assert set(self.messages) <= queued == set(accepted), "a message was lost"
        return (
            f"{len(self.orders)} orders and {len(self.contracts)} contracts are each stored once;"
            f" {len(self.drafts)} drafts of {len(self.drafts[0])} statements are the same;"
            f" {len(accepted)} messages arrived,"
            f" {accepted.total() - len(accepted)} of them again under the same id"
        )
