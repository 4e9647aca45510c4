"""The remote and manual switching times, as the log's restoration steps show them."""

import numpy as np
import polars as pl

from gridrel.core import findings
from gridrel.core.table import Tables
from gridrel.core.terms import FORCED_MODELS
from gridrel.estimate.parameters.classes import classify
from gridrel.estimate.parameters.intervals import mean_interval
from gridrel.estimate.parameters.tables import CLASS_KEY, SWITCHING_TIMES
from gridrel.estimate.settings import Estimation, Switching
from gridrel.ingest.grid import Grid

FEWEST_EVENTS = 10
_RECLOSED_WITHIN_MIN = 1
_NEAR_FACTOR, _MOST_NEAR_SHARE = 1.5, 1 / 3


def estimate_switching(
    events: pl.DataFrame, records: pl.DataFrame, window: pl.DataFrame, estimation: Estimation, switching: Switching
) -> Tables:
    """`switching_times`. A log does not say how a step was switched, so the steps are told apart by their time."""
    steps = _switched_steps(events, records, window, estimation).filter(pl.col("minutes") <= switching.manual_up_to_min)
    is_remote = pl.col("minutes") <= switching.remote_up_to_min
    rows = [
        _estimate("remote", steps.filter(is_remote), switching),
        _estimate("manual", steps.filter(~is_remote), switching),
    ]
    times = pl.DataFrame(rows, SWITCHING_TIMES.dtypes)
    message = pl.format(
        "[switching] from_log is set, but the log gives no {} time, so {} min from the settings holds. {}",
        "control",
        "used_min",
        "reason",
    )
    unmet = times.filter(pl.lit(switching.from_log), source="given")
    return {"switching_times": times, "findings": findings.for_rows(unmet, "switching_not_estimated", message)}


def _switched_steps(
    events: pl.DataFrame, records: pl.DataFrame, window: pl.DataFrame, estimation: Estimation
) -> pl.DataFrame:
    """The groups that a forced MV outage interrupted from its start, and that were back clearly before the repair."""
    last_step_h = pl.when(~pl.col("event").is_in(records.filter("open")["event"].implode())).then("longest_step_h")
    forced = (
        classify(
            events.select(*CLASS_KEY, "event", "start", "day", "cause", "zone", "down_h", "longest_step_h"),
            window,
            estimation,
        )
        .filter(pl.col("model").is_in(FORCED_MODELS), fate="counted")
        .select("event", fault="start", repair_min=60 * pl.coalesce("down_h", last_step_h))
    )
    sizes = pl.col("customers", "kva")
    nobody_off = (pl.max_horizontal(sizes) == 0).fill_null(False)
    return (
        records.select("event", "start", "end", "duration_min", "level", "reinterruption", sizes)
        .filter(~pl.col("reinterruption"), ~nobody_off, level="MV")
        .join(forced, on="event", maintain_order="left")
        .rename({"duration_min": "minutes"})
        .filter(
            pl.col("start") - pl.col("fault") <= pl.duration(minutes=1),
            pl.col("minutes") >= _RECLOSED_WITHIN_MIN,
            # Down times are often rounded to a tenth of an hour, or coarser.
            pl.col("minutes") < pl.min_horizontal(0.9 * pl.col("repair_min"), pl.col("repair_min") - 6),
        )
        .select("event", "minutes", size=pl.coalesce(pl.when(pl.col("customers") > 0).then("customers"), 1))
    )


def _estimate(control: str, steps: pl.DataFrame, switching: Switching) -> dict[str, object]:
    """The row of one kind of control. Each event counts once, with its steps' mean minutes weighted by customers."""
    _, event = np.unique(steps["event"].to_numpy(), return_inverse=True)
    minutes, sizes = steps["minutes"].to_numpy(), steps["size"].to_numpy()
    times = np.bincount(event, minutes * sizes) / np.bincount(event, sizes)
    limit = switching.remote_up_to_min
    given = switching.remote_min if control == "remote" else switching.manual_min
    row: dict[str, object] = {"control": control, "events": len(times), "used_min": float(given), "source": "given"}
    if len(times) < FEWEST_EVENTS:
        span = f"up to {limit:g}" if control == "remote" else f"{limit:g} to {switching.manual_up_to_min:g}"
        reason = (
            f"It takes {FEWEST_EVENTS} forced MV outages with a step of {span} min that ends before the repair, and "
            f"the log has {len(times)}. It needs a row per step under one event_id, or down times."
        )
        return row | {"reason": reason}
    near = float(((minutes > limit / _NEAR_FACTOR) & (minutes < limit * _NEAR_FACTOR)).mean())
    if near > _MOST_NEAR_SHARE:
        reason = (
            f"{100 * near:.0f} % of these steps lie near {limit:g} min, so remote and manual ones cannot be told "
            "apart. Set [switching] remote_up_to_min to a time that few steps have."
        )
        return row | {"reason": reason}
    mean, (low, high) = float(times.mean()), mean_interval(times)
    row |= {"switching_min": mean, "switching_low_min": low, "switching_high_min": high}
    row |= {"median_min": float(np.median(times))}
    return row | ({"used_min": mean, "source": "estimated"} if switching.from_log else {})


def with_switching_times(switches: pl.DataFrame, switching_times: pl.DataFrame, switching: Switching) -> pl.DataFrame:
    """`switches`, where each with no time of its own, and none set for isolating, takes that of its kind of control."""
    used = dict(switching_times.select("control", "used_min").iter_rows())
    usual = pl.when("remote").then(used["remote"]).otherwise(used["manual"])
    return switches.with_columns(switching.own_minutes().fill_null(usual))


def with_logged_times(grid: Grid, times: pl.DataFrame | None, switching: Switching) -> Grid:
    """The grid with the log's switching times, if `from_log` asks for them and the log shows any."""
    if times is None or not switching.from_log:
        return grid
    return grid.changed(switches=with_switching_times(grid.switches, times, switching))
