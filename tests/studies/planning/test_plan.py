"""The plan against trying every set with the separate, slow definition of an outage."""

import random
from collections import Counter
from datetime import date
from itertools import combinations

import polars as pl
import pytest

from gridrel.assets.invariants import tables_fit_the_dictionary
from gridrel.core.errors import InputError
from gridrel.network.load_cases.restoring import stacked
from gridrel.publish.report.page import render_report
from gridrel.studies.planning.appraisal import appraise_variant
from gridrel.studies.planning.plan import make_plan
from gridrel.studies.planning.settings import Plan, Variant
from gridrel.workspace.settings import Settings
from tests.helpers import one
from tests.publish.report.samples import text
from tests.studies.planning.grids import PARAMETERS, RING, as_rows, frames, interruptions, ring, study_of
from tests.studies.planning.test_variants import electrical

PRICES = {"remote_station_eur": 20_000, "cable_eur_per_km": 15_000, "disconnector_eur": 1_000}
ECONOMICS = {"catalogue": PRICES, "eur_per_mwh": 50_000, "years": 10, "interest": 0}
LIMIT_MWH = 0.5
WITH_SUBSTATION = pl.concat(
    [PARAMETERS, pl.DataFrame({"voltage_kv": 20.0, "component": "breaker", "rate_per_a": 0.05, "duration_h": 8.0})]
)
TRANSFORMER = pl.DataFrame({"voltage_kv": 20.0, "component": "transformer", "rate_per_a": 0.1, "duration_h": 9.0})
SPURS = [
    ("a1", "S", "A1", "overhead_line", 1.0),
    ("a2", "A1", "A2", "overhead_line", 1.0),
    ("b1", "S", "B1", "cable", 1.0),
    ("b2", "B1", "B2", "cable", 1.0),
]
PLACES = {"S": (0, 0), "A1": (1, 0), "A2": (1, 1), "B1": (0, 1), "B2": (0.5, 1.6)}


def random_feeders(seed):
    """Two or three feeders from one or two sources, with spurs and perhaps an open ring."""
    rng = random.Random(seed)
    sources, lines, ends = ("S", "T")[: rng.choice([1, 2])], [], []
    places = {"S": 0j, "T": 2 + 0j}
    for at, feeder in enumerate("ABC"[: rng.choice([2, 3])]):
        names = [sources[at % len(sources)]]
        for number in range(rng.choice([2, 3])):
            start, end = rng.choice(names[1:] or names), f"{feeder}{number}"
            places[end] = places[start] + complex(rng.uniform(-1, 1), rng.uniform(0.3, 1))
            km = round(1.2 * abs(places[end] - places[start]), 2)
            lines.append((end.lower(), start, end, rng.choice(["cable", "overhead_line"]), km))
            names.append(end)
        ends.append(names[-1])
    lines += [("ring", *ends[:2], "cable", 1.0)] * rng.choice([0, 1])
    mw = {name: rng.uniform(0.02, 0.3) for name in places}
    return frames(lines, [f"<{ends[1]}ring"], sources, {n: (z.real, z.imag) for n, z in places.items()}, mw)


def by_hand(grid, measures, parameters):
    """What the goals make of a set of rows of `plan_candidates`; lower is better."""
    rows, eur = as_rows(grid), 0
    for measure in sorted(measures, key=lambda each: each["kind"] != "tie"):
        kind, *ids = measure["candidate"].split()
        if kind == "remote":
            rows["switches"] = [
                row | {"remote": row.get("remote") or row["node"] == ids[0]} for row in rows["switches"]
            ]
            eur += 20_000
        elif kind == "cabling":
            line = next(row for row in rows["branches"] if row["branch"] == ids[0])
            line["component"], eur = "cable", eur + 15_000 * line["length_km"]
        else:
            name, km = measure["candidate"], measure["length_km"]
            rows["branches"].append(
                {"branch": name, "from_node": ids[0], "to_node": ids[2], "component": "cable", "length_km": km}
            )
            rows["switches"] += [
                {"switch": name + end, "node": end, "branch": name, "kind": "disconnector", "open": end == ids[2]}
                for end in ids[::2]
            ]
            eur += 15_000 * km + 2_000
    count, hours = Counter(), Counter()
    for rate, load, off_h in interruptions(rows, parameters):
        count[load], hours[load] = count[load] + rate, hours[load] + rate * off_h
    loads = {row["load"]: row for row in rows["loads"]}
    longest = {name: max(hours[name], hours[name] / count[name]) for name in count}
    energy = sum(hours[name] * load["p_mw"] for name, load in loads.items())
    return {
        "eur": round(eur, 2),
        "saidi": 60 * sum(hours[n] * load["customers"] for n, load in loads.items()) / grid["loads"]["customers"].sum(),
        "npv": eur + 10 * 50_000 * energy,
        "zollenkopf": sum(h > 10 or h * loads[name]["p_mw"] > LIMIT_MWH for name, h in longest.items()),
    }


