"""The seven strategies against a loop with scipy's brentq per class. Run as `python -m benchmarks.thermal`."""

import math
import sys
import tomllib
from collections.abc import Callable
from pathlib import Path
from time import process_time
from typing import TypeVar

import numpy as np
import polars as pl
from scipy.optimize import brentq

from gridrel.estimate.curves.given import add_given_curves
from gridrel.network.transformers.calculation import analyse_group
from gridrel.network.transformers.distributions import Distribution, LoadAndAmbient
from gridrel.network.transformers.enumeration import Conditions, enumerate_shedding
from gridrel.network.transformers.settings import TransformerGroup
from gridrel.network.transformers.states import enumerate_states
from gridrel.network.transformers.thermal_model import ThermalModel
from gridrel.network.transformers.units import units_of
from gridrel.workspace.settings import Settings

CASE = Path(__file__).parents[1] / "tests/cases/two-transformers"
MOST_SHARE = 0.1
REPEATS = 7

_Result = TypeVar("_Result")


def timed(work: Callable[[], _Result], repeats: int = REPEATS) -> tuple[float, _Result]:
    """The least CPU time, which suffers least from other work on the machine."""
    times = []
    for _ in range(repeats):
        start = process_time()
        result = work()
        times.append(process_time() - start)
    return min(times), result


def looped(group: TransformerGroup, m: ThermalModel, conditions: Conditions) -> list[float]:
    """For two equal units, in plain floats. brentq is called only where the limit is passed before the repair ends."""
    rating, rate, repair_h = (
        group.ratings_mva[0],
        group.per_unit(group.rate_per_a)[0],
        group.per_unit(group.duration_h)[0],
    )

    def rises(loading: float) -> tuple[float, float]:
        oil = m.top_oil_rise_k * ((1 + m.loss_ratio * loading**2) / (1 + m.loss_ratio)) ** m.x
        return oil, m.hot_spot_rise_k * loading**m.y

    def until(limit: float, loading: float, preload: float, air: float) -> float:
        (oil, spot), (oil_0, spot_0) = rises(loading), rises(min(preload, loading))

        def excess(hours: float) -> float:
            f1 = 1 - math.exp(-60 * hours / (m.k11 * m.oil_time_min))
            f2 = m.k21 * (1 - math.exp(-60 * hours / (m.k22 * m.winding_time_min)))
            f2 -= (m.k21 - 1) * (1 - math.exp(-60 * hours * m.k22 / m.oil_time_min))
            return air + oil_0 + (oil - oil_0) * f1 + spot_0 + (spot - spot_0) * f2 - limit

        return math.inf if excess(repair_h) <= 0 else float(brentq(excess, 0, repair_h, xtol=1e-9))

    out = rate * repair_h / 8760
    totals = [8760 * out**2] * 7
    for load, air, share in zip(*(each.tolist() for each in conditions), strict=True):
        loading = load / rating
        if loading <= 1 or not share:
            continue
        short = [until(160, loading, preload, air) for preload in (1, loading / 2)]
        allowed = [
            0,
            math.inf if air + sum(rises(loading)) <= group.rating_hot_spot_c else 0,
            next((hours for most, hours in group.overload_steps if loading <= most), 0),
            *short,
            *(
                hours if hours <= 0.5 else max(0.5, until(140, loading, preload, air))
                for hours, preload in zip(short, (1, loading / 2), strict=True)
            ),
        ]
        for at, hours in enumerate(allowed):
            totals[at] += share * 2 * rate * (1 - out) * max(0, repair_h - hours)
    return totals


def main() -> int:
    settings = Settings.model_validate(tomllib.loads((CASE / "gridrel.toml").read_text(encoding="utf-8")))
    group, blocks = settings.transformer_groups[0], settings.thermal
    curves = add_given_curves(None, pl.read_csv(CASE / "inputs/curves.csv"))["duration_curves"]
    load, air = (Distribution.of(curves.filter(series=name), None) for name in (group.load, group.ambient))
    conditions = LoadAndAmbient(load, air).product()

    def ours() -> np.ndarray:
        return enumerate_shedding(
            group, enumerate_states(units_of(group, blocks)), LoadAndAmbient(load, air).product()
        ).hours

    ours_s, hours = timed(ours, 5 * REPEATS)
    loop_s, wanted = timed(lambda: looped(group, units_of(group, blocks)[0].model, conditions))
    difference = float(np.abs(hours / wanted - 1).max())
    print(f"Seven strategies, {load.classes} x {air.classes} classes: {1000 * ours_s:.1f} ms")
    print(f"A loop with brentq: {1000 * loop_s:.0f} ms; the results differ by {difference:.0e}")
    print(f"Ratio: {ours_s / loop_s:.3f} (target: under {MOST_SHARE})")

    rng, count = np.random.default_rng(1), 365 * 2880
    time = np.arange(count) * 30_000_000
    year = {
        group.load: pl.DataFrame(
            {"time": time, "value": rng.choice(load.value, count, p=load.share) - rng.random(count) / 2}
        ),
        str(group.ambient): pl.DataFrame(
            {"time": time[::20], "value": rng.choice(air.value, count // 20, p=air.share)}
        ),
    }
    twelve = group.model_copy(update={"ratings_mva": tuple(np.linspace(15, 22, 12).tolist())})
    for name, work in {
        "All tables of that group": lambda: analyse_group(group, blocks, curves),
        f"The same from {count:,} samples": lambda: analyse_group(group, blocks, curves, year),
        "All tables for 12 unequal units": lambda: analyse_group(twelve, blocks, curves),
    }.items():
        seconds = timed(work, 1)[0]
        print(f"{name}: {seconds:.2f} s, {seconds / loop_s:.1f} times the loop")
    return 0 if ours_s < MOST_SHARE * loop_s and difference < 1e-6 else 1


if __name__ == "__main__":
    sys.exit(main())
