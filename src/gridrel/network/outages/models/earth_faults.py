"""Earth faults in compensated grids: how long they stand, and the second faults that they cause."""

from typing import NamedTuple

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats, Ints, sums
from gridrel.core.graph import entries, incidence
from gridrel.core.terms import LINES
from gridrel.network.grid import relations
from gridrel.network.outages.models.single_outages import GridOutages, distinct, largest_around, refuse_too_many
from gridrel.network.outages.outages import Outages

_MODEL = "double_earth_fault"
_NOISE = 1e-12
"""What is left of a sum when all its parts are taken off again."""


class _Lines(NamedTuple):
    """The lines that an earth fault can strike second."""

    outage: Ints
    """By line: one of its single outages, its chance to be struck, and its down time then."""
    chance: Floats
    down_h: Floats


def standing_hours(grid: GridOutages, share: Floats) -> Floats:
    """By single outage: the hours per year until earth faults are found and isolated (Thies 2015, equation 4.12)."""
    rows = np.flatnonzero((grid.singles["model"] == "earth_fault").to_numpy())
    locations, kv = grid.locations[rows], grid.singles["voltage_kv"].to_numpy()[rows]
    is_manual = (~grid.tables.switches["remote"].fill_null(False)).to_numpy().astype(float)
    by_hand, isolating_h = (largest_around(grid.topology, locations, each) for each in (is_manual, grid.switching_h))
    search_h = np.where(by_hand > 0, grid.value("search_h", kv), grid.value("remote_search_h", kv))
    hours = np.zeros(grid.singles.height)
    hours[rows] = (search_h + isolating_h) * (locations[:, 0] < grid.topology.live)
    return hours * grid.rate_per_a * share


def double_earth_faults(grid: GridOutages) -> list[Outages]:
    """Each earth fault with each other line of its galvanic group (Thies 2015, equation 4.4).

    Two faults that have nothing to do with each other act as each does alone, and are added up by element. Only the
    other pairs are traced.
    """
    groups = relations.galvanic_groups(grid.tables)
    number, kv = grid.singles["element_number"].to_numpy(), grid.singles["voltage_kv"].to_numpy()
    can_fail = (grid.rate_per_a > 0) & (grid.locations[:, 0] < grid.topology.live)
    first = np.flatnonzero(can_fail & (grid.singles["model"] == "earth_fault").to_numpy())
    second, struck, second_h = _lines(grid, np.flatnonzero(can_fail))
    first_h = grid.duration_h[first] + grid.wait_h(grid.locations[first])
    first_group, second_group = groups.of_element[number[first]], groups.of_element[number[second]]

    def of_other_lines(by_line: Floats) -> Floats:
        """For each earth fault, the sum over the lines of its group but its own."""
        own = sums(number[second], by_line, len(groups.of_element))[number[first]]
        return _less(sums(second_group, by_line, groups.count)[first_group], own)

    others, turns = of_other_lines(struck), -np.expm1(-of_other_lines(-np.log1p(-struck)))
    turns = grid.value("double_earth_fault_share", kv[first], otherwise=turns)
    per_weight = np.divide(turns, others, out=np.zeros(len(first)), where=others > 0)

    i, j = _pairs(grid, first, second, first_group, second_group)
    flow = grid.rate_per_a[first] * per_weight
    alone = per_weight * _less(others, sums(i, struck[j] * (number[first[i]] != number[second[j]]), len(first)))
    apart = _less(sums(first_group, flow, groups.count)[second_group], sums(j, flow[i], len(second)))
    i, j = (each[number[first[i]] != number[second[j]]] for each in (i, j))

    both = grid.parts_of(first[i], _MODEL, per_weight[i] * struck[j]).drop("added_h")
    both = both.with_columns(
        duration_h=np.maximum(first_h[i], second_h[j]),
        own_h=first_h[i],
        with_h=second_h[j],
        with_number=number[second[j]],
        with_element=grid.singles["element"].gather(second[j]),
    )
    firsts = grid.parts_of(first, _MODEL, alone)
    firsts = firsts.with_columns(duration_h=first_h, added_h=first_h - grid.duration_h[first])
    seconds = grid.singles[second].drop("origin", "share", "added_h")
    seconds = seconds.with_columns(model=pl.lit(_MODEL), rate_per_a=apart * struck, duration_h=second_h)
    at_first, at_second = grid.locations[first], grid.locations[second]
    return [
        grid.outages(both, grid.two_faults(at_first[i], first_h[i], at_second[j], second_h[j])),
        grid.outages(firsts, grid.tracer.trace(at_first).sequences),
        grid.outages(seconds, grid.tracer.trace(at_second).sequences),
    ]


def _lines(grid: GridOutages, can_fail: Ints) -> _Lines:
    repair_h = pl.col("duration_h") - pl.col("added_h")
    lines = (
        grid.singles[can_fail]
        .filter(pl.col("component").is_in(LINES), element_kind="branch")
        .group_by("element_number", maintain_order=True)
        .agg(
            pl.col("origin", "component", "voltage_kv").first(),
            after_earth_fault_h=repair_h.filter(pl.col("model") == "earth_fault").first(),
            mean_h=(repair_h * pl.col("rate_per_a")).sum() / pl.col("rate_per_a").sum(),
        )
    )
    per_km = np.zeros(lines.height)
    for component in LINES:
        of_component = grid.value("double_earth_fault_per_km", lines["voltage_kv"].to_numpy(), component)
        per_km += of_component * (lines["component"] == component).to_numpy()
    struck = np.minimum(per_km * grid.tables.branches["length_km"].gather(lines["element_number"]).to_numpy(), 1 - 1e-9)
    rows, down_h = lines["origin"].to_numpy(), lines["after_earth_fault_h"].fill_null(lines["mean_h"]).to_numpy()
    return _Lines(rows, struck, down_h + grid.wait_h(grid.locations[rows]))


def _pairs(grid: GridOutages, first: Ints, second: Ints, first_group: Ints, second_group: Ints) -> tuple[Ints, Ints]:
    """The pairs in one galvanic group whose protection zones feed the same segment, or two that a chord joins."""
    zone_of = relations.protection_zones(grid.topology)
    zone, group = zone_of.indices.astype(np.int64), np.append(first_group, second_group)
    kinds, kind = distinct(np.column_stack([zone[grid.locations[np.append(first, second)]], group]))
    in_zones = incidence(np.repeat(np.arange(len(kinds)), 2), kinds[:, :2].ravel(), (len(kinds), zone_of.shape[1]))
    fed = relations.fed_through(grid.topology, (in_zones @ zone_of.T).tocsr())
    linked = fed @ relations.chord_ends(grid.topology)[0].T
    one, other = entries(fed @ fed.T + linked @ linked.T)
    same = kinds[one, 2] == kinds[other, 2]
    one, other = one[same], other[same]

    of_first, of_second = kind[: len(first)], kind[len(first) :]
    count = np.bincount(of_first, minlength=len(kinds))[one] @ np.bincount(of_second, minlength=len(kinds))[other]
    refuse_too_many(int(count), "double_earth_faults", "Run a part of the grid, or switch the model off.")
    rows = incidence(np.arange(len(first)), of_first, (len(first), len(kinds)))
    columns = incidence(of_second, np.arange(len(second)), (len(kinds), len(second)))
    return entries((rows @ incidence(one, other, (len(kinds), len(kinds))) @ columns).tocsr().sorted_indices())


def _less(total: Floats, part: Floats) -> Floats:
    return np.where(total - part > _NOISE * total, total - part, 0.0)
