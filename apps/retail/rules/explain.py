"""A bill as lines that open to their arithmetic."""

from fractions import Fraction

from apps.core.explanations import Breakdown, Figure, Line, Role, exact_text
from apps.core.months import HOURS_PER_DAY
from apps.core.phrases import Phrase
from apps.core.units import MICROYUAN_PER_FEN, MWH, YUAN, YUAN_PER_MWH, divide
from apps.retail.rules.bill import Bill, green_energy, make_bill
from apps.retail.rules.explain_deviation import explain_deviation
from apps.retail.rules.load import Load
from apps.retail.rules.pricing import (
    ARTICLE,
    FixedPricing,
    MixedPricing,
    Pricing,
    ReferencePricing,
    SpotPricing,
    mean_price,
)
from apps.retail.rules.terms import Declaration, PackageTerms, green_price_of


def explain_bill(package: PackageTerms, declaration: Declaration, load: Load) -> tuple[Line, ...]:
    """The lines in a statement's order. Those with `Role.ITEM` add up to the last, `payable`."""
    bill = make_bill(package, declaration, load)
    lines = [_energy(bill, package.pricing, load), _adjustment(bill, package.pricing, load)]
    if package.deviation:
        lines.append(explain_deviation(package.deviation, package.pricing, declaration, load))
    package_charge = Line(
        "package_charge",
        Figure.of(Phrase("Package charge"), bill.package_charge, YUAN),
        Phrase("The sum of the charges above. Green power stays outside the cap."),
        tuple(line.amount for line in lines),
        "SD-RETAIL 19",
        Role.WORKING,
    )
    cap_price = _cap_price(bill, load)
    cap_charge = Line(
        "cap_charge",
        Figure.of(Phrase("Charge at the cap price"), bill.cap_charge, YUAN),
        Phrase("Cap price × settled energy, rounded to the fen."),
        (cap_price.amount, _settled(load)),
        "SD-RETAIL 18",
        Role.WORKING,
    )
    relief = _cap_relief(bill, declaration.cap, (package_charge.amount, cap_charge.amount))
    lines += [package_charge, cap_price, cap_charge, relief]
    if declaration.green_volume:
        lines.append(_green(bill, package, declaration, load))
    payable = Line(
        "payable",
        Figure.of(Phrase("Payable"), bill.payable, YUAN),
        Phrase("The sum of the items."),
        tuple(line.amount for line in lines if line.role is Role.ITEM),
        "SD-RETAIL 20" if declaration.cap else "SD-RETAIL 21",
        Role.TOTAL,
    )
    return (*lines, payable)


def _energy(bill: Bill, pricing: Pricing, load: Load) -> Line:
    price, price_inputs = _price(pricing, load)
    return Line(
        "energy_charge",
        Figure.of(Phrase("Energy charge"), bill.energy_charge, YUAN),
        Phrase(
            "Each hour's use × its price, summed and then rounded to the fen. %(price)s",
            price=price,
        ),
        (
            _metered(load),
            *price_inputs,
            Figure.of(Phrase("Sum before rounding"), _in_fen(pricing.cost(load)), YUAN),
        ),
        ARTICLE,
        breakdown=_by_hour_of_day(pricing, load),
    )


def _price(pricing: Pricing, load: Load) -> tuple[Phrase, tuple[Figure, ...]]:
    match pricing:
        case FixedPricing():
            return Phrase("The price is the package's fixed price for that hour of the day."), ()
        case SpotPricing():
            formula = Phrase("The price is %(base)s + offset.", base=_base(pricing))
            return formula, (_offset(pricing.offset),)
        case MixedPricing(_, spot, share):
            formula = Phrase(
                "The price is fixed share × the fixed price + (1 − fixed share) ×"
                " (%(base)s + offset), rounded to 3 places.",
                base=_base(spot),
            )
            return formula, (Figure.of(Phrase("Fixed share"), share), _offset(spot.offset))
        case ReferencePricing(offset):
            formula = Phrase("The price is that hour's reference price + the four adders + offset.")
            return formula, (*_adders(load), _offset(offset))


def _base(pricing: SpotPricing) -> Phrase:
    if pricing.is_hourly:
        return Phrase("that hour's real-time price")
    return Phrase("the month's mean real-time price for that hour of the day")


