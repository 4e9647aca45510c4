"""`[supply]`, against sums by hand, the grid calculation, and a simulation of the two paths."""

from datetime import date

import numpy as np
import polars as pl
import pytest

import gridrel
from gridrel.publish.report.page import render_report
from gridrel.studies.supply.options import compare_options
from gridrel.studies.supply.standby import PathOutages, supply_chain
from gridrel.workspace.settings import Settings
from tests.helpers import CASES, found, one


def path(*outages):
    return {"parts": [{"rate_per_a": rate, "duration_h": hours} for rate, hours in outages]}


def study(*options, **more):
    settings = Settings.model_validate({"supply": {"p_mw": 2, "options": options, **more}})
    return compare_options(settings.supply, None, None), settings


def figures(normal, standby=None, transfer_min=None, **more):
    option = {"name": "x", "normal": normal, "standby": standby, "transfer_min": transfer_min}
    return study(option, **more)[0]["supply_options"].select("frequency_per_a", "unavailability_h_per_a").row(0)


def test_a_standby_path_by_its_leading_terms():
    """A short outage lasts its own time and a long one the transfer's, and both paths can be down together."""
    frequency, hours = figures(path((0.05, 0.25), (0.02, 40)), path((0.03, 50)), 60)
    assert hours == pytest.approx(0.05 * 0.25 + 0.02 * 1 + 0.02 * 40 * 0.03 * 50 / 8760, rel=5e-4)
    assert frequency == pytest.approx(0.07 + 0.02 * 39 / 8760 * 0.03, rel=1e-5)


@pytest.mark.parametrize(("duration_h", "races", "waits_h"), [(0.99, False, 0.99), (1.01, False, 1), (3, True, 0.75)])
def test_the_wait_for_the_transfer_or_the_repair(duration_h, races, waits_h):
    frequency, hours = figures(path((0.1, duration_h)), path((1e-9, 1)), 60, transfer_races_repair=races)
    assert hours / frequency == pytest.approx(waits_h)


def test_the_textbook_chain_solved_by_hand():
    """States: all up; A out; A out, changed over; B out; both out, on A; both out, on B; B out, on B."""
    a, b, ma, mb, t = 1 / (1 / 3 - 200 / 8760), 1 / (1 / 5 - 100 / 8760), 8760 / 200, 8760 / 100, 8760 / 10
    rates = np.zeros((7, 7))
    for at, onward in enumerate(
        [
            {1: a, 3: b},
            {0: ma, 2: t, 4: b},
            {0: ma, 5: b},
            {0: mb, 4: a},
            {1: mb, 3: ma},
            {2: mb, 6: ma},
            {0: mb, 3: t, 5: a},
        ]
    ):
        rates[at, list(onward)] = list(onward.values())
    p = np.linalg.solve(np.vstack([(rates.T - np.diag(rates.sum(axis=1)))[:-1], np.ones(7)]), np.eye(7)[-1])
    expected = p[0] * a + p[3] * a + p[2] * b, p[[1, 4, 5, 6]].sum() * 8760
    assert figures(path((3, 200)), path((5, 100)), 600, transfer_races_repair=True) == pytest.approx(expected)


@pytest.mark.slow
def test_means_against_two_paths_with_fixed_times():
    """Outages are laid on a time axis, and a crew changes over once the other path has been up for 2 h."""
    rows = [(1, 0.5, 0), (0.5, 3, 0), (0.5, 40, 0), (1, 0, 30), (0.2, 20, 4), (0.1, 6, 6), (0.3, 1, 12)]
    rng, years = np.random.default_rng(3), 40_000
    events = []
    for rate, *hours in rows:
        for start in rng.uniform(0, years * 8760, round(rate * years)).tolist():
            events += [e for side, h in enumerate(hours) if h for e in ((start, side, 1), (start + h, side, -1))]
    down, used, due, since, was_off, count, off_h = [0, 0], 0, None, 0.0, False, 0, 0.0
    for time, side, change in sorted(events):
        if due is not None and due <= time:
            off_h, used, was_off, due = off_h + due - since, 1 - used, False, None
        off_h += was_off * (time - since)
        down[side] += change
        used = used if any(down) else 0
        is_off = down[used] > 0
        due = (due or time + 2) if is_off and not down[1 - used] else None
        count, was_off, since = count + (is_off and not was_off), is_off, time
    chain, off = supply_chain(PathOutages(*np.array(rows, float).T), 2)
    assert chain.frequency_of(off) == pytest.approx(count / years, rel=0.003)
    assert chain.probability[off].sum() * 8760 == pytest.approx(off_h / years, rel=0.01)


def test_parallel_parts_and_strands():
    twice = {"parts": [{"rate_per_a": 0.1, "duration_h": 20, "in_parallel": 2}]}
    assert figures(twice) == pytest.approx((0.1 * 0.1 * 40 / 8760, 2 * 2 / 8760))
    strands = {"strands": [path((0.1, 20), (0.1, 10)), path((0.3, 50))]}
    assert figures(strands) == pytest.approx((0.2 * 0.3 * (15 + 50) / 8760, 3 * 15 / 8760), rel=5e-4)


