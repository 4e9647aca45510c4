"""The parameters of the outage models, as far as the log gives them. What it never records gets no value, not 0."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from gridrel.core.terms import FORCED_MODELS, LEVELS, LINES, levels_of
from gridrel.estimate.gaps import Gap, in_a_gap
from gridrel.estimate.outage_models.tables import MODEL_PARAMETERS, Value
from gridrel.estimate.parameters.classes import EQUIPMENT, classify
from gridrel.estimate.parameters.exposure import yearly_exposure
from gridrel.estimate.parameters.intervals import binomial_interval, mean_interval, poisson_interval
from gridrel.estimate.settings import Estimation
from gridrel.estimate.window import window_years
from gridrel.ingest.tables import INVENTORY

MOST_PROBABILITY = 0.2
"""Of a breaker's misbehaviour, as in the settings."""

_EACH_LEVEL = tuple((level,) for level in LEVELS)
_POOLS = {
    "protection_failure": _EACH_LEVEL,
    "stuck_breaker": _EACH_LEVEL,
    # The back-up of an MV fault is often an HV breaker, and the log gives only the fault's voltage.
    "unwanted_trip": (("LV",), ("MV", "HV")),
}
BREAKER_MODELS = tuple(_POOLS)

Demands = dict[tuple[str, str], float]
"""By model and level: how many breakers can misbehave after a mean forced outage."""


