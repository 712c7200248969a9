"""How an app adds to pages that are not its own, in its `agenda.py`.

The home page answers "what needs me, and by when" from every app's items. A record's page takes
panels from the apps above its own, which it cannot import.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from django.db.models import Model
from django.utils.module_loading import autodiscover_modules

from apps.core import clock
from apps.core.actors import Actor
from apps.core.models import Kind
from apps.doors.requests import Request


@dataclass(frozen=True)
class Todo:
    title: str
    url: str
    detail: str = ""
    due: datetime | None = None
    urgent: bool = False


@dataclass(frozen=True)
class Figure:
    """A headline number."""

    label: str
    value: str
    url: str
    unit: object = ""
    note: str = ""


@dataclass(frozen=True)
class Panel:
    """A card of the app's own making, such as a chart."""

    template: str
    context: dict[str, Any] = field(default_factory=dict)


Item = Todo | Figure | Panel
Source = Callable[[Actor], Iterable[Item]]
_sources: list[tuple[tuple[Kind, ...], Source]] = []


def agenda_of(*kinds: Kind) -> Callable[[Source], Source]:
    """Register a source of home-page items for organisations of these kinds, or of any."""

    def register(source: Source) -> Source:
        _sources.append((kinds, source))
        return source

    return register


def collect(actor: Actor) -> dict[str, list[Any]]:
    autodiscover_modules("agenda")
    items = [
        item
        for kinds, source in _sources
        if not kinds or actor.kind in kinds
        for item in source(actor)
    ]
    never = clock.at(date(9000, 1, 1))
    todos = [item for item in items if isinstance(item, Todo)]
    return {
        "todos": sorted(todos, key=lambda todo: (not todo.urgent, todo.due or never)),
        "figures": [item for item in items if isinstance(item, Figure)],
        "panels": [item for item in items if isinstance(item, Panel)],
    }


PanelSource = Callable[[Request, Any], Iterable[Panel]]
_panel_sources: list[tuple[type[Model], PanelSource]] = []


def panels_on(model: type[Model]) -> Callable[[PanelSource], PanelSource]:
    """Register a source of panels for the page of a record of `model`."""

    def register(source: PanelSource) -> PanelSource:
        _panel_sources.append((model, source))
        return source

    return register


def panels_for(request: Request, record: Model) -> list[Panel]:
    autodiscover_modules("agenda")
    sources = [source for model, source in _panel_sources if isinstance(record, model)]
    return [panel for source in sources for panel in source(request, record)]
