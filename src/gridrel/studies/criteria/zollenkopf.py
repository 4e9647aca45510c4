"""The Zollenkopf criterion: the more power is off, the shorter it may stay off. Both forms follow Thöni (2025)."""

from dataclasses import replace

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.findings import gather, refuse_rejected
from gridrel.core.table import Tables
from gridrel.core.words import nearest
from gridrel.network.grid.rules import Rule, apply_rules, conform_input
from gridrel.network.tables import LOAD_POINTS
from gridrel.studies.criteria.curves import allowed_duration_h, verdict_of
from gridrel.studies.criteria.settings import Zollenkopf
from gridrel.studies.criteria.tables import ZOLLENKOPF

_USED_COLUMNS = replace(
    LOAD_POINTS,
    columns=tuple(LOAD_POINTS[n] for n in ("case", "load", "duration_h", "unavailability_min_per_a", "p_mw", "zone")),
)


def judge_zollenkopf(load_points: pl.DataFrame, limits: Zollenkopf) -> Tables:
    """`zollenkopf`, with every load under `simple` and then under `extended`, and `findings`."""
    points, findings = conform_input(load_points, _USED_COLUMNS)
    minutes = pl.col("unavailability_min_per_a")
    says = "is off for some minutes a year but has no {}. Fill it in."
    needed = [
        Rule("missing_value", (minutes > 0) & pl.col(n).is_null(), n, says.format(n)) for n in ("duration_h", "p_mw")
    ]
    findings = gather([findings, apply_rules(points, _USED_COLUMNS, needed)])
    refuse_rejected(findings)
    _refuse_unknown_zones(limits, points["zone"])

    allowed_h = pl.Series(allowed_duration_h(limits, points["p_mw"].fill_null(0).to_numpy(), points["zone"]))
    durations = {"simple": pl.col("duration_h").fill_null(0.0), "extended": minutes / 60}
    judged = pl.concat(
        points.select(
            "case", "load", criterion=pl.lit(name), power_mw="p_mw", duration_h=hours, limit_share=hours / allowed_h
        )
        for name, hours in durations.items()
    )
    judged = judged.with_columns(
        energy_mwh=pl.col("power_mw").fill_null(0) * pl.col("duration_h"),
        verdict=verdict_of(pl.col("limit_share"), limits),
    )
    return {"zollenkopf": ZOLLENKOPF.conform(judged), "findings": findings}


def _refuse_unknown_zones(limits: Zollenkopf, zones: pl.Series) -> None:
    """A misspelt zone would leave its loads under the general curve."""
    known = zones.drop_nulls().unique().sort().to_list() if limits.zones else []
    for zone in (zone for zone in limits.zones if zone not in known):
        hint = f'The nearest is "{nearest(zone, known)}".' if known else "Give the nodes or loads a zone."
        raise InputError(f'gridrel.toml: [zollenkopf.zones] no load is in zone "{zone}". {hint}')
