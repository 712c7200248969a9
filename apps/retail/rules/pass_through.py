"""Sharing a company's excess margin with the user, in place of the cap (SD-RETAIL 22)."""

from apps.core.explanations import Figure, Line
from apps.core.phrases import Phrase
from apps.core.units import MICROYUAN_PER_FEN, MWH, YUAN, YUAN_PER_MWH, Fen, Price, divide, to_fen
from apps.retail.rules.bill import Bill
from apps.retail.rules.conditions import ProfitShare


def package_price(bill: Bill) -> Price:
    """What the energy cost the user, per unit. Deviation and green charges are not a price."""
    charge = bill.energy_charge + bill.adjustment
    return divide(charge * MICROYUAN_PER_FEN, bill.energy) if bill.energy else 0


def credit(terms: ProfitShare, bill: Bill, wholesale_price: Price) -> Fen:
    excess = max(0, package_price(bill) - wholesale_price - terms.ceiling)
    return to_fen(excess * bill.energy * terms.user_share)


def explain_credit(terms: ProfitShare, bill: Bill, wholesale_price: Price) -> Line:
    """As an item of the statement, so the amount is negative."""
    return Line(
        "profit_share",
        Figure.of(
            Phrase("Share of the excess margin"), -credit(terms, bill, wholesale_price), YUAN
        ),
        Phrase(
            "− (package price − wholesale average price − margin ceiling, if positive)"
            " × settled energy × the user's share."
        ),
        (
            Figure.of(Phrase("Package price"), package_price(bill), YUAN_PER_MWH),
            Figure.of(Phrase("Wholesale average price"), wholesale_price, YUAN_PER_MWH),
            Figure.of(Phrase("Margin ceiling"), terms.ceiling, YUAN_PER_MWH),
            Figure.of(Phrase("Settled energy"), bill.energy, MWH),
            Figure.of(Phrase("The user's share"), terms.user_share),
        ),
        "SD-RETAIL 22",
    )