def behind_transformers(grid):
    """The sources become busbars, each fed by a transformer that can fail, so that feeders can feed each other."""
    busbars = grid["nodes"].filter("source")["node"].to_list()
    added = {
        "nodes": [{"node": "HV", "voltage_kv": 20.0, "source": True}],
        "branches": [{"branch": bus, "from_node": "HV", "to_node": bus, "component": "transformer"} for bus in busbars],
        "switches": [
            {"switch": f"{bus}/{end}", "node": end, "branch": bus, "kind": "breaker", "open": False, "remote": True}
            for bus in busbars
            for end in ("HV", bus)
        ],
    }
    grid = grid | {"nodes": grid["nodes"].with_columns(source=False)}
    return grid | {name: pl.concat([grid[name], pl.DataFrame(rows)], how="diagonal") for name, rows in added.items()}


def small_problem(seed, count, transformers=False):
    """A study, settings that leave so many random candidates, and the figures of all their sets by name."""
    grid, parameters = random_feeders(seed), WITH_SUBSTATION if seed % 2 else PARAMETERS
    if transformers:
        grid, parameters = behind_transformers(grid), pl.concat([parameters, TRANSFORMER])
    study = study_of(grid, parameters, economics=ECONOMICS, zollenkopf={"max_energy_mwh": LIMIT_MWH})
    offered = make_plan(study, Plan(budget_eur=0, max_sets=0))["plan_candidates"].to_dicts()
    kept = random.Random(seed).sample(offered, min(count, len(offered)))
    names = [row["candidate"] for row in kept]
    stations = [row["node"] for row in grid["nodes"].to_dicts()]
    ties = [
        f"tie {a} to {b}" for a, b in combinations(stations, 2) if not {f"tie {a} to {b}", f"tie {b} to {a}"} & {*names}
    ]
    forbidden = ties + [row["candidate"] for row in offered if row not in kept]
    sets = (each for size in range(len(kept) + 1) for each in combinations(kept, size))
    return (
        study,
        forbidden,
        {frozenset(row["candidate"] for row in each): by_hand(grid, each, parameters) for each in sets},
    )


def best_of(sets, goal, budget):
    return min((round(each[goal], 7), each["eur"]) for each in sets.values() if each["eur"] <= budget)


def chosen_of(tables):
    return frozenset(tables["plan_candidates"].filter("chosen")["candidate"])


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 5])
def test_a_proven_plan_and_its_front_are_the_best_of_all_sets(seed):
    study, forbidden, sets = small_problem(seed, 6, transformers=seed > 2)
    for goal, budget in (("saidi", 60_000), ("zollenkopf", None), ("npv", 80_000)):
        tables = make_plan(study, Plan(goal=goal, budget_eur=budget, forbidden=forbidden))
        plan, found = one(tables["plan"]), sets[chosen_of(tables)]
        assert plan["proof"] == "full"
        assert (found[goal], plan["investment_eur"]) == pytest.approx(best_of(sets, goal, budget or 1e9))
        assert (plan["saidi_min"], plan["violated_loads"]) == pytest.approx((found["saidi"], found["zollenkopf"]))
        front = {best_of(sets, goal, min(each["eur"], budget or 1e9))[1] for each in sets.values()}
        assert tables["plan_front"]["investment_eur"].to_list() == pytest.approx(sorted(front))
        for point in tables["plan_front"].to_dicts():
            names = frozenset(point["candidates"].split(" + ") if point["candidates"] else [])
            assert point["saidi_min"] == pytest.approx(sets[names]["saidi"])