def _by_hour_of_day(pricing: Pricing, load: Load) -> Breakdown:
    prices = pricing.hourly_prices(load.market).reshape(-1, HOURS_PER_DAY)
    costs = (load.by_day * prices).sum(axis=0).tolist()
    rows = []
    for index, (use, cost) in enumerate(zip(load.by_hour.tolist(), costs, strict=True)):
        price = divide(cost, use) if use else divide(int(prices[:, index].sum()), len(prices))
        amount = exact_text(_in_fen(cost), YUAN.places)
        rows.append((str(index + 1), MWH.text(use), YUAN_PER_MWH.text(price), amount))
    return Breakdown(
        (
            Phrase("Hour"),
            Phrase("Use (MWh)"),
            Phrase("Mean price (yuan/MWh)"),
            Phrase("Amount (yuan)"),
        ),
        tuple(rows),
    )


def _adjustment(bill: Bill, pricing: Pricing, load: Load) -> Line:
    return Line(
        "adjustment",
        Figure.of(Phrase("Month-end adjustment"), bill.adjustment, YUAN),
        Phrase("(Settled energy − sum of hourly use) × mean package price, rounded to the fen."),
        (
            _settled(load),
            _metered(load),
            Figure.of(Phrase("Mean package price"), mean_price(pricing, load), YUAN_PER_MWH),
        ),
        "SD-2026 14.6.6",
    )


def _cap_price(bill: Bill, load: Load) -> Line:
    if load.metered:
        mean = Phrase("The mean is weighted by your hourly use and rounded to 3 places.")
    else:
        mean = Phrase("With no hourly use, every hour counts alike in the mean.")
    return Line(
        "cap_price",
        Figure.of(Phrase("Cap price"), bill.cap_price, YUAN_PER_MWH),
        Phrase("Mean reference price + the four adders. %(mean)s", mean=mean),
        (
            Figure.of(Phrase("Mean reference price"), load.reference_price, YUAN_PER_MWH),
            *_adders(load),
        ),
        "SD-RETAIL 12",
        Role.WORKING,
    )


def _cap_relief(bill: Bill, chosen: bool, inputs: tuple[Figure, ...]) -> Line:
    if chosen:
        return Line(
            "cap_relief",
            Figure.of(Phrase("Cap relief"), -bill.cap_relief, YUAN),
            Phrase("Whatever the package charge exceeds the charge at the cap price by comes off."),
            inputs,
            "SD-RETAIL 20",
        )
    return Line(
        "cap_saving",
        Figure.of(Phrase("The cap would have saved"), bill.cap_saving, YUAN),
        Phrase(
            "Package charge − charge at the cap price, if positive."
            " This contract has no cap, so nothing comes off."
        ),
        inputs,
        "SD-RETAIL 21",
        Role.WORKING,
    )


def _green(bill: Bill, package: PackageTerms, declaration: Declaration, load: Load) -> Line:
    return Line(
        "green_charge",
        Figure.of(Phrase("Green power"), bill.green_charge, YUAN),
        Phrase(
            "Green energy × green price, rounded to the fen. Green energy is the lesser of the"
            " contracted green volume and the settled energy, rounded down to whole MWh."
        ),
        (
            Figure.of(Phrase("Contracted green volume"), declaration.green_volume, MWH),
            _settled(load),
            Figure.of(Phrase("Green energy"), green_energy(declaration, load), MWH),
            Figure.of(Phrase("Green price"), green_price_of(package), YUAN_PER_MWH),
        ),
        ARTICLE,
    )


def _adders(load: Load) -> tuple[Figure, ...]:
    adders = load.market.adders
    return (
        Figure.of(Phrase("Uplift"), adders.uplift, YUAN_PER_MWH),
        Figure.of(Phrase("Running-cost adder"), adders.running_cost, YUAN_PER_MWH),
        Figure.of(Phrase("Market-deviation adder"), adders.market_deviation, YUAN_PER_MWH),
        Figure.of(Phrase("Ancillary-service adder"), adders.ancillary, YUAN_PER_MWH),
    )


def _offset(offset: int) -> Figure:
    return Figure.of(Phrase("Offset"), offset, YUAN_PER_MWH)


def _metered(load: Load) -> Figure:
    return Figure.of(Phrase("Sum of hourly use"), load.metered, MWH)


def _settled(load: Load) -> Figure:
    return Figure.of(Phrase("Settled energy"), load.settled, MWH)


def _in_fen(microyuan: int) -> Fraction:
    return Fraction(microyuan, MICROYUAN_PER_FEN)
