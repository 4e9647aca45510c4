"""Each outage model against trying every pair, breaker and line, on random meshed grids."""

import random
from collections import Counter

import polars as pl
import pytest

from gridrel.core import jit
from gridrel.estimate.outage_models.settings import MobileGenerators, OutageModels
from gridrel.estimate.outage_models.tables import MODEL_PARAMETERS
from gridrel.estimate.settings import Switching
from gridrel.ingest.grid import Grid
from gridrel.network.grid.check import check_grid
from gridrel.network.outages.building import build_outages
from gridrel.network.outages.compute import sum_up
from gridrel.network.outages.outages import Outages
from gridrel.network.outages.structure import with_generators
from gridrel.network.settings import Reliability
from gridrel.network.tables import ELEMENT_OUTAGES
from tests.network.outages.obvious_models import FORCED, ObviousModels, capped
from tests.network.outages.random_grids import MANUAL_MIN, REMOTE_MIN, frames, random_grid, side_by_side


@pytest.fixture(autouse=True)
def plain(monkeypatch):
    monkeypatch.setattr(jit, "COMPILE_FROM", 10**9)


def grids(seeds, most_nodes, most_outages):
    for seed in seeds:
        rows, outages = random_grid(seed, most_nodes)
        yield rows, random.Random(seed).sample(outages, min(most_outages, len(outages)))


def parameters(**values):
    rows = [{"parameter": name, "value": value, "source": "given"} for name, value in values.items()]
    return pl.DataFrame(rows, schema=MODEL_PARAMETERS.dtypes)


def engine(some, models, values=None, generators=None, repair_starts="fault"):
    """All the grids side by side in one calculation."""
    rows, outages = side_by_side(some)
    grid = check_grid(*frames(rows))
    built, tables = build_outages(
        Grid(*(grid[name] for name in ("nodes", "branches", "switches", "loads"))),
        pl.DataFrame(outages, schema=ELEMENT_OUTAGES.dtypes).with_columns(voltage_kv=20.0),
        Switching(remote_min=REMOTE_MIN, manual_min=MANUAL_MIN),
        Reliability(repair_starts=repair_starts),
        OutageModels(**models),
        values,
    )
    if generators:
        built = Outages(built.table, with_generators(built.structure, grid["loads"], generators))
    return tables | sum_up(built, grid["loads"], Reliability(outage_effects=True))


def assert_same(found, some, enumerate_one, only=None):
    """Each load's frequency and hours, by outage model."""
    expected, got = Counter(), Counter()
    for at, (rows, outages) in enumerate(some):
        for model, rate, off in enumerate_one(ObviousModels(*rows, REMOTE_MIN, MANUAL_MIN), outages):
            for load, hours in off.items():
                expected[model, f"{at}/{load}", "frequency"] += rate
                expected[model, f"{at}/{load}", "hours"] += rate * hours
    for row in found["outage_effects"].iter_rows(named=True):
        if only is None or only in row["model"]:
            got[row["model"], row["load"], "frequency"] += row["frequency_per_a"]
            got[row["model"], row["load"], "hours"] += row["frequency_per_a"] * row["duration_h"]
    assert len(+expected) > 20
    assert dict(+got) == pytest.approx(dict(+expected), rel=1e-9, abs=0)


def check_overlaps(seeds, most_nodes):
    some = list(grids(seeds, most_nodes, 9))
    found = engine(some, {"overlapping": True, "min_probability": 0})
    assert_same(found, some, ObviousModels.overlaps, only="during")
    assert found["overlap_cutoff"]["most_left_out_saidi_min"].item() == 0


def check_protection(seeds, most_nodes, repair_starts):
    some = list(grids(seeds, most_nodes, 6))
    values = parameters(
        protection_failure_probability=0.02,
        stuck_breaker_probability=0.01,
        stuck_breaker_duration_h=0.7,
        unwanted_trip_probability=0.03,
        spontaneous_trip_rate_per_a=0.004,
    )
    models = dict.fromkeys(("protection_failure", "stuck_breaker", "unwanted_trip", "spontaneous_trip"), True)

    def every_course(grid, outages):
        wait = grid.isolation_h if repair_starts == "isolation" else lambda place: 0
        yield from grid.protection(outages, 0.02, 0.01, 0.7, 0.03, wait)
        yield from grid.spontaneous(0.004)

    assert_same(engine(some, models, values, repair_starts=repair_starts), some, every_course)