@pytest.mark.slow
def test_without_a_proof_it_says_so_and_comes_close():
    study, forbidden, sets = small_problem(5, 7)
    tables = make_plan(study, Plan(goal="saidi", budget_eur=100_000, forbidden=forbidden, max_sets=8))
    today, plan = sets[frozenset()]["saidi"], one(tables["plan"])
    assert (plan["proof"], plan["investment_eur"] <= 100_000) == ("none", True)
    assert today - plan["saidi_min"] >= 0.9 * (today - best_of(sets, "saidi", 100_000)[0])


def test_independent_feeders_are_not_tried_in_combination():
    lines = [(f"{f}{n}", f"{f}{n - 1}" if n else "S", f"{f}{n}", "cable", 1.0 + n) for f in "ABCDEF" for n in range(2)]
    plan = one(make_plan(study_of(frames(lines)), Plan(goal="energy", budget_eur=1e6, max_sets=18))["plan"])
    assert (plan["candidates"], plan["measures"], plan["proof"]) == (12, 6, "full")
    assert plan["ens_change_mwh_per_a"] == pytest.approx(-6 * 0.1 * 0.04 * 55 / 60)


@pytest.mark.parametrize("max_sets", [0, pytest.param(1000, marks=pytest.mark.slow)])
def test_measures_that_only_help_together_and_a_violation_that_stays(max_sets):
    """A2 may be off for 24 minutes, which takes a tie that is remote at its open end. B1 allows 3 minutes."""
    study = study_of(frames(SPURS, places=PLACES, mw={"A1": 0, "A2": 2.5, "B1": 20, "B2": 0}))
    settings = Plan(
        candidates=["remote", "tie"], criteria=["simple"], forbidden=["tie * to B1", "tie A1*"], max_sets=max_sets
    )
    tables = make_plan(study, settings)
    assert chosen_of(tables) == {"tie A2 to B2", "remote A2", "remote B2"}
    assert dict(tables["plan_violations"]["load", "outcome"].rows()) == {"A2": "cleared", "B1": "no_candidate"}
    assert one(tables["plan_violations"], load="B1")["all_sets_tried"] == bool(max_sets)
    poor = make_plan(study, settings.model_copy(update={"budget_eur": 60_000}))
    row = one(poor["plan_violations"], load="A2")
    assert (row["outcome"], row["cleared_for_eur"]) == (
        "not_chosen",
        pytest.approx(one(tables["plan"])["investment_eur"]),
    )


def test_a_violation_that_more_faults_clear_is_pointed_out():
    """A2 is off for 5 h each time. The cable that it cannot use adds faults of 1 h, if it is closed at A2."""
    lines = [("a2", "S", "A2", "overhead_line", 1.0), ("b1", "S", "B1", "cable", 1.0)]
    grid = frames(lines, places=PLACES, mw={"A2": 0.21, "B1": 0})
    grid["switches"] = grid["switches"].filter(pl.col("switch") != "<A2")
    tables = make_plan(study_of(grid), Plan(candidates=["tie"]))
    assert one(tables["plan_violations"])["limit_share"] == pytest.approx(0.21 * 0.526 / 0.126)
    assert one(tables["findings"], code="cleared_by_more_faults")["value"] == "A2"


@pytest.mark.parametrize("scale", [(1000, 1000), (1 / 111.195 / 0.5, 1 / 111.195)], ids=["m", "degrees"])
def test_ties_in_any_unit(scale):
    north = 60 * (scale[0] < 1)
    grid = frames(SPURS, places={name: (x * scale[0], north + y * scale[1]) for name, (x, y) in PLACES.items()})
    ties = make_plan(study_of(grid), Plan(candidates=["tie"], max_tie_km=1.5, budget_eur=0))["plan_candidates"]
    expected = {"tie A2 to B2": 1.3 * 0.61**0.5, "tie A2 to B1": 1.3}
    assert dict(ties["candidate", "length_km"].rows()) == pytest.approx(expected, abs=0.002)


