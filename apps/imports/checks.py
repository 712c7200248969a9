"""What every step of an upload checks again, since time has passed since the one before."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Any

from apps.core.actors import Actor
from apps.core.locks import Lock, locked
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.imports.models import Upload
from apps.imports.registry import Importer


def lock_on(upload: Upload) -> AbstractContextManager[None]:
    """By content, so that two copies of one file cannot be applied side by side."""
    return locked(Lock.UPLOAD, f"{upload.organisation_id}:{upload.sha256}")


def cleaned_options(
    importer: Importer[Any], actor: Actor, options: Mapping[str, str]
) -> dict[str, Any]:
    form = importer.options(options, actor=actor)
    _require_known(options, list(form.fields), "options")
    for name, errors in form.errors.items():
        label = form.fields[name].label if name in form.fields else importer.title
        reason = Phrase("%(label)s: %(cause)s", label=label, cause=errors[0])
        raise Refusal(reason, code="invalid_option", field=name)
    return form.cleaned_data


def checked_answers(importer: Importer[Any], answers: Mapping[str, Any]) -> dict[str, Any]:
    given = {name: answer for name, answer in answers.items() if answer}
    asked = ["unit", "sheet", "columns", *(["labels"] if importer.hourly else [])]
    _require_known(given, asked, "answers")
    _require_known(given.get("columns", {}), list(importer.columns), "columns")
    return given


def _require_known(given: Mapping[str, Any], known: list[str], field: str) -> None:
    for name in given:
        if name not in known:
            reason = Phrase(
                "“%(value)s” is not one of: %(choices)s.", value=name[:40], choices=", ".join(known)
            )
            raise Refusal(reason, code="invalid_option", field=field)
