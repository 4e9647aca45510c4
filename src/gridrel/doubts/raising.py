"""All doubts of a run: which results and loads each reaches, and which are accepted."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags
from gridrel.core.doubts import DOUBTS, Accepted
from gridrel.core.findings import gather, note
from gridrel.core.table import Tables
from gridrel.core.terms import levels_of
from gridrel.doubts import of_grid, of_log
from gridrel.doubts.doubt import Doubt, On
from gridrel.doubts.missing import Span, missing_from_log
from gridrel.doubts.of_findings import from_findings
from gridrel.doubts.subtotals import subtotals
from gridrel.doubts.vanished import vanished
from gridrel.ingest.grid import Grid
from gridrel.ingest.records.tables import RECORDS, Log
from gridrel.network.outages.outages import Outages

if TYPE_CHECKING:
    from gridrel.workspace.settings import Settings


@dataclass(frozen=True)
class Evidence:
    """What a run has read and estimated."""

    settings: "Settings"
    findings: pl.DataFrame
    log: Log | None
    window: pl.DataFrame | None
    estimation_window: pl.DataFrame | None
    """Takes in the years of the statistics too."""
    vanished_events: pl.DataFrame | None
    inventory: pl.DataFrame | None
    served: pl.DataFrame | None
    parameters: pl.DataFrame | None
    grid: Grid | None
    element_outages: pl.DataFrame | None
    outages: Outages | None
    outside_loads: pl.DataFrame | None
    """Another tool's results, in place of a grid."""
    has_curves: bool

    @property
    def loads(self) -> pl.Series:
        table = self.grid.loads if self.grid else self.outside_loads
        return pl.Series("load", [], pl.String) if table is None else table["load"]


def raise_doubts(run: Evidence) -> Tables:
    """`doubts`, `findings`, and `doubted_loads`: by load, which way each kind of criterion may be wrong."""
    accepted = {_key(each): each.because for each in run.settings.accepted}
    rows, flags = [], {name: np.zeros(len(run.loads), np.bool_) for name in _FLAGS}
    for key, doubt in {_key(doubt): doubt for doubt in _found(run)}.items():
        loads = _loads_reached(doubt, run)
        if not (results := list(_results_reached(doubt, run, bool(loads.any())))):
            continue
        because = accepted.pop(key, None)
        row = {name: value for name, value in vars(doubt).items() if name in DOUBTS.dtypes}
        withholds = None if because else "+".join(results)
        rows.append(row | {"withholds": withholds, "remedy": _remedy(doubt), "because": because})
        for result, bias in (name.split(" ") for name in _FLAGS):
            if not because and result in results and doubt.bias in (bias, "either"):
                flags[f"{result} {bias}"] |= loads
    unused = [
        note(
            "accepted_unused",
            f'[[accepted]] with doubt = "{each.doubt}" and subject = "{each.subject}" matches no doubt of this run. '
            "Remove it, or copy it again from the doubt's remedy.",
            file="gridrel.toml",
        )
        for each in run.settings.accepted
        if _key(each) in accepted
    ]
    return {
        "doubts": pl.DataFrame(rows, DOUBTS.dtypes).sort(pl.col("withholds").is_null(), maintain_order=True),
        "doubted_loads": pl.DataFrame({"load": run.loads, **flags}),
        "findings": gather(unused),
    }


_FLAGS = ("zollenkopf too_low", "zollenkopf too_high", "criteria too_low", "criteria too_high")


def _key(each: Doubt | Accepted) -> tuple[str, str]:
    return each.doubt.strip(), each.subject.strip()


def _remedy(doubt: Doubt) -> str:
    block = {"doubt": doubt.doubt, "subject": doubt.subject, "because": "say why the input is right"}
    lines = [f"{name} = {json.dumps(text, ensure_ascii=False)}" for name, text in block.items()]
    return "\n".join([f"{doubt.remedy} If the input is right, add to gridrel.toml:", "[[accepted]]", *lines])


