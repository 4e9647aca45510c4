"""(N-1), the power rule and Zollenkopf per outage, by hand and against the slow implementation of an outage."""

from collections import defaultdict
from math import inf

import polars as pl
import pytest

import gridrel
from gridrel.core.table import violations
from gridrel.estimate.settings import Switching
from gridrel.ingest.grid import Grid
from gridrel.network.outages.building import build_outages
from gridrel.network.settings import Reliability
from gridrel.publish.results import RESULTS
from gridrel.studies.criteria.settings import Criteria, Zollenkopf
from gridrel.studies.criteria.side_by_side import judge_case
from gridrel.studies.criteria.zollenkopf import shortlist_loads
from tests.helpers import CASES, one
from tests.network.grid.small import changed, extended, small_grid, small_parameters, table
from tests.network.outages.obvious import ObviousGrid
from tests.network.outages.random_grids import MANUAL_MIN, REMOTE_MIN, frames, random_grid
from tests.publish.report import samples

CURVES = {None: (0.8, 6), "a": (0.3, 2), "b": (3, 7)}
"""By zone: MWh and hours."""
LIMITS = Zollenkopf(
    max_energy_mwh=0.8,
    max_duration_h=6,
    zones={zone: {"max_energy_mwh": CURVES[zone][0], "max_duration_h": CURVES[zone][1]} for zone in "ab"},
)


def share_of_step(off, hours):
    def share(zone, loads):
        return max(hours * sum(load["p_mw"] for load in loads) / CURVES[zone][0], hours / CURVES[zone][1])

    zones = {load["zone"] for load in off}
    parts = [share(zone, [load for load in off if load["zone"] == zone]) for zone in zones]
    return max(*parts, min(share(zone, off) for zone in zones))


def verdict(share):
    return "violated" if share > 1 + 1e-9 else "critical" if share > 0.8 + 1e-9 else "ok"


@pytest.mark.parametrize("seed", [*range(6), *(pytest.param(s, marks=pytest.mark.slow) for s in range(6, 30))])
def test_every_outage_and_load_of_a_random_grid(seed):
    rows, outages = random_grid(seed, 14)
    for at, load in enumerate(rows[3]):
        load["zone"] = list(CURVES)[at % 3]
    within_h, loads = (0.05, 1, 2)[seed % 3], {load["load"]: load for load in rows[3]}
    grid = Grid(*frames(rows))
    given = pl.DataFrame(outages).with_columns(source=pl.lit("given"))
    traced, _ = build_outages(
        Grid(*grid.values()), given, Switching(remote_min=REMOTE_MIN, manual_min=MANUAL_MIN), Reliability()
    )
    settings = Criteria(n1_within_h=within_h, n1_elements=["branch", "node", "switch"], max_power_mw=1)
    per_load = samples.judged(*((name, 0, 0, "ok") for name in loads))
    found = judge_case("base", grid, traced, traced, given, per_load, LIMITS, settings)

    obvious = ObviousGrid(*rows, REMOTE_MIN, MANUAL_MIN)
    stations = {("switch", row["switch"]): {row["node"], row["to_node"]} for row in rows[2]}
    stations |= {("node", row["node"]): {row["node"]} for row in rows[0]}
    listed = {row["outage"]: row for row in found["criteria_outages"].to_dicts()}
    causes, left_by_large, shares, violated_per_a = defaultdict(list), set(), defaultdict(float), defaultdict(float)
    for number, outage in enumerate(outages, 1):
        element = outage["element_kind"], outage["element"]
        unrepaired = obvious.hours_off(*element, outage["model"], inf)
        late = [n for n, h in unrepaired.items() if h > within_h and loads[n]["node"] not in stations.get(element, ())]
        left = [name for name, hours in unrepaired.items() if hours == inf]
        left_mw = sum(loads[name]["p_mw"] for name in left)
        left_by_large.update(left if left_mw > 1 else [])
        back = obvious.hours_off(*element, outage["model"], outage["duration_h"])
        steps = {t: share_of_step([loads[n] for n, h in back.items() if h >= t], t) for t in back.values()}
        for name, hours in back.items():
            own = max(share for t, share in steps.items() if t <= hours)
            shares[name] = max(shares[name], own)
            violated_per_a[name] += outage["rate_per_a"] * (verdict(own) == "violated")
        for name in late:
            causes[name].append(number)
        share = max(steps.values(), default=0)
        assert (number in listed) == bool(late or left_mw > 1 or verdict(share) != "ok")
        if row := listed.get(number):
            assert (row["element_kind"], row["element"], row["n1_loads"]) == (*element, len(late))
            assert (row["left_mw"], row["limit_share"]) == pytest.approx((left_mw, share))

    runs = found["n1_causes"].select("outage", "first_position", "last_position").rows()
    for row in found["criteria_loads"].to_dicts():
        name = row["load"]
        rates = {number: outages[number - 1]["rate_per_a"] for number in causes[name]}
        assert [number for number, first, last in runs if first <= row["position"] <= last] == causes[name]
        assert (row["n1_outages"], row["n1_outage"]) == (len(rates), max(rates, key=rates.get, default=None))
        assert row["n1_rate_per_a"] == pytest.approx(sum(rates.values()))
        assert row["n1_verdict"] == ("violated" if rates else "ok")
        assert row["power_verdict"] == ("violated" if name in left_by_large else "ok")
        assert row["outage_verdict"] == verdict(shares[name])
        assert row["outage_rate_per_a"] == pytest.approx(violated_per_a[name])