def estimate_models(
    events: pl.DataFrame,
    records: pl.DataFrame,
    inventory: pl.DataFrame | None,
    window: pl.DataFrame,
    estimation: Estimation,
    demands: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """A row per `Value`. `demands` has `model`, `level` and `breakers`; without it each is 1."""
    events = classify(events.drop("event_id", "file", "sheet"), window, estimation)
    events = events.with_columns(levels_of(events["voltage_kv"]))
    counted, classless = events.filter(fate="counted"), events.filter(fate="of_no_class")
    forced = counted.filter(pl.col("model").is_in(FORCED_MODELS))
    exposure = _exposure(INVENTORY.empty() if inventory is None else inventory, window, estimation.gaps)
    # A group has no zone, so it is counted over the days on which every zone was logged.
    in_common = classless.filter(~in_a_gap(estimation.gaps, by_zone=False), model="common_mode")
    breakers = {} if demands is None else {(row["model"], row["level"]): row["breakers"] for row in demands.to_dicts()}
    values = [
        *_of_breakers(forced, breakers),
        *_means("stuck_breaker_duration_h", forced.filter(component="breaker"), "down_h", "forced outages of breakers"),
        *_of_earth_faults(counted.filter(model="earth_fault")),
        *_spontaneous(classless.filter(model="spontaneous_trip"), exposure),
        *_common_mode(in_common, sum(window_years(window, estimation.gaps)["coverage_share"])),
        *_maintenance(events.filter(fate="excluded_by_cause", cause="planned"), records, exposure),
    ]
    schema = MODEL_PARAMETERS.dtypes | {"doubt": pl.String()}
    return pl.DataFrame([each._asdict() for each in values], schema)


def _exposure(inventory: pl.DataFrame, window: pl.DataFrame, gaps: Sequence[Gap]) -> dict[tuple[float, str], float]:
    """Km or units, times years, by voltage and component."""
    yearly = yearly_exposure(inventory.with_columns(subtype=pl.lit(None, pl.String)), window, gaps)
    totals = yearly.sort("voltage_kv", "component", "year").group_by("voltage_kv", "component", maintain_order=True)
    return {(kv, component): sum(years) for kv, component, years in totals.agg("exposure").iter_rows()}


def _of_breakers(forced: pl.DataFrame, demands: Demands) -> Iterator[Value]:
    """Probability per demand = forced outages with such an event ÷ (forced outages × breakers that each calls on)."""
    faults = dict(forced["level"].value_counts().iter_rows())
    for model, pools in _POOLS.items():
        parameter = f"{model}_probability"
        hits = Counter(forced.filter(special_model=model)["level"])
        yield from _without_voltage(parameter, hits)
        for pool in pools:
            if not (levels := [level for level in pool if level in hits]):
                continue
            levels = [level for level in levels if demands.get((model, level))] or levels
            events, trials = sum(hits[level] for level in levels), sum(faults[level] for level in levels)
            breakers = sum(faults[level] * (demands.get((model, level)) or 1) for level in levels) / trials
            value = _share(
                parameter, events, trials, f"forced outages, each calling on {breakers:.3g} breakers", breakers
            )
            if events / trials / breakers > MOST_PROBABILITY:
                doubt = (
                    f"{value.basis}, is a chance above {MOST_PROBABILITY:g}, and is not used. The log is too short, or "
                    "lacks ordinary faults. Complete it, or set the value."
                )
                value = Value(parameter, None, "estimated", doubt=doubt)
            yield from (value._replace(level=level) for level in pool)


def _of_earth_faults(faults: pl.DataFrame) -> Iterator[Value]:
    parameter = "double_earth_fault_share"
    hits = Counter(faults.filter(special_model="double_earth_fault")["level"])
    yield from _without_voltage(parameter, hits)
    for level in (level for level in LEVELS if level in hits):
        trials = faults.filter(level=level).height
        if hits[level] < trials:
            yield _share(parameter, hits[level], trials, "earth faults")._replace(level=level)
        else:
            doubt = (
                f"all its {trials:,} earth faults are double ones, so it seems to lack those that interrupt nobody, "
                "and is not used. Add them. Or, if the earth_fault rates come from this log alone, set the share to 1."
            )
            yield Value(parameter, None, "estimated", level, doubt=doubt)
    # A second fault ends the search early, and the models take the time for those that stay single.
    single = faults.filter(pl.col("special_model").is_null())
    remotely = pl.col("found_remotely").fill_null(False)
    yield from _means("search_h", single.filter(~remotely), "search_h", "earth faults")
    yield from _means("remote_search_h", single.filter(remotely), "search_h", "earth faults found remotely")


def _spontaneous(trips: pl.DataFrame, exposure: dict[tuple[float, str], float]) -> Iterator[Value]:
    parameter = "spontaneous_trip_rate_per_a"
    breakers = {kv: amount for (kv, component), amount in exposure.items() if component == "breaker" and amount > 0}
    level_of = dict(zip(breakers, levels_of(pl.Series(list(breakers), dtype=pl.Float64)), strict=True))
    hits = Counter(trips["level"])
    yield from _without_voltage(parameter, hits)
    for level in (level for level in LEVELS if level in hits):
        if unlisted := set(trips.filter(level=level)["voltage_kv"]) - set(breakers):
            doubt = f"it has trips at {min(unlisted):g} kV, but the inventory has no breakers there. Add them."
            yield Value(parameter, None, "estimated", level, doubt=doubt)
        else:
            years = sum(amount for kv, amount in breakers.items() if level_of[kv] == level)
            yield _rate(parameter, hits[level], years, "breaker-years")._replace(level=level)


def _common_mode(events: pl.DataFrame, years: float) -> Iterator[Value]:
    """Events of a group that start together are one, as where each circuit has its own."""
    outages = events.group_by("group", "start").agg(pl.col("down_h").max()).sort("group", "start")
    for (group,), rows in outages.group_by("group", maintain_order=True):
        yield _rate("common_mode_rate_per_a", rows.height, years, "years")._replace(group=group)
        if rows["down_h"].count():
            yield _mean("common_mode_duration_h", rows["down_h"], "outages")._replace(group=group)


def _maintenance(
    planned: pl.DataFrame, records: pl.DataFrame, exposure: dict[tuple[float, str], float]
) -> Iterator[Value]:
    planned = planned.filter(pl.col("voltage_kv").is_not_null(), pl.col("component") != "unknown")
    if not planned["down_h"].count():
        return
    interrupts = (pl.col("customers") > 0) | (pl.col("kva") > 0) | pl.col("customers_missing")
    planned = planned.with_columns(felt=pl.col("event").is_in(records.filter(interrupts)["event"].implode()))
    for (kv, component), rows in planned.sort(*EQUIPMENT[:2]).group_by(EQUIPMENT[:2], maintain_order=True):
        if not (timed := rows["down_h"].count()):
            continue
        if not (amount := exposure.get((kv, component))):
            doubt = "it has planned work, but the inventory has none of that equipment. Add it there."
            yield Value("maintenance_rate_per_a", None, "estimated", None, kv, component, doubt=doubt)
            continue
        lacks = [f"{rows.height - timed:,} planned events have no down time and are left out"] * (timed < rows.height)
        lacks += ["all its planned work interrupted somebody, so the log may lack the rest"] * bool(rows["felt"].all())
        remedy = ". The rate is then too low: complete the log, or add [[outage_models.maintenance]]."
        rate = _rate("maintenance_rate_per_a", timed, amount, "km-years" if component in LINES else "unit-years")
        yield rate._replace(voltage_kv=kv, component=component, doubt="; ".join(lacks) + remedy if lacks else None)
        duration = _mean("maintenance_duration_h", rows["down_h"], "planned outages")
        yield duration._replace(voltage_kv=kv, component=component)


def _without_voltage(parameter: str, hits: dict[str | None, int]) -> Iterator[Value]:
    if None in hits:
        doubt = f"{hits[None]:,} such events have no voltage. Fill it in; any estimate rests on the others."
        yield Value(parameter, None, "estimated", "unknown", doubt=doubt)


def _share(parameter: str, events: int, trials: int, of: str, per_trial: float = 1) -> Value:
    low, high = (end / per_trial for end in binomial_interval(events, trials))
    basis = f"{events:,} of {trials:,} {of}"
    return Value(parameter, events / trials / per_trial, "estimated", low=low, high=high, events=events, basis=basis)


def _rate(parameter: str, events: int, exposure: float, unit: str) -> Value:
    low, high = (end.item() for end in poisson_interval(pl.Series([events]), pl.Series([exposure])).values())
    basis = f"{events:,} in {exposure:,.1f} {unit}"
    return Value(parameter, events / exposure, "estimated", low=low, high=high, events=events, basis=basis)


def _means(parameter: str, events: pl.DataFrame, column: str, of: str) -> Iterator[Value]:
    timed = events.select("level", column).drop_nulls()
    for level in LEVELS:
        if (hours := timed.filter(level=level)[column]).len():
            yield _mean(parameter, hours, of)._replace(level=level)


def _mean(parameter: str, hours: pl.Series, of: str) -> Value:
    sample = np.sort(hours.drop_nulls().to_numpy())
    low, high = mean_interval(sample)
    basis = f"Mean of {len(sample):,} {of}"
    return Value(parameter, float(sample.mean()), "estimated", low=low, high=high, events=len(sample), basis=basis)
