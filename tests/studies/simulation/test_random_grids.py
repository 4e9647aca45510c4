"""What a drawn outage costs, against the slow definition of who is off until when; and how often each is drawn."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

from gridrel.estimate.settings import Switching
from gridrel.ingest.grid import Grid
from gridrel.network.grid.check import check_grid
from gridrel.network.outages.building import build_outages
from gridrel.network.settings import Reliability
from gridrel.network.tables import ELEMENT_OUTAGES
from gridrel.studies.simulation.contributions import GridContribution, LoadContribution
from gridrel.studies.simulation.durations import Durations
from gridrel.studies.simulation.years import RestorationCurves, SimulatedYears, draw_years
from tests.network.outages.obvious import ObviousGrid
from tests.network.outages.random_grids import MANUAL_MIN, REMOTE_MIN, frames, random_grid, side_by_side

GRIDS = [random_grid(seed, 9) for seed in range(12)]


@pytest.fixture(scope="module")
def curves():
    rows, outages = side_by_side(GRIDS)
    grid = check_grid(*frames(rows))
    built, _ = build_outages(
        Grid(*(grid[name] for name in ("nodes", "branches", "switches", "loads"))),
        pl.DataFrame(outages, schema=ELEMENT_OUTAGES.dtypes),
        Switching(remote_min=REMOTE_MIN, manual_min=MANUAL_MIN),
        Reliability(),
    )
    return RestorationCurves.of(built.structure)


def test_each_outage_at_a_duration_of_its_own(curves):
    random, count = np.random.default_rng(1), len(curves.first)
    duration_h, loads = random.choice([0, 0.02, 0.05, 0.4, 1, 1.7, 30], count), side_by_side(GRIDS)[0][3]
    column, hours = {row["load"]: at for at, row in enumerate(loads)}, np.full((count, len(loads)), np.nan)
    each = [(at, ObviousGrid(*rows, REMOTE_MIN, MANUAL_MIN), o) for at, (rows, of) in enumerate(GRIDS) for o in of]
    for row, (at, obvious, outage) in enumerate(each):
        key = outage["element_kind"], outage["element"], outage["model"]
        for load, off_h in obvious.hours_off(*key, duration_h[row]).items():
            hours[row, column[f"{at}/{load}"]] = off_h
    assert np.bincount(curves.outage).max() > 2

    outage, weight = np.arange(count), random.random(len(loads))
    years = SimulatedYears(count, outage, outage, duration_h, curves.step_at(outage, duration_h))
    for threshold in (None, 0, 0.05, 0.5, 1):
        counts = hours > (-1 if threshold is None else threshold)
        for per_hour, wanted in ((True, np.where(counts, hours, 0)), (False, counts)):
            contribution = GridContribution.of(curves, weight, per_hour=per_hour, longer_than_h=threshold)
            assert np.allclose(contribution.yearly(years), wanted @ weight, rtol=1e-12, atol=0)
    for row, of_load in enumerate(hours.T):
        assert np.array_equal(LoadContribution.of(curves, row).yearly(years)[1], 60 * of_load[~np.isnan(of_load)])


def test_outages_are_drawn_by_their_rates_however_small(curves):
    count = len(curves.first)
    rate = np.where(np.arange(count) % 50 == 0, 1, 2e-4)
    durations = Durations(np.ones(count), np.zeros(count), np.ones(count), np.zeros(count, bool))
    drawn = sum(np.bincount(y.outage, minlength=count) for y in draw_years(rate, durations, curves, [100_000], 1))
    statistic = ((drawn - 100_000 * rate) ** 2 / (100_000 * rate)).sum()
    assert 0.001 < stats.chi2.sf(statistic, count) < 0.999
