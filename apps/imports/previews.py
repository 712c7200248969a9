"""What a user checks before an upload is applied. It is stored untranslated, as JSON."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from apps.core.phrases import Phrase
from apps.core.units import Scale
from apps.imports.reader import Description, Marks, RecordFile

Text = Phrase | str
Fact = tuple[Phrase, Text]
SAMPLE_ROWS = 20


@dataclass(frozen=True)
class Chart:
    title: Phrase
    labels: Sequence[str]
    series: Mapping[Phrase, Sequence[int | None]]
    scale: Scale
    bars: bool = False


@dataclass(frozen=True)
class Preview:
    figures: Sequence[Fact] = ()
    """The headline numbers: what the file comes to, and what it would add or replace."""
    facts: Sequence[Fact] = ()
    """How the file was read."""
    warnings: Sequence[Phrase] = ()
    chart: Chart | None = None
    headings: Sequence[Text] = ()
    rows: Sequence[Sequence[Text]] = ()
    """Only the first `SAMPLE_ROWS` are kept."""
    columns: Sequence[str] = ()
    """The file's headers, so that the user can pick others."""

    def to_json(self) -> dict[str, Any]:
        stored: dict[str, Any] = vars(self) | {"rows": self.rows[:SAMPLE_ROWS]}
        if chart := self.chart:
            scale = chart.scale.places, chart.scale.unit, chart.scale.limit
            stored["chart"] = chart.title, chart.labels, [*chart.series.items()], scale, chart.bars
        return {name: _written(value) for name, value in stored.items()}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Preview":
        parts = {name: _read(value) for name, value in stored.items()}
        if parts["chart"]:
            title, labels, series, scale, bars = parts["chart"]
            parts["chart"] = Chart(title, labels, dict(series), Scale(*scale), bars)
        return cls(**parts)


def _written(value: Any) -> Any:
    if isinstance(value, Phrase):
        return value.to_json()
    return [_written(each) for each in value] if isinstance(value, list | tuple) else value


def _read(value: Any) -> Any:
    if isinstance(value, dict):
        return Phrase.from_json(value)
    return [_read(each) for each in value] if isinstance(value, list) else value


def hourly_facts(file: Description) -> list[Fact]:
    points = file.points_per_day
    layouts = {
        "wide": Phrase("A row for each day, %(points)s points a day", points=points),
        "long": Phrase("A row for each interval, %(points)s points a day", points=points),
    }
    marks = {
        Marks.STARTS: Phrase("The start of each interval"),
        Marks.ENDS: Phrase("The end of each interval"),
    }
    return [
        (Phrase("Days"), f"{file.first_day} – {file.last_day}"),
        (Phrase("Layout"), layouts[file.layout]),
        (Phrase("The times mark"), marks.get(file.labels) or Phrase("Each interval as a range")),
        (Phrase("Unit in the file"), ", ".join(file.units)),
        (Phrase("Columns read"), ", ".join(file.used.values())),
        (Phrase("Header row"), " · ".join(filter(None, (file.sheet, str(file.header_row))))),
    ]


def record_facts(file: RecordFile) -> list[Fact]:
    facts: list[Fact] = [
        (Phrase("Rows read"), f"{len(file.records):,}"),
        (Phrase("Columns read"), ", ".join(heading.text for heading in file.used.values())),
    ]
    if units := dict.fromkeys(unit.name for unit in file.units.values()):
        facts.append((Phrase("Unit in the file"), ", ".join(units)))
    return facts
