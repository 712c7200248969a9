"""Puts templates, static files and compiled translations into the wheel."""

import tempfile
from pathlib import Path
from typing import Any

import polib
from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class Resources(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.compiled = tempfile.TemporaryDirectory()
        if version == "editable":
            return
        included = build_data["force_include"]
        for folder in ("templates", "static"):
            included[folder] = f"config/{folder}"
        for number, source in enumerate(Path(self.root).glob("locale/*/LC_MESSAGES/*.po")):
            binary = f"{self.compiled.name}/{number}.mo"
            polib.pofile(str(source)).save_as_mofile(binary)
            included[binary] = f"config/{source.relative_to(self.root).with_suffix('.mo')}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.compiled.cleanup()
