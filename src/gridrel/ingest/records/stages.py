"""Logs that give restoration as stages with the amount still off, turned into groups that each come back once."""

from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from typing import Any

import polars as pl

from gridrel.core import findings

_AMOUNTS = ("customers", "kva")
_SEQUENCE = ("event", "supply_point")
_NOISE = 1e-9


@dataclass
class _Group:
    """Those that went off together."""

    start: int
    again: bool
    amounts: dict[str, float]


def stages_to_groups(rows: pl.DataFrame) -> findings.Noted:
    """Replace the `staged` rows. Each group stands on the row of the last stage in which it was off."""
    if not rows["staged"].any():
        return rows, []
    rows = rows.with_row_index("row")
    several = pl.col("staged") & (pl.col("staged").sum().over(_SEQUENCE) > 1)
    stages = (
        rows.filter(several)
        .sort(*_SEQUENCE, "start", "end", "row", nulls_last=True)
        .select("row", *_SEQUENCE, "reinterruption", *_AMOUNTS, pl.col("start", "end").to_physical())
    )
    groups: list[dict[str, Any]] = []
    overlapping: list[int] = []
    rising: list[int] = []
    for _, event in groupby(stages.iter_rows(named=True), key=itemgetter(*_SEQUENCE)):
        groups += _unstack(_in_sequence(list(event), overlapping), rising)
    replaced = ("start", "end", "reinterruption", *_AMOUNTS)
    found = pl.DataFrame(groups, schema=stages.drop(_SEQUENCE).schema).cast(
        {name: rows.schema[name] for name in replaced}
    )
    found = found.join(rows.drop(replaced), on="row", maintain_order="left").select(rows.columns)
    message = "This stage starts before the one before it ends. It is taken to start then: correct one of the times."
    note = findings.for_rows(
        rows.filter(pl.col("row").is_in(overlapping)), "overlapping_steps", message, column="start"
    )
    message = (
        "This stage has more off than the one before, or starts after a gap, and so adds customers. "
        "If they were off before, correct the times, or mark it as a reinterruption."
    )
    rise = findings.for_rows(rows.filter(pl.col("row").is_in(rising)), "stage_adds_customers", message)
    return pl.concat([rows.filter(~several), found]).sort("row", maintain_order=True).drop("row"), [note, rise]


def _in_sequence(stages: list[dict[str, Any]], overlapping: list[int]) -> list[dict[str, Any]]:
    """Make each stage start no earlier than the one before it ends. Stages may all carry the event's start."""
    starts = [stage["start"] for stage in stages]
    for number in range(1, len(stages)):
        before, stage = stages[number - 1], stages[number]
        if before["end"] is None:
            before["end"] = max(stage["start"], before["start"])
        if stage["start"] < before["end"]:
            if starts[number] != starts[number - 1]:
                overlapping.append(stage["row"])
            stage["start"] = before["end"]
            stage["end"] = None if stage["end"] is None else max(stage["end"], stage["start"])
    return stages


def _unstack(stages: list[dict[str, Any]], rising: list[int]) -> list[dict[str, Any]]:
    """Where the amount rises, the newcomers are taken to be the first to come back."""
    off: list[_Group] = []
    groups = []
    for stage, following in zip(stages, [*stages[1:], None], strict=True):
        added = {name: (stage[name] or 0) - sum(group.amounts[name] for group in off) for name in _AMOUNTS}
        if max(added.values()) > _NOISE:
            if off and not stage["reinterruption"]:
                rising.append(stage["row"])
            off.append(
                _Group(stage["start"], stage["reinterruption"], {name: max(added[name], 0) for name in _AMOUNTS})
            )
        stays = following if following and following["start"] == stage["end"] else dict.fromkeys(_AMOUNTS)
        back = {name: max((stage[name] or 0) - (stays[name] or 0), 0) for name in _AMOUNTS}
        returned = []
        for group in reversed(off):
            taken = {name: min(back[name], group.amounts[name]) for name in _AMOUNTS}
            for name in _AMOUNTS:
                back[name] -= taken[name]
                group.amounts[name] -= taken[name]
            if max(taken.values()) > _NOISE:
                known = {name: None if stage[name] is None else round(taken[name], 9) for name in _AMOUNTS}
                returned.append(stage | known | {"start": group.start, "reinterruption": group.again})
        if not returned:  # the row stays, with nobody in it, for what else it says
            returned.append(stage | {name: None if stage[name] is None else 0 for name in _AMOUNTS})
        groups += returned
    return groups