def _found(run: Evidence) -> Iterator[Doubt]:
    log, window, inventory, served, grid = run.log, run.window, run.inventory, run.served, run.grid
    estimation = run.settings.estimation
    stated = [Span(gap.first_day, gap.last_day, gap.zone) for gap in estimation.gaps]
    if log and window is not None:
        records = log.records.filter(pl.col("day") <= window["until"][0])
        if inventory is not None:
            yield from of_log.without_class(log, window, inventory, estimation)
        yield from missing_from_log(records, window, inventory, stated)
        if served is not None:
            yield from of_log.of_unknown_size(records, served)
        yield from of_log.overlapping(records)
        yield from of_log.ids_in_two_spellings(log.events)
    if inventory is not None and run.estimation_window is not None:
        yield from of_grid.inventory_of_other_years(inventory, run.estimation_window)
        if "possible_total" not in run.findings["code"]:
            yield from subtotals(inventory)
    if run.vanished_events is not None:
        day, left_out = timedelta(days=1), [(span.first_day, span.last_day) for span in stated if not span.zone]
        left_out += [(date.min, estimation.first_day - day)] if estimation.first_day else []
        yield from vanished(run.vanished_events, left_out)
    if grid and run.element_outages is not None:
        yield from of_grid.lines_that_never_fail(grid, run.element_outages)
        yield from of_grid.without_protection(grid)
        yield from of_grid.elements_in_two_spellings(grid)
        if inventory is not None:
            yield from of_grid.larger_than_inventory(grid, run.element_outages, inventory)
        if served is not None:
            yield from of_grid.more_customers_than_served(grid, served)
    yield from from_findings(run.findings, log.records if log else RECORDS.empty(), run.parameters)


def _classes_reached(doubt: Doubt, run: Evidence, classes: pl.DataFrame) -> pl.DataFrame:
    """Of `parameters` or `element_outages`, the rows whose rate or duration may be wrong."""
    if not doubt.on & (On.RATES | On.PARAMETERS):
        return classes.clear()
    if On.PARAMETERS not in doubt.on:
        estimation = run.settings.estimation
        first, last = estimation.first_day or date.min, estimation.last_day or date.max
        is_inside = (doubt.last_day or last) >= first and (doubt.first_day or first) <= last
        classes = classes.filter(of_grid.FROM_LOG & is_inside)
    if doubt.level:
        classes = classes.filter(levels_of(classes["voltage_kv"]) == doubt.level)
    if doubt.component:
        classes = classes.filter(voltage_kv=doubt.voltage_kv, component=doubt.component)
    return classes


def _loads_reached(doubt: Doubt, run: Evidence) -> Flags:
    """All for a doubt on the grid itself; else those that an outage of a doubted element interrupts."""
    settings = run.settings
    uses_curves = settings.derived_cases or any(group.node for group in settings.transformer_groups)
    if On.LOADS in doubt.on or (On.CURVES in doubt.on and uses_curves):
        return np.ones(len(run.loads), np.bool_)
    if run.outages is None or run.element_outages is None:
        return np.zeros(len(run.loads), np.bool_)
    elements = _classes_reached(doubt, run, run.element_outages).select("element_kind", "element").unique()
    if doubt.branches:
        elements = elements.filter(pl.col("element").is_in(doubt.branches), element_kind="branch")
    doubted = run.outages.table.select("element_kind", "element").join(
        elements.with_columns(is_doubted=pl.lit(1.0)), on=["element_kind", "element"], how="left", maintain_order="left"
    )
    return run.outages.structure.frequency_per_a(doubted["is_doubted"].fill_null(0.0).to_numpy()) > 0.5


def _results_reached(doubt: Doubt, run: Evidence, reaches_loads: bool) -> Iterator[str]:
    settings = run.settings
    if run.parameters is not None and _classes_reached(doubt, run, run.parameters)["rate_per_a"].count():
        yield "parameters"
    if On.INDICES in doubt.on and run.log and (run.served is not None or settings.selected_rules()):
        yield "observed_indices"
        if any(rules.limits for rules in settings.selected_rules().values()):
            yield "compliance"
    if On.CURVES in doubt.on and run.has_curves:
        yield "duration_curves"
    if reaches_loads:
        yield "zollenkopf"
    if run.grid:
        weighs = reaches_loads or On.CUSTOMERS in doubt.on
        reached = {
            "criteria": On.SWITCHING in doubt.on,
            "system_indices": weighs,
            "placements": weighs and settings.placement,
            "variants": weighs and settings.variants,
            "plan": weighs and settings.plan,
            "crew_study": (weighs or On.CREWS in doubt.on) and settings.crews,
        }
        yield from (result for result, is_reached in reached.items() if is_reached)