def on_grid(case, options, **settings):
    inputs = {file.stem: file for file in (CASES / case / "inputs").rglob("*.csv")}
    return gridrel.analyse(**inputs, settings={"supply": {"p_mw": 5, "options": options}, **settings})


@pytest.mark.parametrize("remote_min", [0, pytest.param(5, marks=pytest.mark.slow)])
def test_a_load_alone_keeps_its_calculated_figures(remote_min):
    loads = pl.read_csv(CASES / "mixed-switching/inputs/grid/loads.csv", infer_schema=False)["load"][::4]
    options = [{"name": load, "normal": {"load": load}} for load in loads]
    tables = on_grid("mixed-switching", options, switching={"remote_min": remote_min})
    for row in tables["supply_options"].to_dicts():
        point = one(tables["load_points"], load=row["option"])
        assert row["frequency_per_a"] == pytest.approx(point["frequency_per_a"])
        assert row["unavailability_h_per_a"] * 60 == pytest.approx(point["unavailability_min_per_a"])


@pytest.mark.slow
def test_a_standby_from_the_same_substation_shares_its_outages():
    options = [
        {"name": load, "normal": {"load": "V1"}, "standby": {"load": load}, "transfer_min": 60} for load in ("V1", "V2")
    ]
    tables = on_grid("h-substation", options, switching={"remote_min": 15})
    same, other = tables["supply_options"].to_dicts()
    assert same["unavailability_h_per_a"] * 60 == pytest.approx(30.393825)
    # The cables, the far side's switches and busbar; the near side's, for 72 h; the transformer and its breaker.
    short, near, own = 0.05 + 3 * 0.00012 + 0.000148 + 0.000259, 3 * 0.00012 + 0.000148 + 0.000259, 0.015259
    assert other["shared_outages_per_a"] == pytest.approx(short + near)
    assert other["unavailability_h_per_a"] == pytest.approx(short * 0.25 + near * 1.25 + own * 1, rel=2e-3)
    with pytest.raises(gridrel.InputError, match=r'"x": "V11" is not in inputs/grid/loads. The nearest is "V1"'):
        on_grid("h-substation", [{"name": "x", "normal": {"load": "V11"}}])


@pytest.mark.slow
def test_a_load_that_nothing_interrupts_gets_a_warning():
    tables = gridrel.analyse(
        nodes=pl.DataFrame({"node": ["S"], "voltage_kv": 20, "source": True}),
        loads=pl.DataFrame({"load": "L", "node": "S", "customers": 1, "p_mw": 1}),
        settings={"supply": {"p_mw": 1, "options": [{"name": "x", "normal": {"load": "L"}}]}},
    )
    assert tables["supply_options"].row(0)[1:8] == (0, None, 0, 0, 0, 0, 0)
    assert found(tables, "never_interrupted").height == 1


def own(off=("off",), rate=0.04, name="own"):
    return {"name": name, "off": off, "transitions": [["on", "off", rate], ["off", "on", 876]]}


def test_chains_of_ones_own_in_the_tables_and_on_the_page():
    tables, settings = study(chains=[own(name="<i>rare</i>"), own(rate=876)])
    assert tables["supply_options"].row(0)[1:8] == pytest.approx((0.04, 10, 0.4, 0.08, 0.8, 0, 0), rel=1e-4)
    assert tables["supply_options"].row(1)[1:8] == (438, 10, 4380, 876, 8760, None, None)
    assert one(tables["supply_states"], option="own", state="off")["probability"] == 0.5
    assert "it is off for 4,380 h a year" in found(tables, "no_contract_limits")["message"].item()
    page = render_report(tables, settings, date(2026, 1, 1))
    assert "The option <b>&lt;i&gt;rare&lt;/i&gt;</b>" in page
    assert "<i>rare" not in page


@pytest.mark.parametrize(
    ("supply", "message"),
    [
        ({}, "has nothing to compare"),
        ({"chains": [own(), own()]}, 'the name "own" twice'),
        ({"chains": [own(off=["of"])]}, r'chains\]\] "own": "of" in off is in no transition. The nearest is "off"'),
        ({"chains": [own(off=["on", "off"])]}, "all its states are in off"),
        ({"options": [{"name": "x", "normal": {"load": "V1"}}]}, "there is no grid"),
        ({"options": [{"name": "x", "normal": {}}]}, "has no load, parts or strands"),
        ({"options": [{"name": "x", "normal": path((1, 1)), "transfer_min": 5}]}, "Give both or neither"),
        ({"options": [{"name": "x", "normal": path((100, 100))}]}, "out for over half the year"),
        ({"options": [{"name": "x", "normal": path((40, 100), (40, 100))}]}, "a path is out for 8,000 h a year"),
    ],
)
def test_bad_input_is_explained(supply, message):
    with pytest.raises(gridrel.InputError, match=message):
        gridrel.analyse(settings={"supply": {"p_mw": 1, **supply}})
