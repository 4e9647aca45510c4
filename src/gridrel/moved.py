"""The names that a release taught and that have moved since. Programs written against them keep working."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MODULES = {
    "criteria": "studies.criteria.zollenkopf studies.criteria.curves",
    "errors": "core.errors",
    "grid": "network.grid.check network.grid.assign",
    "planning": "studies.planning.money studies.planning.changes studies.planning.costs studies.planning.maintenance",
    "reliability": "network.outages.compute",
    "series": "estimate.curves.measured estimate.curves.given",
    "settings": "workspace.settings",
    "settings.grid": "estimate.settings network.settings studies.criteria.settings",
    "settings.outage_models": "estimate.outage_models.settings",
    "settings.planning": "studies.planning.settings",
    "settings.series": "ingest.series.settings",
    "supply": "studies.supply",
    "supply.components": "studies.supply.components",
    "supply.markov": "studies.supply.markov",
    "uncertainty": "studies.uncertainty.chances studies.uncertainty.intervals studies.uncertainty.backtest",
}
"""By its released name, the modules that hold a module's public names today. Both are without `gridrel.`."""


class _Importer:
    """Makes a released module when it is first imported."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        package, _, module = name.partition(".")
        if package != "gridrel" or module not in MODULES:
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]  # importlib.abc is slow to import

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for home in reversed(MODULES[module.__name__.partition(".")[2]].split()):
            names = vars(import_module(f"gridrel.{home}"))
            vars(module).update({name: value for name, value in names.items() if not name.startswith("_")})


def install() -> None:
    """Ahead of the usual finders, which would take a folder that an update left behind for the module."""
    sys.meta_path.insert(0, _Importer())
