"""Events that are more than a single outage: what each counts as for its class, and which group it belongs to."""

from collections.abc import Mapping

import polars as pl

from gridrel.core import findings
from gridrel.core.columns import ORIGIN
from gridrel.core.terms import SPECIAL_MODELS

Groups = Mapping[str, tuple[str, ...]]
"""The ids of each common-mode group's elements, by its name."""

_COUNTS_AS = dict.fromkeys(SPECIAL_MODELS, "forced") | {
    "double_earth_fault": "earth_fault",
    "spontaneous_trip": "spontaneous_trip",
}
_FOLLOW_A_FAULT = ("double_earth_fault", "protection_failure", "stuck_breaker", "unwanted_trip")


def settle_special_models(rows: pl.DataFrame, groups: Groups) -> findings.Noted:
    """Add `special_model` and `group`, and make `model` what the event counts as.

    One record with a special model settles its whole event, since operators often mark only the step that it caused.
    """
    is_special = rows["model"].is_in(list(SPECIAL_MODELS))
    if not is_special.any():
        return rows, []
    slim = rows.select(*ORIGIN, "event", "start", "model", "component", "voltage_kv", "asset_id")
    marked = (
        slim.filter(is_special)
        .sort("start", maintain_order=True)
        .with_columns(first=pl.col("model").first().over("event"))
    )
    events = marked.unique("event", keep="first", maintain_order=True)
    theirs = slim.filter(pl.col("event").is_in(events["event"].implode())).sort("start", maintain_order=True)
    of_event = theirs.group_by("event").agg(
        pl.col("start").min(),
        pl.col("component", "voltage_kv").drop_nulls().first(),
        assets=pl.col("asset_id").drop_nulls(),
    )
    events = events.select(*ORIGIN, "event", special_model="model").join(of_event, on="event", maintain_order="left")
    events, ungrouped = _with_groups(events, groups)
    counts_as = pl.when(pl.col("group").is_null()).then(pl.col("special_model").replace_strict(_COUNTS_AS))
    settled = events.select("event", "special_model", "group", counts_as=counts_as.otherwise(pl.lit("common_mode")))

    notes = [
        findings.for_rows(
            marked.filter(pl.col("model") != pl.col("first")),
            "steps_disagree",
            pl.format("{} here, but {} in an earlier record of the event, which alone counts.", "model", "first"),
            column="model",
            value=pl.col("model"),
        ),
        *ungrouped,
        *_doubts(events, slim),
    ]
    rows = rows.join(settled, on="event", how="left", maintain_order="left")
    return rows.with_columns(model=pl.coalesce("counts_as", "model")).drop("counts_as"), notes


def _with_groups(events: pl.DataFrame, groups: Groups) -> findings.Noted:
    """An event belongs to the group that it names, else to the one that has all its assets."""

    def fitting(assets: list[str]) -> list[str]:
        named = [name for name in groups if name in assets]
        return named or [name for name, ids in groups.items() if assets and set(assets) <= set(ids)]

    is_common = pl.col("special_model") == "common_mode"
    fits = [
        fitting(assets) if model == "common_mode" else []
        for model, assets in events.select("special_model", "assets").iter_rows()
    ]
    events = events.with_columns(fits=pl.Series(fits, dtype=pl.List(pl.String)))
    count = pl.col("fits").list.len()
    several = pl.format(
        "This common-mode outage fits the groups {}, so it counts for none, but as a forced outage of its class. "
        "Give its group's name as asset_id.",
        pl.col("fits").list.join(" and "),
    )
    homeless = events.filter(is_common, count == 0, pl.lit(bool(groups)))
    none = (
        "fit no [[outage_models.common_mode]], and count as forced outages of their class. "
        "If they belong to a group, give its name as asset_id."
    )
    return events.with_columns(group=pl.when(count == 1).then(pl.col("fits").list.first())), [
        findings.for_rows(events.filter(count > 1), "common_mode_without_group", several, column="asset_id"),
        findings.for_first(homeless, "common_mode_without_group", "common-mode outages", none, "asset_id"),
    ]


def _doubts(events: pl.DataFrame, rows: pl.DataFrame) -> list[pl.DataFrame]:
    following = events.filter(pl.col("special_model").is_in(_FOLLOW_A_FAULT))
    at_once = (
        rows.filter(pl.col("start").is_in(following["start"].implode()))
        .group_by("start", "voltage_kv")
        .agg(pl.col("event").n_unique())
        .filter(pl.col("event") > 1)
    )
    twins = following.join(at_once, on=["start", "voltage_kv"], how="semi", maintain_order="left")
    twice = "This {} starts together with another event. If both are one, it counts twice: give them one event_id."
    of_breaker = (
        "This {} counts as a fault of a breaker. If it followed another element's fault, give that as the component "
        "of the event's first record."
    )
    return [
        findings.for_rows(twins, "possible_split_event", pl.format(twice, "special_model"), column="event_id"),
        findings.for_rows(
            following.filter(pl.col("special_model") != "double_earth_fault", component="breaker"),
            "breaker_as_fault",
            pl.format(of_breaker, "special_model"),
            column="component",
        ),
    ]
