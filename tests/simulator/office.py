"""The settlement staff, and the parties that object to their drafts."""

from apps.core import sweep
from apps.core.refusals import Refusal
from apps.settlement import queries
from apps.settlement.gathering.readiness import Plan, Readiness
from apps.settlement.models import Objection, Run, Statement
from apps.settlement.services import finalising, review, runs
from apps.settlement.services.estimates import estimate_month
from apps.settlement.services.staleness import Staleness
from tests.support import cast
from tests.support.cast import act


class Clerks:
    """Two members of staff, and the workers behind them."""

    def __init__(self):
        self.first, self.second = cast.staff(), cast.staff()

    def do(self, service, *args, second=False, **options):
        with sweep.inline_tasks() as run_tasks:
            result = service(self.second if second else self.first, *args, **options)
            run_tasks()
        return result

    def put_to_review(self, service, *args):
        """The run, unless it had nothing that could be published."""
        run = self.do(service, *args)
        try:
            self.do(review.publish, run)
        except Refusal as refusal:
            assert refusal.code in ("nothing_to_publish", "correction_held"), refusal
            self.do(review.discard, run, "Nothing to publish")
            return None
        run.refresh_from_db()
        return run

    def make_final(self, run, *reason):
        self.do(review.sign_off, run, *reason)
        self.do(finalising.approve, run, *reason, second=True)
        run.refresh_from_db()
        assert run.status == "final"


class Office:
    def __init__(self, world, chance, feeds, clerks, on_final):
        self.world, self.chance, self.feeds = world, chance, feeds
        self.clerks, self.on_final, self.estimated = clerks, on_final, set()

    def work(self, *, winding_up=False):
        """One week's. Several months may be under way at once."""
        for objection in Objection.objects.filter(status="open").order_by("pk"):
            if winding_up or self.chance.happens(0.6 if objection.statement.account_id else 0.9):
                self.chance.attempt(self.answer, objection)
        for run in Run.objects.filter(status="review").order_by("month"):
            if self.chance.attempt(self.finish, run) and run.status == "final":
                self.chance.done[run.kind] += 1
                self.on_final(run)
        for month in self.feeds.months:
            if not queries.run_under_way(month) and (step := self.next_step(month, winding_up)):
                self.chance.attempt(step, month)
        if not winding_up:
            self.chance.attempt(self.objection)

    def next_step(self, month, winding_up):
        """A month is corrected when the product says that it is stale, and at times anyway."""
        if not queries.settled_run(month):
            return self.draft
        if Statement.objects.filter(month=month, status="held").exists():
            is_awaited = any(e.feed.month == month and e.was != "wrong" for e in self.feeds.owed)
            return None if is_awaited else self.draft_release
        is_wanted = (winding_up or self.chance.happens(0.4)) and self.is_stale(month)
        if is_wanted or (not winding_up and self.chance.happens(0.03)):
            return self.draft_correction
        return None

    def is_stale(self, month):
        return Staleness.of(Run.objects.filter(month=month, status="final").latest("pk")).is_stale

    @property
    def is_idle(self):
        busy = Run.objects.exclude(status__in=Run.ENDED).exists()
        return not (busy or any(self.next_step(month, True) for month in self.feeds.months))

    def draft(self, month):
        if len(self.feeds.months) > 1 and self.chance.happens(0.3):
            self.chance.attempt(self.estimate, month)
        self.clerks.put_to_review(runs.start, month)

    def estimate(self, month):
        self.clerks.do(estimate_month, Readiness(month, Plan.suggested(month)), "It cannot wait")
        self.estimated.add(month)

    def draft_release(self, month):
        self.clerks.put_to_review(runs.release, month)

    def draft_correction(self, month):
        self.clerks.put_to_review(runs.correct, month, "The data has changed")

    def finish(self, run):
        try:
            self.clerks.make_final(run)
        except Refusal as refusal:
            if refusal.code != "stale":
                raise
            self.chance.done["stale"] += 1
            if self.chance.deal("stale", [True, True, False]):
                self.clerks.make_final(run, "A correction will follow")
            else:
                self.clerks.do(review.discard, run, "The data has changed")

    def objection(self):
        statement = self.chance.pick(Statement.objects.filter(status="review").order_by("pk"))
        owner = self.world.parties[statement.organisation.name]
        act(owner.actor, review.object_to, statement, "It is too high")

    def answer(self, objection):
        self.clerks.do(review.answer, objection, upheld=self.chance.happens(0.5), reason="Checked")
