"""The demo's past is played as scenes, in order of their market time."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, time
from random import Random
from typing import Any

from django.utils import timezone

from apps.core import clock
from apps.core.actors import Actor, Channel
from apps.core.models import Membership, Person, TrainingClock
from apps.notices.models import Message
from apps.participants.models import Account, TradingUnit
from apps.portal.demo.cast import email_of
from apps.rulebook.queries import Rulebook

OPENING = clock.at(date(2026, 7, 14), time(8, 55))
"""Where the training clock stands when the demo is first opened: a Tuesday."""


class Stage:
    """What a scene works with. Scenes run in the market scope, and may keep things in `props`."""

    def __init__(self, run_tasks: Callable[[], None] = lambda: None) -> None:
        self.run_tasks = run_tasks
        self.random = Random(2026)
        self.props: dict[str, Any] = {}

    def actor(self, key: str) -> Actor:
        person = Person.objects.get(email=email_of(key))
        if person.is_staff:
            return Actor(Channel.ADMIN, person)
        return Actor.of(Membership.objects.filter(person=person).earliest("id"))

    def account(self, key: str, index: int = 0) -> Account:
        return self.actor(key).tenant.accounts.order_by("id")[index]

    def unit(self, key: str, index: int = 0) -> TradingUnit:
        return self.actor(key).tenant.units.order_by("id")[index]

    def last_code(self, key: str) -> str:
        """The one-time code in the latest SMS to this member."""
        sent = Message.objects.filter(recipient=self.actor(key).signed_in.phone).latest("id")
        return re.findall(r"\b[0-9]{6}\b", sent.text)[0]


Play = Callable[[Stage], None]


@dataclass(frozen=True)
class Scene:
    moment: datetime
    play: Play
    when: Callable[[Rulebook], object]


SCENES: list[Scene] = []


def at(*moments: str, when: Callable[[Rulebook], object] = bool) -> Callable[[Play], Play]:
    """Play a scene at each of these market times, if it fits the rulebook. The sweep runs first."""

    def register(play: Play) -> Play:
        for moment in moments:
            SCENES.append(Scene(datetime.fromisoformat(f"{moment}+08:00"), play, when))
        return play

    return register


def set_clock(moment: datetime) -> None:
    TrainingClock.objects.update_or_create(pk=1, defaults={"offset": moment - timezone.now()})
