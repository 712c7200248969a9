"""Whole-number arithmetic on arrays that cannot overflow."""

from apps.core.series import Series

PRICE_BOUND = 2**32
"""Above any hourly price: a 32-bit series value with an offset and the adders on top."""

_INT64_END = 2**63


def with_room(values: Series, largest_result: int) -> Series:
    """`values`, as slower Python integers if a result this large would wrap round in int64."""
    return values if largest_result < _INT64_END else values.astype(object)


def every_day(day: Series, days: int) -> Series:
    """A month made of one day's 24 values. `np.tile` does the same, several times slower."""
    return day[None].repeat(days, axis=0).ravel()


def divide_each(numerators: Series, denominator: int) -> Series:
    """`units.divide` for an array and a positive denominator."""
    if denominator % 2:  # No quotient ends in exactly a half.
        return (numerators + denominator // 2) // denominator
    # Shifting out all but the sign leaves −1 under a negative, which sends its half downward.
    sign = numerators >> (63 if numerators.dtype != object else 1024)
    return (numerators + sign + denominator // 2) // denominator
