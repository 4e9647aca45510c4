"""The engine against a slow, obvious reading of the definition, on random meshed grids."""

from collections import Counter

import polars as pl
import pytest

from gridrel.core import jit
from gridrel.estimate.settings import Switching
from gridrel.network.grid.check import check_grid
from gridrel.network.outages.compute import compute_reliability
from gridrel.network.settings import Reliability
from gridrel.network.tables import ELEMENT_OUTAGES
from tests.network.outages.obvious import ObviousGrid
from tests.network.outages.random_grids import MANUAL_MIN, REMOTE_MIN, frames, random_grid, side_by_side


def exactly(expected):
    return pytest.approx(expected, rel=1e-11, abs=0)


def compare(grids, try_all=False):
    """Runs the engine once, on all the grids side by side, and the definition on each."""
    effects = {}
    for at, (rows, outages) in enumerate(grids):
        obvious = ObviousGrid(*rows, REMOTE_MIN, MANUAL_MIN)
        for outage in outages:
            kind, element, model = outage["element_kind"], outage["element"], outage["model"]
            for load, hours in obvious.hours_off(kind, element, model, outage["duration_h"], try_all).items():
                effects[kind, f"{at}/{element}", model, f"{at}/{load}"] = (outage["rate_per_a"], hours)

    rows, outages = side_by_side(grids)
    grid = check_grid(*frames(rows))
    results = compute_reliability(
        *(grid[name] for name in ("nodes", "branches", "switches", "loads")),
        pl.DataFrame(outages, schema=ELEMENT_OUTAGES.dtypes),
        Switching(remote_min=REMOTE_MIN, manual_min=MANUAL_MIN),
        Reliability(outage_effects=True),
    )
    columns = ("element_kind", "element", "model", "load", "frequency_per_a", "duration_h")
    assert results["outage_effects"].height == len(effects)
    assert {row[:4]: row[4:] for row in results["outage_effects"].select(columns).rows()} == effects

    loads = {row["load"]: row for row in rows[3]}
    customers, kva = (sum(row[name] for row in rows[3]) for name in ("customers", "kva"))
    frequency, minutes, saidi, asidi, energy = (Counter() for _ in range(5))
    for (kind, element, _, load), (rate, hours) in effects.items():
        frequency[load] += rate
        minutes[load] += rate * hours * 60
        saidi[kind, element] += rate * hours * 60 * loads[load]["customers"] / customers
        asidi[kind, element] += rate * hours * 60 * loads[load]["kva"] / kva
        energy[kind, element] += rate * hours * loads[load]["p_mw"]
    points, elements = results["load_points"], results["element_contributions"]
    assert points["frequency_per_a"].to_list() == exactly([frequency[load] for load in loads])
    assert points["unavailability_min_per_a"].to_list() == exactly([minutes[load] for load in loads])
    listed = elements.select("element_kind", "element").rows()
    assert sorted(listed) == sorted({(outage["element_kind"], outage["element"]) for outage in outages})
    for column, expected in (("saidi_min", saidi), ("asidi_min", asidi), ("ens_mwh_per_a", energy)):
        assert elements[column].to_list() == exactly([expected[element] for element in listed])
        assert results["system_indices"][column].item() == exactly(expected.total())


@pytest.fixture
def plain(monkeypatch):
    monkeypatch.setattr(jit, "COMPILE_FROM", 10**9)


@pytest.mark.usefixtures("plain")
@pytest.mark.parametrize("batch", range(4))
def test_random_grids(batch):
    compare([random_grid(seed, 12) for seed in range(40 * batch, 40 * batch + 40)])


@pytest.mark.usefixtures("plain")
@pytest.mark.parametrize("seed", range(1000, 1010))
def test_random_grids_alone(seed):
    compare([random_grid(seed, 6)])


@pytest.mark.usefixtures("plain")
def test_tiny_grids_against_every_switch_setting():
    grids = (random_grid(seed, 4) for seed in range(2000, 2120))
    compare([grid for grid in grids if len(grid[0][2]) <= 6], try_all=True)


@pytest.mark.slow
def test_random_grids_compiled(monkeypatch):
    monkeypatch.setattr(jit, "COMPILE_FROM", 0)
    compare([random_grid(seed, 20) for seed in range(3000, 3150)])
