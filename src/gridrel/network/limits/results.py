"""The result tables of one load case."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import Any

import numpy as np
import polars as pl

from gridrel.core.table import Table, Tables
from gridrel.ingest.grid import Grid
from gridrel.network.limits.areas import Segments
from gridrel.network.limits.courses import Course
from gridrel.network.limits.judge import NO_CONVERGENCE, Breach, Judge
from gridrel.network.limits.restaging import is_limited
from gridrel.network.limits.tables import (
    BLOCKING_ELEMENTS,
    LIMIT_SUMMARY,
    LIMITED_OUTAGES,
    NORMAL_VIOLATIONS,
    OUTAGE_VIOLATIONS,
)

Row = dict[str, Any]

_DIGITS = 7
"""Of loadings and voltages: as many as the load flow gets right."""


@dataclass
class _Blocker:
    row: Row
    ens: float = 0.0
    involved: float = 0.0
    outages: set[int] = field(default_factory=set)


class Tabulator:
    """Takes the outages that happen, each as its row of the outages' table with its course."""

    def __init__(self, grid: Grid, segments: Segments, judge: Judge, case: str) -> None:
        self.segments, self.judge, self.case = segments, judge, case
        self.ids = {name: grid[table][name].to_list() for name, table in _ID_COLUMNS.items()}

    def tables(self, outages: pl.DataFrame, courses: Sequence[Course], unlimited_ens: float) -> Tables:
        blockers: dict[tuple[str, str], _Blocker] = {}
        limited, violations = [], []
        for at, course in enumerate(courses):
            if is_limited(course):
                limited += self._limited(at, outages.row(at, named=True), course, blockers)
            if course.exposed_h:
                violations += self._violations(outages.row(at, named=True), course)
        frames = {
            BLOCKING_ELEMENTS.name: self._ranked(blockers),
            LIMITED_OUTAGES.name: self._frame(
                LIMITED_OUTAGES, sorted(limited, key=lambda r: -r["added_ens_mwh_per_a"])
            ),
            NORMAL_VIOLATIONS.name: self._frame(NORMAL_VIOLATIONS, list(self._normal())),
            OUTAGE_VIOLATIONS.name: self._frame(OUTAGE_VIOLATIONS, violations),
        }
        normal, verdicts = self.judge.normal, self.judge.verdicts
        unproven = [row["added_ens_mwh_per_a"] for row in limited if not row["proven"]]
        standing = {(row["element_number"], row["model"]) for row in violations if row["shed_mw"] is None}
        summary = {
            "unlimited_ens_mwh_per_a": unlimited_ens,
            "ens_mwh_per_a": unlimited_ens + sum(row["added_ens_mwh_per_a"] for row in limited),
            "unproven_ens_mwh_per_a": sum(unproven),
            "outages": len(courses),
            "limited_outages": len(limited),
            "unproven_outages": len(unproven),
            "violating_outages": len(standing),
            "checked_states": len(verdicts),
            "unsolved_states": sum(verdict.excess == inf for verdict in verdicts.values()),
        }
        if normal.solved.all() and len(normal.node):
            summary["highest_loading"] = round(float(normal.loading.max(initial=0)), _DIGITS)
            summary["lowest_voltage_pu"] = round(float(normal.voltage_pu.min()), _DIGITS)
            summary["highest_voltage_pu"] = round(float(normal.voltage_pu.max()), _DIGITS)
        return {LIMIT_SUMMARY.name: self._frame(LIMIT_SUMMARY, [summary]), **frames}

    def _limited(self, at: int, outage: Row, course: Course, blockers: dict[tuple[str, str], _Blocker]) -> list[Row]:
        """Each step's added energy goes to what its obstacle breaks."""
        steps = [step for step in course.steps if step.start_h < outage["duration_h"]]
        ends_h = [*(step.start_h for step in steps[1:]), outage["duration_h"]]
        cost: dict[tuple[str, str], float] = {}
        for step, end_h in zip(steps, ends_h, strict=False):
            is_shed = course.shed and step is steps[0]
            if step.off == step.beyond_reach or step.obstacle is None or (end_h == step.start_h and not is_shed):
                continue
            ens = outage["rate_per_a"] * (end_h - step.start_h) * self.segments.mw_of(step.off - step.beyond_reach)
            only_new = self.judge.limits.tolerate_existing or step.obstacle is course.exposed
            breaches = step.obstacle.breaches(step.need_h, only_new) or step.obstacle.breaches(step.need_h)
            for place, breach in enumerate(breaches):
                row = self._named(breach, outage["element"])
                key = row["at"], row["limit"]
                blocker = blockers.setdefault(key, _Blocker(row))
                blocker.row = max(blocker.row, row, key=_distance)
                blocker.involved += ens
                blocker.outages.add(at)
                if not place:
                    blocker.ens += ens
                    cost[key] = cost.get(key, 0.0) + ens
        if not cost:
            return []
        last, (name, limit) = steps[-1], max(cost, key=cost.__getitem__)
        ties = sorted(self.ids["switch"][switch] for switch in last.state.flipped if not self.segments.closed[switch])
        return [
            outage
            | {"added_ens_mwh_per_a": sum(cost.values()), "at": name, "limit": limit}
            | {"blocked_mw": self.segments.mw_of(last.off - last.beyond_reach)}
            | {"shed_mw": self.segments.mw_of(course.shed or ()), "closed_ties": "+".join(ties) or None}
            | {"proven": all(step.proven for step in steps)}
        ]

    def _violations(self, outage: Row, course: Course) -> list[Row]:
        hours = min(course.exposed_h, outage["duration_h"])
        shed_mw = None if course.shed is None else self.segments.mw_of(course.shed)
        breaches = course.exposed.breaches(hours, only_new=True) if hours else []
        return [
            outage | self._named(each, outage["element"]) | {"duration_h": hours, "shed_mw": shed_mw}
            for each in breaches
        ]

    def _normal(self) -> Iterator[Row]:
        cells = self.segments.network.cells
        for cell, verdict in zip(self.judge.normal_cells.tolist(), self.judge.normal_verdicts, strict=True):
            for breach in verdict.breaches(inf, every_node=True):
                yield self._named(breach, self.ids["branch"][cells.branches.of(np.array([cell]))[1][0]])

    def _ranked(self, blockers: dict[tuple[str, str], _Blocker]) -> pl.DataFrame:
        rows = [
            each.row
            | {"ens_mwh_per_a": each.ens, "involved_ens_mwh_per_a": each.involved, "outages": len(each.outages)}
            for each in sorted(blockers.values(), key=lambda each: (-each.ens, -each.involved))
        ]
        return self._frame(BLOCKING_ELEMENTS, [row | {"rank": rank} for rank, row in enumerate(rows, 1)])

    def _named(self, breach: Breach, otherwise: str) -> Row:
        if breach.limit == NO_CONVERGENCE:
            return {"at": otherwise, "limit": breach.limit, "value_pu": None, "allowed_pu": None}
        name = self.ids["branch" if breach.limit == "loading" else "node"][breach.row]
        value = round(breach.value or 0.0, _DIGITS)
        return {"at": name, "limit": breach.limit, "value_pu": value, "allowed_pu": breach.allowed}

    def _frame(self, table: Table, rows: list[Row]) -> pl.DataFrame:
        columns = {name: [row.get(name) for row in rows] for name in table.dtypes} | {"case": [self.case] * len(rows)}
        return pl.DataFrame(columns, schema=table.dtypes)


_ID_COLUMNS = {"branch": "branches", "node": "nodes", "switch": "switches"}


def _distance(row: Row) -> float:
    return abs((row["value_pu"] or 0.0) - (row["allowed_pu"] or 0.0))