def check_double_earth_faults(seeds, most_nodes, share):
    some = []
    for seed in seeds:
        (rows, _), rng = random_grid(seed, most_nodes), random.Random(seed)
        for branch in rows[1]:
            branch |= {"component": "cable", "length_km": rng.uniform(0.5, 3)}
        outages = [
            {"element_kind": kind, "element": row[kind], "component": row.get("component")}
            | {"model": rng.choice(["earth_fault", "earth_fault", "forced"]), "rate_per_a": rng.uniform(0.01, 0.1)}
            | {"duration_h": rng.choice([0.02, 0.5, 8.0, 30.0])}
            for kind, table in (("branch", rows[1]), ("node", rows[0]))
            for row in table
            if rng.random() < (0.7 if kind == "branch" else 0.2)
        ]
        some.append((rows, outages))
    values = parameters(double_earth_fault_per_km=0.01).with_columns(component=pl.lit("cable"))
    if share:
        values = pl.concat([values, parameters(double_earth_fault_share=share)])
    found = engine(some, {"double_earth_faults": True}, values)
    assert_same(found, some, lambda grid, outages: grid.double_earth_faults(outages, 0.01, share), only="earth")


def test_overlaps():
    check_overlaps(range(50), 8)


@pytest.mark.parametrize("repair_starts", ["fault", "isolation"])
def test_faulty_protection(repair_starts):
    check_protection(range(100, 140), 9, repair_starts)


@pytest.mark.parametrize("share", [None, 0.2])
def test_double_earth_faults(share):
    check_double_earth_faults(range(200, 230), 9, share)


@pytest.mark.slow
def test_more_and_larger_grids_compiled(monkeypatch):
    monkeypatch.setattr(jit, "COMPILE_FROM", 0)
    check_overlaps(range(1000, 1150), 12)
    check_protection(range(2000, 2100), 14, "isolation")
    check_double_earth_faults(range(3000, 3060), 14, None)


def test_the_bound_holds_what_the_cutoff_leaves_out():
    some, least = list(grids(range(300, 340), 8, 9)), 1e-10
    whole, cut = (engine(some, {"overlapping": True, "min_probability": each}) for each in (0, least))
    assert_same(cut, some, lambda grid, outages: grid.overlaps(outages, least), only="during")
    for index in ("saifi", "saidi_min", "asidi_min", "ens_mwh_per_a"):
        missed = whole["system_indices"][index].item() - cut["system_indices"][index].item()
        assert 0 < missed <= cut["overlap_cutoff"][f"most_left_out_{index}"].item() < 100 * missed


def test_mobile_generators():
    some = [(rows, [o for o in outages if o["model"] in FORCED]) for rows, outages in grids(range(400, 440), 9, 12)]
    found = engine(some, {}, generators=MobileGenerators(after_h=0.75, rating_mw=0.6, units=2))
    assert_same(found, some, lambda grid, outages: (grid.with_generators(o, 0.75, 0.6, 2) for o in outages))


def test_common_mode_groups():
    some = [(rows, []) for rows, _ in grids(range(500, 530), 9, 0) if len(rows[1]) > 2 and rows[2]]
    groups = [
        {"name": f"{at}", "branches": [f"{at}/{row['branch']}" for row in rows[1][-3:]], "switches": [f"{at}/0"]}
        for at, (rows, _) in enumerate(some)
    ]
    values = pl.concat(
        parameters(common_mode_rate_per_a=0.01, common_mode_duration_h=6.0).with_columns(group=pl.lit(group["name"]))
        for group in groups
    )

    def together(grid, _):
        places = [grid.place("branch", name) for name in list(grid.branches)[-3:]]
        yield "common_mode", 0.01, capped(grid.back(grid.place("switch", "0").union(*places)), 6)

    assert_same(engine(some, {"common_mode": groups}, values), some, together)
