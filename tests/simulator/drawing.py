"""Chance, and the count of what was done and refused."""

from collections import Counter
from random import Random

import numpy as np
from django.db import transaction

from apps.core.refusals import Refusal


class Chance(Random):
    def __init__(self, seed):
        super().__init__(seed)
        self.numbers = np.random.default_rng(seed)
        self.done, self.refused, self._decks = Counter(), Counter(), {}

    def happens(self, probability):
        return self.random() < probability

    def pick(self, rows):
        if not (rows := list(rows)):
            raise Refusal("nothing to pick", code="nothing")
        return self.choice(rows)

    def deal(self, name, cards):
        """Every card comes once before any comes again, so that a short run meets them all."""
        if not self._decks.get(name):
            self._decks[name] = self.sample(cards, len(cards))
        return self._decks[name].pop()

    def attempt(self, work, *args):
        """Whether the product allowed it."""
        try:
            with transaction.atomic():
                work(*args)
        except Refusal as refusal:
            self.refused[refusal.code] += 1
            return False
        self.done[work.__name__] += 1
        return True
