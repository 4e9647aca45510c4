"""The draws against closed forms, and against a slow loop that calculates the grid once for each draw."""

import random
import tracemalloc

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import stats

from benchmarks.feeders import feeder_grid, feeder_parameters
from gridrel.core.errors import InputError
from gridrel.core.table import violations
from gridrel.estimate.settings import Switching
from gridrel.ingest.grid import Grid
from gridrel.network.grid.assign import assign_parameters
from gridrel.network.grid.check import check_grid
from gridrel.network.outages.building import build_outages
from gridrel.network.outages.compute import compute_reliability
from gridrel.network.settings import Reliability
from gridrel.publish.results import RESULTS
from gridrel.studies.criteria.settings import Zollenkopf
from gridrel.studies.criteria.zollenkopf import judge_zollenkopf
from gridrel.studies.uncertainty import sums
from gridrel.studies.uncertainty.distributions import describe_classes, draw
from gridrel.studies.uncertainty.intervals import propagate_uncertainty
from gridrel.studies.uncertainty.settings import Uncertainty
from tests.helpers import one
from tests.network.grid.small import changed, small_grid, table
from tests.network.outages.random_grids import frames, random_grid, side_by_side

HEADER = "voltage_kv,component,subtype,model,source,rate_per_a,rate_shape,exposure,duration_h,duration_error_h"
TRANSFORMER = "20,transformer,,forced,given,0.02,,,50,"
ENDS = np.array([0.025, 0.975])
LIMITS, SETTINGS, RELIABILITY = Zollenkopf(), Uncertainty(), Reliability()


def parameters(*rows):
    numbers = ("rate_per_a", "rate_shape", "exposure", "duration_h", "duration_error_h")
    return table(" ".join([HEADER, *rows])).with_columns(pl.col(numbers).cast(pl.Float64))


def checked(grid):
    tables = check_grid(**grid)
    return [tables[name] for name in ("nodes", "branches", "switches", "loads")]


def calculate(grid, classes):
    outages = assign_parameters(*grid[:3], classes)["element_outages"]
    return outages, compute_reliability(*grid, outages, Switching(), RELIABILITY)


def traced(grid, outages):
    return Grid(*grid), build_outages(Grid(*grid), outages, Switching(), RELIABILITY)[0], outages


def propagate(grid, classes, limits=LIMITS, settings=SETTINGS):
    outages, results = calculate(grid, classes)
    found = propagate_uncertainty(*traced(grid, outages), classes, results["load_points"], limits, settings)
    assert [fault for name, rows in found.items() for fault in violations(RESULTS[name], rows)] == []
    return found


def interval(found, load):
    row = one(found["load_intervals"], load=load)
    return [row["unavailability_low_min_per_a"], row["unavailability_high_min_per_a"]]


# In the small grid, LA is off for the whole repair of 2 km of cable, and for 1 h after a fault of 3 km more.
# LC is off for the repair of all 5 km, and of the transformer.


def test_one_uncertain_rate_gives_the_gamma_distributions_interval_and_tail():
    found = propagate(checked(small_grid()), parameters("20,cable,,forced,blended,0.1,6,,10,", TRANSFORMER))
    rate = stats.gamma(6, scale=0.1 / 6)
    assert interval(found, "LA") == pytest.approx(rate.ppf(ENDS) * 23 * 60, rel=1e-3)
    assert interval(found, "LC") == pytest.approx((rate.ppf(ENDS) * 50 + 1) * 60, rel=1e-3)
    saifi = one(found["index_intervals"], zone="all", index="saifi")
    assert [saifi["low"], saifi["high"]] == pytest.approx(rate.ppf(ENDS) * 5 + 0.02 / 4, rel=1e-3)
    load = one(found["load_intervals"], load="LA")  # 0.5 MW may be off for 2 h
    assert load["extended_violation_probability"] == pytest.approx(rate.sf(2 / 23), abs=1e-3)
    assert load["simple_violation_probability"] == 1  # 23 h in 5 faults, whatever the rate


def test_an_uncertain_duration_counts_only_up_to_the_switching_time():
    found = propagate(
        checked(small_grid()),
        parameters("20,cable,,forced,given,0.1,,,1,0.4", TRANSFORMER),
        Zollenkopf(max_duration_h=1.1),
    )
    hours = stats.lognorm(np.log(1.16) ** 0.5, scale=1 / 1.16**0.5)
    assert (hours.mean(), hours.std()) == pytest.approx((1, 0.4))
    short, long = hours.ppf(ENDS)
    assert interval(found, "LA") == pytest.approx([6 * 5 * short, 6 * (2 * long + 3)], rel=1e-3)
    simple = one(found["load_intervals"], load="LA")["simple_violation_probability"]
    assert simple == pytest.approx(hours.sf(1.25), abs=1e-3)


