"""The parameter table, looked up by an element's class."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from gridrel.core.columns import COMPONENT, DURATION, MODEL, RATE, SUBTYPE, VOLTAGE
from gridrel.core.findings import refuse_rejected
from gridrel.core.table import Table
from gridrel.estimate.parameters.tables import PARAMETERS
from gridrel.network.grid.check import VOLTAGE_DIGITS
from gridrel.network.grid.rules import Rule, apply_rules, conform_input

_USED_COLUMNS = Table(
    PARAMETERS.name,
    PARAMETERS.about,
    (
        VOLTAGE,
        replace(COMPONENT.needed(), terms=None),  # the log may know components that no grid has
        SUBTYPE,
        MODEL,
        RATE,
        DURATION,
        replace(PARAMETERS["source"], required=False),
    ),
)
_PLURALS = {"other": "elements of component other"}


class ElementClass(NamedTuple):
    """What an element's parameters are looked up by."""

    voltage_kv: float
    component: str | None
    subtype: str | None

    def __str__(self) -> str:
        if self.component is None:
            return f"{self.voltage_kv:g} kV nodes without a component"
        plural = _PLURALS.get(self.component, self.component.replace("_", " ") + "s")
        return f"{self.voltage_kv:g} kV {plural}" + (f' of subtype "{self.subtype}"' if self.subtype else "")


class Model(NamedTuple):
    """One outage model of a class."""

    name: str
    rate_per_a: float
    duration_h: float | None
    source: str


class ClassParameters:
    """The rows of a parameter table that have a rate. Raises an `InputError` if the table is unusable."""

    def __init__(self, parameters: pl.DataFrame | None) -> None:
        self._models: dict[ElementClass, list[Model]] = defaultdict(list)
        if parameters is None or parameters.is_empty():
            return
        table, findings = conform_input(parameters, _USED_COLUMNS)
        refuse_rejected(findings)
        table = table.with_columns(
            pl.col("voltage_kv").round(VOLTAGE_DIGITS),
            pl.col("subtype").map_elements(_folded, pl.String),
            pl.col("model").fill_null("forced"),
            pl.col("source").fill_null("given"),
        )
        usable = pl.col("rate_per_a").is_not_null() & pl.col("voltage_kv").is_not_null()
        refuse_rejected(apply_rules(table, _USED_COLUMNS, _rules(usable)))
        for row in table.filter(usable).sort("model").select(*ElementClass._fields, "model", *Model._fields[1:]).rows():
            self._models[ElementClass(*row[:3])].append(Model(*row[3:]))

    def own_models(self, of: ElementClass) -> list[Model]:
        """The models listed for exactly this class and subtype, by name."""
        return self._models.get(of._replace(subtype=of.subtype and _folded(of.subtype)), [])

    def serving(self, of: ElementClass) -> ElementClass:
        """The class whose rows apply: with its subtype where that has rows, else for all subtypes."""
        return of if self.own_models(of) else of._replace(subtype=None)

    def passed_over(self, used: Iterable[ElementClass]) -> list[ElementClass]:
        """The given classes that serve none of these, while a like one takes other rows than given ones."""
        given = {each for each, models in self._models.items() if models[0].source == "given"}
        serving = {self.serving(each._replace(subtype=each.subtype and _folded(each.subtype))) for each in used}
        others = [each for each in serving - given if each in self._models]

        def is_near(one: ElementClass, other: ElementClass) -> bool:
            kv = one.voltage_kv, other.voltage_kv
            return one.component == other.component and max(kv) < 2 * min(kv)

        return [each for each in self._models if each in given - serving and any(is_near(each, o) for o in others)]

    def has_subtypes(self, of: ElementClass) -> bool:
        """Whether any subtype of this voltage and component has rows."""
        return any(listed[:2] == of[:2] and listed.subtype for listed in self._models)


def _folded(subtype: str) -> str:
    return subtype.strip().casefold()


def _rules(usable: pl.Expr) -> Iterator[Rule]:
    repeated = ~pl.struct(*ElementClass._fields, "model", usable.alias("usable")).is_first_distinct()
    says = "has the voltage, component, subtype and model of an earlier one. Remove one."
    yield Rule("duplicate_class", usable & repeated, "model", says)
    given = (pl.col("source") == "given") & pl.col("rate_per_a").is_not_null()
    yield Rule("missing_value", given & pl.col("voltage_kv").is_null(), "voltage_kv", "has no voltage_kv. Fill it in.")