@pytest.mark.slow
def test_what_cannot_be_planned_is_said():
    tables = make_plan(study_of(ring()), Plan(candidates=["tie"], forbidden=["remote X"]))
    assert tables["findings"]["code"].to_list() == ["no_coordinates", "forbids_nothing"]
    assert (one(tables["plan"])["candidates"], one(tables["plan"])["investment_eur"]) == (0, 0)
    drawn = study_of(frames(SPURS, places={name: (30 * x, 30 * y) for name, (x, y) in PLACES.items()}))
    for settings, says in (({}, "neither as km"), ({"zones": ["X"]}, "no zone"), ({"goal": "npv"}, "needs a price")):
        with pytest.raises(InputError, match=rf"\[plan\].*{says}"):
            make_plan(drawn, Plan(**settings))
    with pytest.raises(InputError, match=r"\[plan\].*no parameters"):
        make_plan(study_of(frames(RING[:1]), PARAMETERS.head(1)), Plan())


@pytest.mark.slow
def test_the_quick_model_has_generators_and_waiting_repairs():
    settings = {"mobile_generators": {"after_h": 2, "rating_mw": 0.2}, "reliability": {"repair_starts": "isolation"}}
    study = study_of(random_feeders(3), WITH_SUBSTATION, economics={"lost_load": [[1, 9000], [4, 4900]]}, **settings)
    tables = make_plan(study, Plan(goal="energy", budget_eur=2e6, max_sets=0))
    assert set(tables["plan_candidates"].filter("chosen")["kind"]) == {"remote", "cabling", "tie"}
    figures = ["saidi_min", "saifi", "asidi_min", "ens_mwh_per_a", "saving_eur_per_a", "npv_eur", "investment_eur"]
    assert tables["plan_front"][figures].row(-1) == pytest.approx(tables["plan"][figures].row(0))


@pytest.mark.slow
def test_a_tie_that_the_limits_forbid():
    """The cable to B2 cannot carry A2 too, so only the dearer tie to B1 helps."""
    study = study_of(electrical(frames(SPURS, places=PLACES, mw={"A2": 0.5}), ["b2"]), limits={})
    settings = {"candidates": ["tie"], "forbidden": ["tie A1*"]}
    quick, full = (make_plan(study, Plan(**settings, search_model=model)) for model in ("single_outages", "full"))
    assert (chosen_of(quick), one(quick["plan"])["proof"]) == ({"tie A2 to B2"}, "single_outages")
    assert one(quick["plan_violations"])["outcome"] == "not_confirmed"
    assert one(quick["findings"], code="plan_not_confirmed")["value"] == "A2"
    assert (chosen_of(full), one(full["plan"])["proof"]) == ({"tie A2 to B1"}, "full")
    assert one(full["plan_violations"])["outcome"] == "cleared"


@pytest.mark.slow
@pytest.mark.parametrize("economics", [None, ECONOMICS])
def test_report(economics):
    bad = "<script>x</script>"
    settings = {"economics": economics, "plan": {"candidates": ["tie"]}}
    lines = [(branch, *(bad if end == "A2" else end for end in ends), kind, km) for branch, *ends, kind, km in SPURS]
    study = study_of(frames(lines, places=PLACES | {bad: PLACES["A2"]}, mw={bad: 0.5}), **settings)
    variant = Variant(name=bad, new_lines=[{"from_node": "B2", "to_node": bad, "length_km": 1}])
    tables = stacked([appraise_variant(study, variant), make_plan(study, Plan(**settings["plan"]))])
    assert tables_fit_the_dictionary(tables) == []
    page = render_report(tables, Settings(**settings), date(2030, 1, 1))
    assert "<script" not in page
    assert "The plan takes 1 measure for" in text(page, "verdict")
    assert "tie &lt;script&gt;x&lt;/script&gt; to B2" in page
    assert ("Sensitivity of" in page, "Annuity" in page) == (bool(economics),) * 2
