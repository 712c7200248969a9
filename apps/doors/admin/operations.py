"""Buttons on an admin screen, each of which asks for its inputs and calls one service."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django import forms
from django.db.models import Q

from apps.core.phrases import Phrase

Method = Callable[..., Any]


@dataclass(frozen=True)
class Operation:
    name: str
    label: Any
    on_record: bool
    form: type[forms.BaseForm]
    when: Callable[[Any], bool]
    initial: Callable[[Any], dict[str, Any]] | None
    intro: Any
    danger: bool
    download: bool
    queue: Q | None = None

    @property
    def leads_on(self) -> bool:
        """Whether one click can do it and open the next record, as it asks for nothing."""
        return self.queue is not None and self.form is forms.Form and not self.danger


@dataclass(frozen=True)
class Setback:
    """An operation's answer when its service acted, but the record did not get through."""

    reason: Phrase


@dataclass(frozen=True)
class ResultPage:
    """An operation's answer that is shown once, on a page that has no address."""

    template: str
    context: dict[str, Any]


def record_operation(
    label: Any,
    *,
    form: type[forms.BaseForm] = forms.Form,
    when: Callable[[Any], bool] = lambda record: True,
    initial: Callable[[Any], dict[str, Any]] | None = None,
    intro: Any = "",
    danger: bool = False,
    download: bool = False,
    queue: Q | None = None,
) -> Callable[[Method], Method]:
    """Mark `method(self, actor, record, **form_data)` as a button on a record's screen.

    `when` only hides the button; the service decides. The method may return a record to go to,
    a response, `ResultPage` or `Setback`. A `download` changes nothing, and runs on the click.
    With `queue`, the records that wait for it, it is also offered in bulk and as "open the next".
    """

    def mark(method: Any) -> Method:
        name = method.__name__
        method.operation = Operation(
            name, label, True, form, when, initial, intro, danger, download, queue
        )
        return method

    return mark


def list_operation(
    label: Any,
    *,
    form: type[forms.BaseForm] = forms.Form,
    intro: Any = "",
    danger: bool = False,
    download: bool = False,
    offered: Callable[[], bool] = lambda: True,
) -> Callable[[Method], Method]:
    """Mark `method(self, actor, **form_data)` as a button above the list, while `offered`."""

    def mark(method: Any) -> Method:
        name = method.__name__
        method.operation = Operation(
            name, label, False, form, lambda _: offered(), None, intro, danger, download
        )
        return method

    return mark
