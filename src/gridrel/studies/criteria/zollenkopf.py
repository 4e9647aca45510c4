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
from gridrel.studies.criteria.settings import Criteria, Zollenkopf
from gridrel.studies.criteria.tables import SHORTLIST, ZOLLENKOPF

_USED_COLUMNS = replace(
    LOAD_POINTS,
    columns=tuple(LOAD_POINTS[n] for n in ("case", "load", "duration_h", "unavailability_min_per_a", "p_mw", "zone")),
)
_WEIGHTS = {
    "customers_and_kva": ("saidi_share", "asidi_share"),
    "customers": ("saidi_share",),
    "kva": ("asidi_share",),
    "energy": ("ens_mwh_per_a",),
}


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


def shortlist_loads(
    zollenkopf: pl.DataFrame, load_points: pl.DataFrame, load_contributions: pl.DataFrame, settings: Criteria
) -> Tables:
    """`shortlist` (Thöni 2025, chapter 4): Zollenkopf picks the loads, and their weight orders them.

    Each load counts by its worst case, and weighs as in the weighted or only one.
    """
    case, weights = load_points["case"][0], _WEIGHTS[settings.shortlist_by]
    shares = load_contributions.filter(case=case).select("load", "saidi_share", "asidi_share")
    listed = (
        zollenkopf.filter(pl.col("verdict") != "ok", pl.col("criterion").is_in(settings.shortlist_criteria))
        .sort("limit_share", descending=True, maintain_order=True)
        .filter(pl.col("load").is_first_distinct())
        .join(load_points.filter(case=case).drop("case", "duration_h"), on="load", maintain_order="left")
        .join(shares, on="load", maintain_order="left")
    )
    by = settings.shortlist_by
    if by in ("customers", "kva") and listed.height and load_points[by].has_nulls():
        raise InputError(
            f'gridrel.toml: [criteria] shortlist_by = "{by}" needs {by} for every load. '
            'Fill them in, or choose "energy".'
        )
    keys = pl.col("verdict") == "violated", pl.sum_horizontal(weights), pl.col("limit_share")
    listed = listed.sort(keys, descending=True, maintain_order=True).with_row_index("rank", 1)
    return {"shortlist": SHORTLIST.conform(listed)}