def analyse(settings, **inputs):
    inputs = small_grid() | {"parameters": small_parameters()} | inputs
    tables = gridrel.analyse(**inputs, settings=settings | {"uncertainty": {"chance_years": []}})
    assert [fault for name, rows in tables.items() for fault in violations(RESULTS[name], rows)] == []
    return tables


def test_generators_shorten_an_outage_but_are_no_reserve_and_cases_scale_the_power():
    """K2 leaves 0.6 MW off for 1 h, and then the 0.1 MW of LC until its generator runs after 1.5 h."""
    cases = [{"name": "low", "load_factor": 0.5}, {"name": "high", "load_factor": 2}]
    generators = {"after_h": 1.5, "rating_mw": 0.1, "units": 1}
    tables = analyse({"load_cases": cases, "mobile_generators": generators, "criteria": {"max_power_mw": 0.15}})
    columns = ("n1_loads", "left_mw", "power_verdict", "power_mw", "duration_h", "outage_verdict")
    assert tables["criteria_outages"].filter(element="K2").select(columns).rows() == [
        pytest.approx((1, 0.05, "ok", 0.3, 1, "ok")),
        pytest.approx((1, 0.2, "violated", 1.2, 1, "violated")),
    ]
    assert one(tables["criteria_outages"], element="T", case="low")["duration_h"] == 1.5
    rule = one(tables["criteria_summary"], criterion="power", case="low")
    assert (rule["outages"], rule["violated"], rule["rate_per_a"], rule["largest_mw"]) == pytest.approx(
        (3, 1, 0.2, 0.3)
    )


@pytest.mark.slow
def test_an_element_counts_though_the_log_has_no_fault_of_its_class_unless_it_is_said_never_to_fail():
    log = table("start,voltage_kv,component,down_h 2020-01-01T10:00,20,cable,0.5 2021-01-01T10:00,20,cable,0.5")
    inventory = table("voltage_kv,component,length_km,units 20,cable,100, 20,transformer,,10")
    branches = changed(small_grid()["branches"], 1, rate_per_a=0.0)
    tables = analyse({}, outages=log, inventory=inventory, parameters=None, branches=branches)
    failing = tables["criteria_outages"].filter(pl.col("n1_loads") > 0)
    assert failing.select("element", "n1_loads", "outage_verdict").rows() == [("K1", 2, "ok"), ("T", 1, None)]
    assert tables["criteria_loads"]["power_verdict"].to_list() == [None, None]


