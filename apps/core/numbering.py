"""Gapless document numbers."""

from django.db import connection

from apps.core.locks import Lock, locked


def take_numbers(series: str, count: int = 1) -> range:
    """The next `count` numbers of `series`. They return to it if the transaction rolls back."""
    with locked(Lock.NUMBERING, series), connection.cursor() as cursor:
        cursor.execute(
            "INSERT INTO core_counter (series, last) VALUES (%s, %s) ON CONFLICT (series) "
            "DO UPDATE SET last = core_counter.last + excluded.last RETURNING last",
            [series, count],
        )
        last = cursor.fetchone()[0]
    return range(last - count + 1, last + 1)


def next_number(prefix: str, digits: int = 6) -> str:
    return f"{prefix}{take_numbers(prefix)[0]:0{digits}d}"


def skip_to(series: str, last: int) -> None:
    """Numbers up to `last` are taken, by records that came from elsewhere."""
    with locked(Lock.NUMBERING, series), connection.cursor() as cursor:
        cursor.execute(
            "INSERT INTO core_counter (series, last) VALUES (%s, %s) ON CONFLICT (series) "
            "DO UPDATE SET last = greatest(core_counter.last, excluded.last)",
            [series, last],
        )
