"""Which class each event counts in, if any."""

from functools import partial

import polars as pl

from gridrel.core.terms import LINES
from gridrel.estimate.gaps import in_a_gap
from gridrel.estimate.settings import Estimation

EQUIPMENT = ("voltage_kv", "component", "subtype")

AMOUNT = pl.when(pl.col("component").is_in(LINES)).then("length_km").otherwise("units")
"""Of a row of the inventory."""

FOLDED_SUBTYPE = pl.col("subtype").str.strip_chars().str.to_lowercase().str.replace_all("ß", "ss")
"""The subtype as classes are compared by it."""

HAS_NO_CLASS = pl.col("voltage_kv").is_null() | (pl.col("component") == "unknown") | (pl.col("model") == "unknown")


_fate = partial(pl.lit, dtype=pl.Enum(["counted", "excluded_by_cause", "of_no_class", "outside_window"]))


def classify(events: pl.DataFrame, window: pl.DataFrame, estimation: Estimation) -> pl.DataFrame:
    """The events with their final `model`, and a `fate`: `counted`, or why not. A gap lies outside the window."""
    inside = pl.col("day").is_between(window["first_day"][0], window["last_day"][0]) & ~in_a_gap(estimation.gaps)
    excluded = pl.col("cause").is_in(list(estimation.exclude_causes))
    classless = pl.col("model").is_in(["spontaneous_trip", "common_mode"])
    fate = pl.when(~inside).then(_fate("outside_window")).when(excluded).then(_fate("excluded_by_cause"))
    events = events.with_columns(fate=fate.when(classless).then(_fate("of_no_class")).otherwise(_fate("counted")))
    step = pl.col("longest_step_h")
    # The ended steps of an open event can show that it is long, but not how long.
    ended = pl.when(pl.col("open").ne_missing(True)).then(step) if "open" in events.columns else step
    if estimation.long_after_h is None:
        return events.with_columns(ended)
    is_long = pl.coalesce("down_h", "longest_step_h") > estimation.long_after_h
    split = pl.when(is_long).then(pl.lit("forced_long")).otherwise(pl.lit("forced_short"))
    return events.with_columns(ended, model=pl.when(pl.col("model") == "forced").then(split).otherwise("model"))


def forced_models(estimation: Estimation) -> list[str]:
    return ["forced"] if estimation.long_after_h is None else ["forced_short", "forced_long"]


def subtyped_equipment(counted: pl.DataFrame, inventory: pl.DataFrame, estimation: Estimation) -> pl.DataFrame:
    """The equipment whose subtypes are estimated on their own."""
    equipment = pl.concat([counted.select(EQUIPMENT), inventory.select(EQUIPMENT)])
    return equipment.drop_nulls("subtype").unique() if estimation.by_subtype else equipment.clear()


def by_subtype(rows: pl.DataFrame, subtyped: pl.DataFrame) -> pl.DataFrame:
    """Each row once for all subtypes together and, if its equipment is among `subtyped`, once more for its own."""
    together = rows.with_columns(subtype=pl.lit(None, pl.String))
    if subtyped.is_empty():
        return together
    typed = rows.join(subtyped, on=["voltage_kv", "component"], how="semi", maintain_order="left")
    return pl.concat([together, typed.with_columns(pl.col("subtype").fill_null("unknown"))])


def class_name(*, with_model: bool = True) -> pl.Expr:
    """As messages say it: `20 kV cable (xlpe), forced`."""
    voltage = pl.col("voltage_kv").cast(pl.String).str.strip_suffix(".0") + " kV "
    parts = [voltage, pl.col("component"), " (" + pl.col("subtype") + ")"]
    return pl.concat_str([*parts, ", " + pl.col("model")] if with_model else parts, ignore_nulls=True)