def test_combined_outages_count_only_for_zollenkopf_and_only_if_frequent_enough():
    grid = small_grid()
    groups = [
        {"name": name, "branches": ["K1", "K3"], "rate_per_a": rate, "duration_h": 5}
        for name, rate in (("trench", 0.01), ("flood", 1e-5))
    ]
    tables = analyse(
        {"outage_models": {"common_mode": groups}},
        branches=extended(grid["branches"], branch="K3", from_node="S", to_node="A", component="cable", length_km=1),
        switches=table(
            "switch,node,branch,kind Q1,S,K1,breaker Q2,A,K1,breaker Q3,S,K3,breaker Q4,A,K3,breaker F,A,K2,fuse"
        ),
    )
    at_a = one(tables["criteria_loads"], load="LA")
    assert (at_a["n1_verdict"], at_a["outage_verdict"], at_a["outage_rate_per_a"]) == ("ok", "violated", 0.01)
    assert one(tables["criteria_outages"], model="common_mode")["limit_share"] == pytest.approx(3)
    assert one(tables["criteria_summary"], criterion="zollenkopf")["too_rare"] == 1


@pytest.mark.slow
def test_a_ring_has_a_reserve_only_once_each_line_can_be_isolated():
    """Thöni's (2025) ring, in which line B has no switch. His section 3.4 finds the same on a real spur."""
    folder = CASES / "remote-ring/inputs/grid"
    grid = {name: pl.read_csv(folder / f"{name}.csv") for name in ("nodes", "branches", "switches", "loads")}
    assert analyse({}, **grid)["criteria_outages"].filter(pl.col("n1_loads") > 0)["element"].to_list() == ["B"]
    grid["switches"] = extended(grid["switches"], switch="new", node="N2", branch="B", kind="disconnector")
    assert analyse({}, **grid)["criteria_loads"]["n1_verdict"].to_list() == ["ok"]


def test_an_unknown_case_is_refused():
    with pytest.raises(gridrel.InputError, match='cases has "peak", but the load cases are base'):
        analyse({"criteria": {"cases": ["peak"]}})


def shortlist(kva=1.0, **settings):
    hours = {"farm": 3, "town": 2, "works": 1.5, "close": 0.9, "fine": 0.1}
    shares = {"farm": (0.01, 0.02), "town": (0.2, 0.1), "works": (0, 0.25), "close": (0.4, 0.3), "fine": (0.39, 0.33)}
    verdicts = pl.concat(
        [
            samples.judged(*((n, 1, h, verdict(h)) for n, h in hours.items()), criteria=["simple"]),
            samples.judged(("works", 1, 5, "violated"), criteria=["extended"]),
        ]
    )
    points = samples.table(
        "load_points", *({"load": n, "kva": kva, "customers": 1, "ens_mwh_per_a": h} for n, h in hours.items())
    )
    rows = ({"load": name, "saidi_share": a, "asidi_share": b} for name, (a, b) in shares.items())
    return shortlist_loads(verdicts, points, samples.table("load_contributions", *rows), Criteria(**settings))[
        "shortlist"
    ]


def test_the_shortlist_takes_zollenkopf_first_and_then_the_weight():
    assert shortlist()["load"].to_list() == ["town", "works", "farm", "close"]
    assert one(shortlist(), load="works")["criterion"] == "extended"
    assert shortlist(shortlist_by="customers")["load"].to_list() == ["town", "farm", "works", "close"]
    assert shortlist(shortlist_by="kva")["load"].to_list() == ["works", "town", "farm", "close"]
    assert shortlist(shortlist_by="energy")["load"].to_list() == ["farm", "town", "works", "close"]
    assert shortlist(shortlist_criteria=["extended"])["load"].to_list() == ["works"]
    with pytest.raises(gridrel.InputError, match="needs kva for every load"):
        shortlist(kva=None, shortlist_by="kva")