def test_a_class_without_events_still_carries_uncertainty():
    classes = parameters("20,cable,,forced,given,0,,,10,", "20,transformer,,forced,estimated,0,0,40,,")
    found = propagate(checked(small_grid()), classes, settings=Uncertainty(assumed_duration_h=30))
    saifi = one(found["index_intervals"], zone="all", index="saifi")
    # Half an event: 2 × rate × exposure is chi-squared with one degree of freedom.
    assert (saifi["value"], saifi["high"]) == (0, pytest.approx(5.024 / 2 / 40 / 4, rel=1e-3))
    assert interval(found, "LC")[1] > 60
    assert interval(found, "LA") == [0, 0]
    row = one(found["class_uncertainty"], component="transformer")
    assert (row["rank"], row["assumed_duration_h"], row["saidi_variance_share"]) == (1, 30, 1)


def test_a_class_without_a_duration_borrows_that_of_its_component():
    rows = ("20,cable,xlpe,forced,estimated,0,0,40,,", "20,cable,,forced,given,1,,,7,", "10,cable,,forced,given,1,,,9,")
    assert describe_classes(parameters(*rows), SETTINGS)["assumed_duration_h"].to_list() == [7, None, None]


def test_classes_rank_by_their_variance_and_fixed_ones_are_named():
    grid = small_grid()
    grid["nodes"] = changed(grid["nodes"], 1, rate_per_a=0.01, duration_h=2.0)
    classes = parameters(
        "20,cable,,forced,blended,0.1,400,,10,",
        "20,transformer,,forced,blended,0.02,4,,50,",
        "20,fuse,,forced,given,0.001,,,3,",
    )
    ranked = propagate(checked(grid), classes)["class_uncertainty"]
    cable, transformer = 60 * 0.1 * (0.75 * 23 + 0.25 * 50) / 20, 60 * 0.02 * 0.25 * 50 / 2
    assert ranked["saidi_sd_min"][:2].to_list() == pytest.approx([cable, transformer], rel=5e-3)
    assert ranked["saidi_variance_share"][0] == pytest.approx(cable**2 / (cable**2 + transformer**2), rel=5e-3)
    assert ranked["saidi_share"].sum() == pytest.approx(1)
    assert set(ranked.select("component", "source", "rank", "rate_drawn").rows()) == {
        ("cable", "blended", 1, True),
        ("transformer", "blended", 2, True),
        ("fuse", "given", None, False),
        (None, "own", None, False),
    }
    assert ranked["saidi_sd_min"][2:].to_list() == [None, None]


def test_without_uncertain_parameters_there_is_no_interval():
    unused = "10,cable,,forced,estimated,0.1,5,50,10,1"
    assert propagate(checked(small_grid()), parameters("20,cable,,forced,given,0.1,,,10,", TRANSFORMER, unused)) == {}


def test_outages_from_other_parameters_are_refused():
    grid, classes = checked(small_grid()), parameters("20,cable,,forced,blended,0.1,6,,10,", TRANSFORMER)
    outages, results = calculate(grid, classes.with_columns(pl.col("rate_per_a") * 2))
    with pytest.raises(InputError, match="Run assign_parameters"):
        propagate_uncertainty(*traced(grid, outages), classes, results["load_points"], LIMITS, SETTINGS)


def test_the_seed_alone_decides_a_classs_draws():
    rows = ("20,cable,,forced,estimated,0.1,6,60,10,2", "20,transformer,,forced,estimated,0.02,3,150,50,9")
    grid = checked(small_grid())
    first = propagate(grid, parameters(*rows))["load_intervals"]
    again = propagate(grid, parameters("10,cable,,forced,estimated,0.1,5,50,10,1", *reversed(rows)))["load_intervals"]
    assert_frame_equal(first, again, rel_tol=1e-12)
    assert not first.equals(propagate(grid, parameters(*rows), settings=Uncertainty(seed=2))["load_intervals"])


