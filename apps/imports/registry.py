"""The kinds of file that can be uploaded. An app declares its own in its `importers.py`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import IO, Any, ClassVar, Generic, TypeVar

from django import forms
from django.utils.module_loading import autodiscover_modules

from apps.core.actors import Actor
from apps.core.models import Kind, Role, StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Forbidden, Refusal
from apps.doors.spreadsheets import Sheet
from apps.imports.previews import Preview
from apps.imports.reader import Quantity, Source

Content = TypeVar("Content")


class Options(forms.Form):
    """What an importer asks besides the file. It is checked again before each step."""

    def __init__(self, *args: Any, actor: Actor, **kwargs: Any) -> None:
        self.actor = actor
        super().__init__(*args, **kwargs)


@dataclass(frozen=True)
class Job:
    """What an importer's steps work with. They run in the actor's own scope."""

    actor: Actor
    options: Mapping[str, Any]
    """The cleaned data of the importer's `Options`."""
    answers: Mapping[str, Any]
    """The user's answers to the reader's questions: `read_records(source, …, **job.answers)`."""
    cause: Phrase
    """Names the upload, for a record of where a value came from."""
    progress: Callable[[int, int], None]
    """Takes how much is done, and of how much."""


class Importer(ABC, Generic[Content]):
    """A step turns the file down by raising a `Refusal`, or asks by raising a `Question`."""

    key: ClassVar[str]
    title: ClassVar[Phrase]
    intro: ClassVar[Phrase]
    kinds: ClassVar[tuple[Kind, ...]] = ()
    role: ClassVar[Role] = Role.OPERATOR
    staff_roles: ClassVar[tuple[StaffRole, ...]] = ()
    options: ClassVar[type[Options]] = Options
    columns: ClassVar[Mapping[str, Any]] = {}
    """The columns that a user may pick by hand: the reader's name for each, and its label."""
    quantity: ClassVar[Quantity | None] = Quantity.ENERGY
    """Whose units to offer for a file that states none."""
    hourly: ClassVar[bool] = False
    """Whether `read` takes the answer `labels`."""
    repeatable: ClassVar[bool] = False
    """Whether applying a file twice is harmless in itself. If not, the second time is refused."""

    is_listed: ClassVar[bool] = True
    """Whether the page of uploads offers it. If not, a page of its own does."""

    @abstractmethod
    def read(self, job: Job, source: Source) -> Content: ...

    @abstractmethod
    def preview(self, job: Job, content: Content) -> Preview:
        """Check the content against the market, and say what applying it would do."""

    @abstractmethod
    def apply(self, job: Job, content: Content) -> Phrase:
        """Runs in one transaction, and says what it did. The market may have changed meanwhile."""

    @abstractmethod
    def template(self, actor: Actor) -> Sheet: ...

    def keep(self, content: Content, file: IO[bytes]) -> None:
        """With `restore`, spares a large file its second reading, before it is applied."""

    def restore(self, file: IO[bytes]) -> Content:
        raise NotImplementedError

    def needs_second_person(self) -> bool:
        """Whether somebody other than the uploader has to apply it."""
        return False

    def is_offered(self) -> bool:
        """Whether this market has a use for it. If not, the page of uploads leaves it out."""
        return True

    def result_url(self, options: Mapping[str, str]) -> str:
        """Where to go on to once an upload with these options has been applied, if anywhere."""
        return ""

    def is_open_to(self, actor: Actor) -> bool:
        return actor.kind in self.kinds or actor.has_staff_role(*self.staff_roles)

    def authorise(self, actor: Actor) -> None:
        if not self.is_open_to(actor):
            raise Forbidden(Phrase("This kind of file is not yours to upload."))
        if actor.organisation:
            actor.require(*self.kinds, role=self.role)


_importers: dict[str, Importer[Any]] = {}
Declared = TypeVar("Declared", bound=type[Importer[Any]])


def register(declared: Declared) -> Declared:
    _importers[declared.key] = declared()
    return declared


@cache
def all_importers() -> dict[str, Importer[Any]]:
    autodiscover_modules("importers")
    return _importers


def importers_for(actor: Actor) -> list[Importer[Any]]:
    return [each for each in all_importers().values() if each.is_open_to(actor)]


def importer_named(key: str) -> Importer[Any]:
    if key not in all_importers():
        reason = Phrase("There is no kind of upload called “%(key)s”.", key=key[:40])
        raise Refusal(reason, code="unknown_importer", field="importer")
    return _importers[key]
