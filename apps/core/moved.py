"""Keeps released names importable from where they were. Our own code uses their new places."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.machinery import PathFinder as Files
from types import ModuleType
from typing import Any

MODULES = {
    "apps.documents.spreadsheets": "apps.doors.spreadsheets",
    "apps.settlement.drafting.monthly": "apps.settlement.gathering.monthly.entries",
    "apps.settlement.drafting.sources": "apps.settlement.gathering.entries",
    "apps.settlement.drafting.spot": "apps.settlement.gathering.spot.entries",
    "apps.settlement.drafting.wholesale": "apps.settlement.gathering.spot.groundwork",
    "apps.settlement.files": "apps.settlement.presenting.files",
    "apps.settlement.monthly.api": "apps.settlement.api.monthly",
    "apps.settlement.monthly.history": "apps.settlement.gathering.monthly.history",
    "apps.settlement.monthly.importers": "apps.settlement.importers.monthly",
    "apps.settlement.monthly.prices": "apps.settlement.gathering.monthly.prices",
    "apps.settlement.monthly.views": "apps.settlement.views.monthly",
    "apps.settlement.monthly.volumes": "apps.settlement.gathering.monthly.volumes",
    "apps.settlement.presentation": "apps.settlement.presenting.statement",
    "apps.settlement.readiness": "apps.settlement.gathering.readiness",
    "apps.settlement.roster": "apps.settlement.gathering.roster",
    "apps.settlement.rules.market": "apps.settlement.rules.spot.market",
    "apps.settlement.rules.retail": "apps.settlement.rules.spot.retail",
}
"""A module that moved whole. Both names give the one module."""

NAMES = {
    "apps.doors.admin.lists": ["apps.doors.admin.filters"],
    "apps.risk.api": ["apps.risk.api.bills", "apps.risk.api.cover"],
    "apps.access.admin": ["apps.portal.admin"],
    "apps.notices.tasks": ["apps.notices.outbox"],
    "apps.settlement.api": ["apps.settlement.api.statements"],
    "apps.settlement.importers": ["apps.settlement.importers.items"],
    "apps.settlement.presenting.files": ["apps.settlement.presenting.export"],
    "apps.settlement.rules.calculation": [
        "apps.settlement.rules.lines",
        "apps.settlement.rules.retired",
    ],
    "apps.settlement.rules.monthly.entries": ["apps.settlement.rules.retired"],
    "apps.settlement.views": ["apps.settlement.views.settled"],
}
"""A module that is still there, by today's name, and those that took some of its names."""

_PACKAGES = {name.rpartition(".")[0] for name in MODULES}


class _Alias:
    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MODULES[module.__name__])


class _WithFormerNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = self._former

    def _former(self, name: str) -> Any:
        # A package is asked for its submodules before they are imported.
        is_submodule = self.is_package(self.name) and Files.find_spec(
            f"{self.name}.{name}", sys.modules[self.name].__path__
        )
        if not (name.startswith("_") or is_submodule):
            for home in map(import_module, NAMES[self.name]):
                if name in vars(home):
                    return vars(home)[name]
        raise AttributeError(f"module {self.name!r} has no attribute {name!r}")


class Finder:
    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in MODULES:
            return ModuleSpec(name, _Alias())  # type: ignore[arg-type]
        if name not in NAMES and name not in _PACKAGES:
            return None
        if (spec := Files.find_spec(name, path)) is None:
            return ModuleSpec(name, None, is_package=True)
        if name in NAMES and spec.origin:
            spec.loader = _WithFormerNames(name, spec.origin)
        return spec