def meshed_grid(seeds):
    """Random grids side by side, with subtypes, zones, a load without kVA, and every form of own values."""
    rng = random.Random(seeds[0])
    (nodes, branches, switches, loads), _ = side_by_side([random_grid(seed, 9) for seed in seeds])
    for node in nodes:
        node["component"] = rng.choice(["station", "station", None])
        node["rate_per_a"] = rng.choice([None, None, 0.05]) if node["component"] else None
    for branch in branches:
        branch |= {"component": "cable", "length_km": rng.uniform(0.1, 3)}
        branch["subtype"] = rng.choice([None, "Paper", "xlpe", "pvc"])
        own = rng.choice([(None, None)] * 4 + [(0.0, None), (0.2, 3.0), (None, 0.7)])
        branch["rate_per_a"], branch["duration_h"] = own
    for load in loads:
        load["zone"] = rng.choice(["north", "south", None])
    loads[0] |= {"zone": "south", "kva": None}
    return checked(
        dict(zip(("nodes", "branches", "switches", "loads"), frames([nodes, branches, switches, loads]), strict=True))
    )


@pytest.mark.parametrize(
    ("seeds", "draws", "repair_starts"),
    [(range(8), 24, "isolation"), pytest.param(range(100, 130), 60, "fault", marks=pytest.mark.slow)],
)
def test_the_draws_agree_with_calculating_the_grid_for_each(seeds, draws, repair_starts, monkeypatch):
    monkeypatch.setitem(globals(), "RELIABILITY", Reliability(repair_starts=repair_starts))
    monkeypatch.setattr(sums, "BLOCK_VALUES", 7 * draws)
    grid, limits = meshed_grid(seeds), Zollenkopf(max_energy_mwh=0.4, max_duration_h=1.2)
    settings = Uncertainty.model_construct(draws=draws)
    classes = parameters(
        "20,cable,,forced,estimated,0.05,5,100,1.2,0.6",
        "20,cable,,deferred,estimated,0.02,2,100,6,2",
        "20,cable,paper,forced_short,blended,0.04,3,,0.06,0.03",
        "20,cable,paper,forced_long,blended,0.03,9,,8,",
        "20,cable,xlpe,forced,estimated,0,0,20,,",
        "20,station,,forced,estimated,0.01,1,100,2,",
        "20,breaker,,forced,given,0.01,,,0.5,",
    )
    found = propagate(grid, classes, limits, settings)

    drawn = draw(describe_classes(classes, settings), settings)
    minutes, violated, indices = [], [], []
    for rate, duration in zip(drawn.rate_per_a.T, drawn.duration_h.T, strict=True):
        _, results = calculate(grid, classes.with_columns(rate_per_a=pl.Series(rate), duration_h=pl.Series(duration)))
        minutes.append(results["load_points"]["unavailability_min_per_a"].to_numpy())
        violated.append(judge_zollenkopf(results["load_points"], limits)["zollenkopf"]["verdict"] == "violated")
        indices.append(results["system_indices"])

    def ends(values):
        return pytest.approx(np.quantile(values, ENDS, axis=0, method="hazen"), rel=1e-9, abs=1e-12, nan_ok=True)

    loads = found["load_intervals"]
    assert ends(minutes) == loads.select("unavailability_low_min_per_a", "unavailability_high_min_per_a").to_numpy().T
    chances = np.mean(violated, axis=0).reshape(2, -1)
    assert ((chances > 0) & (chances < 1)).any(axis=1).all()
    assert (pytest.approx(chances)) == loads.select(
        "simple_violation_probability", "extended_violation_probability"
    ).to_numpy().T
    assert found["index_intervals"].height == 3 * 7
    for (index,), rows in found["index_intervals"].group_by("index"):
        assert rows["zone"].to_list() == indices[0]["zone"].to_list()
        assert ends([each[index].to_numpy() for each in indices]) == rows.select("low", "high").to_numpy().T


def test_memory_does_not_grow_as_draws_times_loads(monkeypatch):
    monkeypatch.setattr(sums, "BLOCK_VALUES", 2**16)
    grid = checked(feeder_grid(400))
    classes = feeder_parameters().with_columns(rate_shape=10.0, duration_error_h=1.0, source=pl.lit("blended"))
    outages, results = calculate(grid, classes)
    settings = Uncertainty(draws=10_000)
    tracemalloc.start()
    propagate_uncertainty(*traced(grid, outages), classes, results["load_points"], LIMITS, settings)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200 * 10_000 * 8 / 2
