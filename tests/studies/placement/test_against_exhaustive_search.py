"""Against evaluating every combination with the whole engine, on seeded random grids."""

import random
from dataclasses import replace
from functools import partial
from itertools import combinations
from unittest import mock

import numpy as np
import pytest

from gridrel.estimate.settings import Switching
from gridrel.studies.placement import calculation, listing, search, trees
from gridrel.studies.placement.scenarios import placement_figures
from tests.network.outages.random_grids import random_grid
from tests.studies.placement.setups import COLUMNS, Grid, feeders

TWO_STEPS = Switching(remote_min=5, manual_min=60, remote_isolating_min=2, manual_isolating_min=40)


def some_grid(kind, seed, stations):
    rng = random.Random(seed)
    rows = {
        "radial": lambda: feeders(seed, stations, rng.randint(1, 3), rng.randint(0, 3)),
        "meshed": lambda: feeders(seed, stations, rng.randint(1, 3), rng.randint(2, 4), closed_share=0.5),
        "wild": lambda: random_grid(seed, stations + 1),
    }[kind]()
    return Grid(*rows, rng.choice([None, None, TWO_STEPS]), rng.choice(["fault", "fault", "isolation"]))


def seeds(quick, slow):
    marked = [*range(quick), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, quick + slow))]
    return pytest.mark.parametrize("seed", marked)


@seeds(1, 2)
@pytest.mark.parametrize("kind", ["radial", "meshed", "wild"])
def test_ranks_figures_and_single_switches(kind, seed):
    grid, objective = some_grid(kind, seed + 10, 6 if seed else 4), list(COLUMNS)[seed % 3]
    tables, column = grid.place(stations=3, keep=3, objective=objective), COLUMNS[objective]
    for count in range(1, 4):
        every, rows = grid.every_placement(count), tables["placements"].filter(count=count)
        assert rows[column].to_list() == pytest.approx(sorted(each[column] for each in every.values())[:3])
        assert rows["stations"].is_unique().all()
        assert rows["proven"].all()
        for row in rows.to_dicts():
            assert {name: row[name] for name in COLUMNS.values()} == pytest.approx(every[row["stations"]])
    today = grid.with_switches([])
    assert sorted(tables["switch_benefits"]["switch"]) == sorted(row["switch"] for row in grid.manual)
    for row in tables["switch_benefits"].to_dicts():
        for name, value in grid.with_switches([row["switch"]]).items():
            assert row[f"benefit_{name}"] == pytest.approx(today[name] - value, abs=1e-9)


def searching(grid, **settings):
    """The model and the goal that the stage hands to the dynamic programme."""
    with mock.patch.object(search, "list_best", side_effect=listing.list_best) as spy:
        grid.place(**settings)
    return spy.call_args_list[0].args


@seeds(0, 3)
@pytest.mark.parametrize("kind", ["radial", "meshed"])
def test_the_model_is_a_lower_bound_and_exact_where_it_says_so(kind, seed):
    grid = some_grid(kind, seed + 20, 7)
    model, goal = searching(grid, stations=2, objective="asidi")
    engine = np.array([each["asidi_min"] for each in grid.every_placement(2).values()])
    figures = placement_figures(model, goal.candidates, 0, np.array(list(combinations(range(len(grid.stations)), 2))))
    assert (figures <= engine + 1e-9).all()
    assert model.inexact.any() or figures == pytest.approx(engine)


@seeds(0, 5)
def test_the_dynamic_programme_misses_nothing_and_bounds_what_it_has_no_room_for(seed, monkeypatch):
    monkeypatch.setattr(listing, "_LEAST_CAP", 1)
    monkeypatch.setattr(trees, "_FEW_ROWS", 0)
    grid = Grid(*feeders(seed, 16, count=(1, 2, 5)[seed % 3], ties=(1, 2, 6)[seed % 3], plain=seed < 3))
    model, goal = searching(grid, stations=5, keep=2, objective="asidi", max_evaluations=0)
    roomy, cramped = listing.list_best(model, goal), listing.list_best(model, replace(goal, room=12))
    for count in range(1, 6):
        every = list(combinations(range(len(grid.stations)), count))
        figures = placement_figures(model, goal.candidates, 0, np.array(every))
        assert roomy[count].figures == pytest.approx(np.sort(figures)[:2])
        assert roomy[count].bound == pytest.approx(np.sort(figures)[1])
        unlisted = [stations not in cramped[count].placements for stations in every]
        assert figures[unlisted].min() >= cramped[count].bound - 1e-9


@pytest.mark.parametrize("short_of", ["evaluations", pytest.param("room", marks=pytest.mark.slow)])
def test_without_a_proof_the_gap_holds_the_optimum(short_of, monkeypatch):
    if short_of == "room":
        monkeypatch.setattr(calculation, "Goal", partial(trees.Goal, room=1))
        grid = Grid(*feeders(3, 9, count=2, ties=8, plain=True))
    else:
        grid = Grid(*feeders(3, 8, count=1, ties=4, closed_share=1, plain=True))
    tables = grid.place(stations=2, keep=2, max_evaluations=0)
    assert not tables["placements"]["proven"].all()
    assert "placement_not_proven" in tables["findings"]["code"]
    for count in (1, 2):
        optima = sorted(each["asidi_min"] for each in grid.every_placement(count).values())
        for row, optimum in zip(tables["placements"].filter(count=count).to_dicts(), optima, strict=False):
            assert row["asidi_min"] * (1 - row["gap_share"]) - 1e-9 <= optimum <= row["asidi_min"] + 1e-9
            assert row["proven"] == (row["gap_share"] == 0)
    assert grid.place(stations=2, keep=2)["placements"]["proven"].all()
