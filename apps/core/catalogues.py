"""Compiles translations in a checkout, so that running one does not need GNU gettext."""

import os
from collections.abc import Iterable
from pathlib import Path


def compile_stale(locale_folders: Iterable[Path]) -> None:
    for folder in locale_folders:
        for source in folder.glob("*/LC_MESSAGES/*.po"):
            compiled = source.with_suffix(".mo")
            if not compiled.exists() or compiled.stat().st_mtime < source.stat().st_mtime:
                import polib

                draft = source.with_suffix(f".{os.getpid()}.mo")
                polib.pofile(str(source)).save_as_mofile(str(draft))
                draft.replace(compiled)
