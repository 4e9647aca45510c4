"""A grid while it is being imported, and the rules that hold whichever tool it comes from."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from gridrel.core.words import EMPTY, first_few, trim
from gridrel.ingest.grid_formats.choices import Choices, LineType

_UNWRITABLE = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]+")
Row = dict[str, Any]

_CABLE_FROM_NF_PER_KM = 50
"""Overhead lines have about 10 nF/km, and cables 100 and more."""


def some(elements: Sequence[str]) -> str:
    """The first few, for a message."""
    return first_few(elements, 3)


class Assumptions:
    """What an import had to assume or leave out, and for which elements. Each once, in the order of their first use."""

    def __init__(self) -> None:
        self.elements: dict[str, list[str]] = {}

    def add(self, statement: str, *elements: str) -> None:
        self.elements.setdefault(statement, []).extend(elements)

    def lines(self, *, in_full: bool) -> list[str]:
        lines = []
        for statement, elements in self.elements.items():
            lines.append(f"- {statement}")
            if in_full:
                lines += [f"    {element}" for element in elements]
            elif elements:
                lines.append(f"    {some(elements)}")
        return lines


def clean(name: str | None) -> str:
    return trim(_UNWRITABLE.sub(" ", name or ""))


def reads_as_empty(name: str) -> bool:
    """Such as NA, which is a name only in a required column."""
    return name.lower() in EMPTY


class Ids:
    """The ids of one table: unique, and such that the reader gives them back unchanged.

    `referred_to` says that they also stand in an optional column of another.
    """

    def __init__(self, assumptions: Assumptions, *, referred_to: bool = False) -> None:
        self._assumptions, self._referred_to = assumptions, referred_to
        self._taken: set[str] = set()

    def assign(self, names: Sequence[tuple[str | None, str]]) -> list[str]:
        """An id for each pair of a name and the element's place in the model, such as `bus 7`."""
        cleaned = [clean(name) for name, _ in names]
        counts = Counter(cleaned)
        misread = set(filter(reads_as_empty, counts)) if self._referred_to else set()
        kept = {name for name in counts if name and counts[name] == 1} - misread - self._taken
        self._taken |= kept
        ids = []
        for (given, place), name in zip(names, cleaned, strict=True):
            ids.append(name if name in kept else self.fresh(f"{name} ({place})" if name else place))
            if not name:
                self._assumptions.add("Elements without a name are called by their table and index.", place)
            elif ids[-1] != given:
                self._assumptions.add(
                    "Names that repeat, read as an empty cell, or hold padding or line breaks were changed.",
                    f'{place} is "{ids[-1]}"',
                )
        return ids

    def fresh(self, wanted: str) -> str:
        """An id for something that the model has no name for."""
        name, count = wanted, 1
        while name in self._taken:
            count += 1
            name = f"{wanted} ({count})"
        self._taken.add(name)
        return name


class Draft:
    """The rows of each table. A load's `customers` is None where the model has no count."""

    def __init__(self, file: str, choices: Choices) -> None:
        self.file, self.choices = file, choices
        self.assumptions = Assumptions()
        self.assume = self.assumptions.add
        self.nodes: list[Row] = []
        self.branches: list[Row] = []
        self.switches: list[Row] = []
        self.loads: list[Row] = []
        self.generators: list[Row] = []
        self.node_ids = Ids(self.assumptions, referred_to=True)
        self.branch_ids = Ids(self.assumptions, referred_to=True)
        self.switch_ids = Ids(self.assumptions)
        self.load_ids = Ids(self.assumptions)
        self.generator_ids = Ids(self.assumptions)

    def add_node_beside(self, node: Row, name: str) -> str:
        """A node that the model does not have, with the voltage, zone and place of `node`."""
        added = self.node_ids.fresh(name)
        self.nodes.append(node | {"node": added, "source": False})
        return added

    def add_disconnector(self, node: str, branch: str) -> None:
        """An open point for which the model has no switch."""
        switch = self.switch_ids.fresh(f"{branch} at {node}")
        self.switches.append({"switch": switch, "node": node, "branch": branch, "kind": "disconnector", "open": True})

    def keeps_idle_branch(self, label: str) -> bool:
        """Whether a branch that is out of service stays, open at every end."""
        if self.choices.out_of_service == "open":
            self.assume("Branches out of service are open at every end, and can be closed to restore supply.", label)
            return True
        self.assume(
            "Branches out of service were left out. If they are ties that can be closed, pass --out-of-service open.",
            label,
        )
        return False

    def untyped_line(self, label: str, c_nf_per_km: float | None, usual: LineType) -> LineType:
        """The component of a line whose type the model does not give."""
        if self.choices.line_type:
            component, why = self.choices.line_type, "as --line-type says."
        elif c_nf_per_km:
            component = "cable" if c_nf_per_km >= _CABLE_FROM_NF_PER_KM else "overhead_line"
            why = f"by their capacitance (cables from {_CABLE_FROM_NF_PER_KM} nF/km). Else pass --line-type."
        else:
            component, why = usual, "with nothing in the model to go by. Else pass --line-type."
        self.assume(f"Lines without a type are taken as {component}, {why}", label)
        return component

    def add_load(self, label: str, load: Row) -> None:
        if load["p_mw"] >= 0:
            self.loads.append(load)
            return
        self.assume("Loads with negative power became generators.", label)
        generator, q_mvar = self.generator_ids.fresh(load["load"]), load["q_mvar"]
        self.generators.append(
            {"generator": generator, "node": load["node"], "p_mw": -load["p_mw"], "q_mvar": q_mvar and -q_mvar}
        )

    def add_generator(self, label: str, generator: Row) -> None:
        if generator["p_mw"] >= 0:
            self.generators.append(generator)
        else:
            self.assume("Generators and storage that draw power were left out.", f"{label}: {-generator['p_mw']:g} MW")

    def add_star(self, label: str, branch: Row, hub: Row, legs: Sequence[Row]) -> dict[str, str]:
        """A transformer of three or more windings. Returns the branch that ends at each leg's `from_node`.

        The first leg is the winding of the highest voltage, at the node `hub`, and takes `branch`'s id and rate.
        """
        self.assume(
            "A transformer with three windings is three branches around a star node. The branch on the high side "
            "carries its outages, and the others have a rate of 0.",
            label,
        )
        star = self.add_node_beside(hub, f"{branch['branch']} star")
        rows = [branch | legs[0]]
        for number, leg in enumerate(legs[1:], 2):
            rows.append(
                leg | {"branch": self.branch_ids.fresh(f"{branch['branch']} winding {number}"), "rate_per_a": 0}
            )
        self.branches += [row | {"to_node": star, "component": "transformer"} for row in rows]
        return {row["from_node"]: row["branch"] for row in rows}


def star_legs(one_two: complex, two_three: complex, one_three: complex, ratings: Sequence[float]) -> list[Row]:
    """Each leg's rating and short-circuit voltage, from the impedances between the windings in percent per MVA."""
    half_sum = (one_two + two_three + one_three) / 2
    legs = []
    for opposite, rating in zip((two_three, one_three, one_two), ratings, strict=True):
        leg = (half_sum - opposite) * rating
        vk_percent = abs(leg) if leg.imag >= 0 else -abs(leg)
        legs.append({"rating_mva": rating, "vk_percent": vk_percent, "vkr_percent": leg.real})
    return legs
