"""Every outage of seeded random grids, against trying every setting of the switches."""

import pytest

from gridrel.network.limits.settings import Limits
from tests.network.limits.brute_force import BruteForce
from tests.network.limits.grids import BAND, MANUAL_MIN, REMOTE_MIN, every_outage, random_sketch


def limited_outages(seed, most_switches):
    sketch = random_sketch(seed, most_switches)
    brute, outages = BruteForce(sketch.rows, REMOTE_MIN, MANUAL_MIN, *BAND.values()), every_outage(sketch)
    found, tables = sketch.run_all(outages, Limits(**BAND))
    expected = [brute.hours_off(*outage) for outage in outages]
    for outage, one, other in zip(outages, found, expected, strict=True):
        assert one == pytest.approx(other), (seed, outage)

    summary = tables["limit_summary"].row(0, named=True)
    ens = sum(0.1 * hours * brute.mw[load] for each in expected for load, hours in each.items())
    assert summary["ens_mwh_per_a"] == pytest.approx(ens)
    assert tables["blocking_elements"]["ens_mwh_per_a"].sum() == pytest.approx(ens - summary["unlimited_ens_mwh_per_a"])
    assert summary["unproven_outages"] == 0
    return summary["limited_outages"]


def test_small_grids():
    assert sum(limited_outages(seed, 8) for seed in range(6)) > 5


@pytest.mark.slow
def test_more_and_larger_grids():
    assert sum(limited_outages(seed, 10) for seed in range(6, 36)) > 50


@pytest.mark.slow
def test_shedding_is_booked_and_repeatable():
    shed = 0
    for seed in range(8):
        sketch = random_sketch(seed, 14)
        mw, limits = {row["load"]: row["p_mw"] for row in sketch.rows["loads"]}, Limits(shed_load=True, **BAND)
        found, tables = sketch.run_all(every_outage(sketch), limits)
        ens = sum(0.1 * hours * mw[load] for each in found for load, hours in each.items())
        assert tables["limit_summary"]["ens_mwh_per_a"][0] == pytest.approx(ens)
        shed += (tables["limited_outages"]["shed_mw"] > 0).sum()
    assert shed
    again = sketch.run_all(every_outage(sketch), limits)[1]
    assert all(table.equals(again[name]) for name, table in tables.items())
