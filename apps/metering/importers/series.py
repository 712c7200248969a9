"""What the importers of readings and prices have in common."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import IO

import numpy as np

from apps.core import clock
from apps.core.months import HOURS_PER_DAY, hours_in, month_of
from apps.core.phrases import Phrase
from apps.core.series import MISSING, Series
from apps.imports.previews import Fact, Preview, hourly_facts
from apps.imports.reader import Description
from apps.imports.registry import Importer, Job
from apps.metering import store
from apps.metering.display import HOUR_HEADINGS
from apps.metering.store import Changes, Incoming

MOST_DAYS_BY_HOUR = 3
Named = tuple[str, str, date]
"""A value's name, its key in the file, and a month."""


@dataclass(frozen=True)
class SeriesFile:
    series: dict[Named, Series]
    description: Description | None = None
    """Only the preview needs it, so it is not kept."""


class SeriesImporter(Importer[SeriesFile]):
    hourly = repeatable = True

    @abstractmethod
    def place(self, job: Job, file: SeriesFile) -> tuple[list[Incoming], list[Phrase]]:
        """Check the series and give each its row. Also returns warnings."""

    @abstractmethod
    def summary(self, incoming: list[Incoming], days: list[date]) -> Preview:
        """The figures and the chart."""

    def preview(self, job: Job, content: SeriesFile) -> Preview:
        assert content.description is not None
        read = content.description
        incoming, warnings = self.place(job, content)
        if read.last_day > clock.today() + timedelta(days=1):
            warnings.append(
                Phrase("The file runs to %(day)s, which is still to come.", day=read.last_day)
            )
        span = range((read.last_day - read.first_day).days + 1)
        summary = self.summary(incoming, [read.first_day + timedelta(days=n) for n in span])
        changes = store.compare(incoming)
        return Preview(
            figures=[*summary.figures, *change_figures(changes)],
            facts=hourly_facts(read),
            warnings=[*change_warnings(changes), *warnings, *read.warnings],
            chart=summary.chart,
            columns=read.columns,
        )

    def apply(self, job: Job, content: SeriesFile) -> Phrase:
        return write(job, self.place(job, content)[0])

    def keep(self, content: SeriesFile, file: IO[bytes]) -> None:
        names = [(value, key, month.isoformat()) for value, key, month in content.series]
        np.save(file, np.array(names), allow_pickle=False)
        np.save(file, np.concatenate([*content.series.values()], dtype="<i4"), allow_pickle=False)

    def restore(self, file: IO[bytes]) -> SeriesFile:
        names, hours, start = np.load(file).tolist(), np.load(file).astype(np.int64), 0
        series = {}
        for value, key, text in names:
            month = date.fromisoformat(text)
            series[value, key, month] = hours[start : (start := start + hours_in(month))]
        return SeriesFile(series)


def write(job: Job, incoming: Sequence[Incoming]) -> Phrase:
    changes = store.write(incoming, job.cause, job.actor.person, job.progress)
    return Phrase(
        "Values added: %(added)s. Replaced: %(replaced)s. Unchanged: %(unchanged)s.",
        **{name: f"{count:,}" for name, count in vars(changes).items()},
    )


def change_figures(changes: Changes) -> list[Fact]:
    return [
        (Phrase("New values"), f"{changes.added:,}"),
        (Phrase("Values replaced"), f"{changes.replaced:,}"),
        (Phrase("Values unchanged"), f"{changes.unchanged:,}"),
    ]


def change_warnings(changes: Changes) -> Iterator[Phrase]:
    if changes.replaced:
        yield Phrase(
            "Stored values that this file replaces: %(count)s. The old ones are kept in the "
            "history. A month that is already settled changes only through a correction.",
            count=f"{changes.replaced:,}",
        )
    elif not changes.added:
        yield Phrase("Every value in this file is already stored. Applying it changes nothing.")


def plotted(incoming: Iterable[Incoming], days: list[date]) -> dict[str, tuple[int, int]]:
    """The values' sum and count under each label of a chart: by day, or by hour for a few days."""
    sums: dict[date, Series] = defaultdict(lambda: np.zeros((2, 31 * HOURS_PER_DAY), np.int64))
    for each in incoming:
        if each.hours is not None:
            total, count = sums[each.month][:, : len(each.hours)]
            present = each.hours != MISSING
            np.add(total, each.hours, out=total, where=present)
            count += present
    points = {}
    for day in days:
        totals, counts = sums[month_of(day)].reshape(2, 31, -1)[:, day.day - 1].tolist()
        name = f"{day:%m-%d}" if days[0].year == days[-1].year else str(day)
        if len(days) > MOST_DAYS_BY_HOUR:
            points[name] = sum(totals), sum(counts)
            continue
        for hour, total, count in zip(HOUR_HEADINGS, totals, counts, strict=True):
            points[f"{name} {hour}" if len(days) > 1 else hour] = total, count
    return points
