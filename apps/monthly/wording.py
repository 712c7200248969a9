"""Each kind of round in a sentence or two."""

from django.utils.translation import gettext as _

from apps.core.units import fraction_text
from apps.monthly.models import Round
from apps.monthly.parameters import TRANSFER_SHARE
from apps.monthly.rules.business import Method, Subject
from apps.rulebook.queries import rulebook_for


def about(round_: Round) -> str:
    subjects = {
        Subject.ENERGY: "",
        Subject.REDUCTION: _(
            "The buyer of an annual or quarterly contract sells part of the month back to its "
            "generator, at a price that they agree."
        ),
        Subject.ADJUSTMENT: _(
            "Either party moves a contract's energy between this month and a later one. "
            "Its total and its price stay the same."
        ),
        Subject.TRANSFER: _(
            "The original contract stays. A generator gives volume up by buying, and a buyer "
            "by selling."
        ),
        Subject.BASE_TRANSFER: _(
            "The giver of priority energy is the buyer. A filing gives its generation, which "
            "its own-use rate converts; a listing gives the energy that reaches the grid."
        ),
    }
    methods = {
        Method.BILATERAL: _("One side files, and the other confirms before the round closes."),
        Method.AUCTION: _(
            "Each unit has one sealed order, and its last valid one counts. All trade at one "
            "price, and equal prices at the margin share pro rata."
        ),
        Method.ROLLING: _(
            "Orders match by price and then time, at K × the earlier order's price + (1 − K) × "
            "the later one's."
        ),
        Method.LISTING: _("Listings are taken at their price, first come, first served."),
    }
    sentences = [subjects[round_.subject], methods[round_.method]]
    if round_.kind == Round.Kind.TRANSFER_AUCTION:
        share = fraction_text(rulebook_for(round_.start)[TRANSFER_SHARE] * 100)
        sentences[0] = _(
            "The giver sells and the taker buys, each at most %(share)s per cent of its holdings."
        ) % {"share": share}
    return " ".join(sentences).strip()
