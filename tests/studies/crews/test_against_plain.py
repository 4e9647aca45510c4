"""On random meshed grids: the operations against the definition of an outage, and the kernel against plain Python."""

import random
from math import inf

import numpy as np
import polars as pl
import pytest

from gridrel.core import jit
from gridrel.estimate.outage_models.settings import OutageModels
from gridrel.estimate.settings import Switching
from gridrel.ingest.grid import Grid
from gridrel.ingest.tables import STAFF
from gridrel.network.grid.check import check_grid
from gridrel.network.outages.building import build_outages
from gridrel.network.settings import Reliability
from gridrel.network.tables import ELEMENT_OUTAGES
from gridrel.studies.crews import work
from gridrel.studies.crews.model import CrewModel, Operation, yearly_mean
from gridrel.studies.crews.settings import Crews
from gridrel.studies.crews.tables import CrewInputs
from tests.network.outages.obvious import ObviousGrid
from tests.network.outages.random_grids import frames, random_grid, side_by_side
from tests.network.outages.test_models_against_enumeration import parameters
from tests.studies.crews import plain


@pytest.fixture(autouse=True)
def uncompiled(monkeypatch):
    monkeypatch.setattr(jit, "COMPILE_FROM", 10**9)


def model_of(seeds, models=None, **crews):
    rng = random.Random(seeds[0])
    rows, outages = side_by_side([random_grid(seed, 8) for seed in seeds])
    for switch in rows[2]:
        switch["switching_min"] = None
    for node in rows[0]:
        node |= {"x": rng.uniform(0, 20), "y": rng.uniform(0, 20), "zone": rng.choice("ab")}
    outages = [outage | {"duration_h": 8.0, "voltage_kv": 20.0} for outage in rng.sample(outages, 6 * len(seeds))]
    checked = check_grid(*frames(rows))
    grid = Grid.from_tables(checked)
    values = parameters(stuck_breaker_probability=0.1, stuck_breaker_duration_h=5.0, search_h=1.0, remote_search_h=0.2)
    switching, table = Switching(remote_min=3), pl.DataFrame(outages, schema=ELEMENT_OUTAGES.dtypes)
    built, _ = build_outages(grid, table, switching, Reliability(), OutageModels(**models or {}), values)
    homes = rng.sample([node["node"] for node in rows[0]], 6)
    staff = pl.DataFrame(
        {"person": list("uvwxyz"), "home": homes, "area": list("aaabbb"), "skills": ["switchgear"] * 5 + [None]}
    )
    how = Operation(
        crews=Crews(**{"speed_kmh": 30, "coordinates": "km", "repetitions": 2} | crews), switching=switching
    )
    return CrewModel.of(grid, built, CrewInputs(STAFF.conform(staff)), values, how), rows


def test_the_operations_restore_whom_the_definition_does():
    """With nobody on the road, remote operations end after 3 min and manual ones, of 60 min, no sooner than that."""
    model, rows = model_of(range(25), speed_kmh=1e12, call_out_min=0, operation_min=60)
    obvious, rules = ObviousGrid(*rows, 3, 60), model.network.crews.compared()[0]
    workload, names = (
        model.workload(rules),
        model.network.grid["loads"]["load"].gather(model.network.topology.load_order),
    )
    each, ways = workload.work, [{} for _ in range(model.outages.table.height)]
    result = work.simulate_dispatch(each, model.staff.roster(rules, True), model.network.geography.travel_min)
    for group, position in zip(*workload.loads.members(), strict=True):
        waits = workload.tasks[each.back_with[group, 0]].kind == "repair"
        ways[each.group_incident[group]][names[int(position)]] = inf if waits else min(result.group_min[group], 60) / 60
    for outage, found in zip(model.outages.table.to_dicts(), ways, strict=True):
        assert found == obvious.hours_off(outage["element_kind"], outage["element"], outage["model"], inf)
    assert {hours for found in ways for hours in found.values()} == {0.05, 1, inf}


RULES = [
    {},
    {"help_across": True, "one_person_isolates": False, "isolate_first": False, "on_call": 2},
    {"use_skills": True, "one_person_per_event": True, "inspect_after_remote": True, "areas_on_call": False},
    {
        "use_areas": False,
        "one_person_switches": True,
        "by_day": 3,
        "on_call": 3,
        "shift_change": False,
        "restore_first": False,
        "locating_min": 9,
    },
]


def compare(seeds, rules, repetitions):
    models = {"overlapping": True, "stuck_breaker": True, "min_probability": 0}
    model, _ = model_of(seeds, models, repetitions=repetitions, combinations=20, **rules)
    organisation, occurrences = model.network.crews.compared()[0], model.occurrences[0]
    assert any(len(case.incident.faults) == 2 for case in occurrences)
    occurrences += [
        case._replace(event=occurrences[-1].event + 1, incident=case.incident._replace(release_min=20.0 * at))
        for at, case in enumerate(occurrences[:5])
    ]
    each = work.build_workload(model.network, model.staff, occurrences, organisation).work
    for on_call in (False, True):
        result = work.simulate_dispatch(
            each, model.staff.roster(organisation, on_call), model.network.geography.travel_min
        )
        assert result.end_sum.tolist() == pytest.approx(
            plain.mean_ends(model, occurrences, each.draw, organisation, on_call)
        )


@pytest.mark.parametrize("rules", RULES)
def test_the_kernel_sends_people_as_plain_python_does(rules):
    compare(range(100, 104), rules, 2)


@pytest.mark.slow
def test_the_compiled_kernel_too(monkeypatch):
    monkeypatch.setattr(jit, "COMPILE_FROM", 0)
    for rules in RULES:
        compare(range(200, 210), rules, 4)


def test_a_sample_of_the_combinations_is_near_all_of_them_and_the_totals_are_the_loads():
    def saidi(combinations):
        model, _ = model_of(range(300, 312), {"stuck_breaker": True}, combinations=combinations)
        year, customers = model.year(model.network.crews.compared()[0]), model.network.grid["loads"]["customers"]
        by_load = np.average(yearly_mean(year, "minutes_per_a"), weights=customers.to_numpy())
        assert by_load == pytest.approx(yearly_mean(year, "saidi_min").mean())
        return by_load, np.count_nonzero(model.simulated_per_a)

    (some, few), (whole, many) = saidi(15), saidi(10_000)
    assert few < many
    assert some == pytest.approx(whole, rel=0.03)
