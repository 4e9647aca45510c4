"""The shortlist of Thöni (2025), chapter 4: Zollenkopf picks the loads, and their weight orders them."""

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.table import Tables
from gridrel.studies.criteria.settings import Criteria
from gridrel.studies.criteria.tables import SHORTLIST

_WEIGHTS = {
    "customers_and_kva": ("saidi_share", "asidi_share"),
    "customers": ("saidi_share",),
    "kva": ("asidi_share",),
    "energy": ("ens_mwh_per_a",),
}


def shortlist_loads(
    zollenkopf: pl.DataFrame, load_points: pl.DataFrame, load_contributions: pl.DataFrame, settings: Criteria
) -> Tables:
    """`shortlist`. Each load counts by its worst case, and weighs as in the weighted or only one."""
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
