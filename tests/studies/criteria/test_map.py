"""The layout of the grid, its picture, and the report's section."""

import re
from itertools import combinations

import numpy as np
import polars as pl
import pytest

import gridrel
from benchmarks.feeders import feeder_grid
from gridrel.ingest.grid import Grid
from gridrel.network.grid.check import check_grid
from gridrel.publish.results import RESULTS
from gridrel.studies.criteria.grid_map import draw_map
from gridrel.studies.criteria.layout import lay_out
from tests.network.grid.small import small_grid, small_parameters, table
from tests.network.outages.random_grids import frames, random_grid
from tests.publish.report import samples
from tests.publish.report.samples import HOSTILE, page, text


def places(form, **coordinates):
    grid = small_grid()
    grid["nodes"] = grid["nodes"].with_columns(**{n: pl.Series(v, dtype=pl.Float64) for n, v in coordinates.items()})
    return (
        lay_out(Grid.from_tables(check_grid(**grid)), form)["grid_map"]
        .filter(element_kind="node")
        .select("x", "y", "placed")
        .rows()
    )


def test_coordinates_are_used_if_half_of_the_nodes_have_them():
    assert places("plane", x=[0, 1, 5, None], y=[0, 2, 3, None])[2:] == [(5, 3, "given"), (5, 3, "beside")]
    in_a_row = [(at, 0, "schematic") for at in range(4)]
    assert places("plane", x=[0, None, None, None], y=[0, None, None, None]) == in_a_row
    assert places("plane", x=[0] * 4, y=[0] * 4) == places("schematic", x=[3, 2, 1, 0], y=[0] * 4) == in_a_row


def test_a_degree_of_longitude_is_half_as_long_at_60_degrees_north():
    assert [x for x, *_ in places("degrees", x=[10, 12, 14, 16], y=[59, 60, 60, 61])] == pytest.approx([5, 6, 7, 8])
    with pytest.raises(gridrel.InputError, match="no longitudes and latitudes"):
        places("degrees", x=[0, 1, 2, 3], y=[0, 1, 2, 5000])


@pytest.mark.parametrize("seed", range(10))
def test_in_a_schematic_no_nodes_coincide_and_no_strands_cross(seed):
    grid = dict(zip(("nodes", "branches", "switches", "loads"), frames(random_grid(seed, 80)[0]), strict=True))
    laid = lay_out(Grid.from_tables(grid), "plane")["grid_map"]
    nodes = laid.filter(element_kind="node").select("x", "y").rows()
    assert not [pair for pair in combinations(nodes, 2) if pair[0] == pair[1]]
    tree = laid.filter(role="feeds").select("x", "y", "to_x", "to_y").rows()
    assert {to_x - x for x, _, to_x, _ in tree} <= {0.5, 1}
    assert not [(x, y) for x, top, _, bottom in tree for y in range(int(bottom), int(top)) if (x, y) in nodes]


def layers(html):
    return {name: outline.count("M") for name, outline in re.findall(r'data-layer="(\w+)"[^>]* d="([^"]*)"', html)}


def test_a_schematic_that_would_be_too_tall_keeps_the_areas_of_the_shortlist():
    grid = check_grid(**feeder_grid(1200, per_feeder=4))
    loads = grid["loads"].select(
        "load",
        "node",
        verdict=pl.when(load="L599").then(pl.lit("violated")).otherwise(pl.lit("ok")),
        n1_verdict=pl.lit("ok"),
        rank=pl.when(load="L599").then(1),
    )
    drawn = draw_map(lay_out(Grid.from_tables(grid), "plane")["grid_map"], loads, RESULTS["criteria_outages"].empty())
    assert (drawn.areas, drawn.areas_drawn) == (30, 5)  # each has ten feeders of two rows, and two loads on each
    assert [layers(drawn.svg)[name] for name in ("source", "load", "violated")] == [5, 100, 1]
    assert ">1. L599<" in drawn.svg


@pytest.mark.slow
def test_the_section_shows_each_verdict_and_users_text_stays_text():
    """K1 leaves 0.6 MW off for 10 h. K2 and T leave LC off, for 10 and 50 h."""
    grid, (load, zone, branch) = small_grid(), HOSTILE[:3]
    grid["loads"] = grid["loads"].with_columns(pl.col("load").replace("LA", load), zone=pl.Series([zone, None]))
    for name in ("branches", "switches"):
        grid[name] = grid[name].with_columns(pl.col("branch").replace("K1", branch))
    log = table("start,duration_min,kva 2020-01-01T10:00,120,2000").with_columns(event_id=pl.lit(HOSTILE[1]))
    settings = {
        "criteria": {"max_power_mw": 0.5, "kw_per_kva": 0.5},
        "zollenkopf": {"zones": {zone: {"points": [[0.1, 8], [1, 1]]}}},
    }
    tables = gridrel.analyse(**grid, parameters=small_parameters(), outages=log, settings=settings)
    html = page(tables, **settings)
    shown = text(html, "criteria")
    assert not re.search(r"<script|<img|</svg><b>", html)
    assert all(name in shown for name in (load, zone, branch))
    assert "Power rule At most 0.5 MW left off 2 40 1 of 3 0.20 0.60" in shown
    assert "(N-1) Back by switching within 2 h 2 40 3 of 3 0.52 0.60" in shown
    assert "1 Jan 2020 1.00 2.00 200 %" in shown
    drawn = layers(html)
    assert [drawn[name] for name in ("line", "n1", "power", "outage", "n1_load", "violated")] == [3, 3, 1, 2, 2, 2]
    assert f"In {zone}, at most 8 h at 0.1 MW, 1 h at 1 MW." in text(html, "zollenkopf")
    assert html.count('data-part="zone_curve"') == 4


@pytest.mark.slow
def test_results_from_another_tool_get_a_shortlist():
    results = table("load,frequency_per_a,duration_h,p_mw,customers a,1,3,1,10 b,1,2,1,90 c,1,0.1,1,5")
    shown = text(page(gridrel.analyse(load_results=results)), "criteria")
    assert re.findall(r"(\d) ([abc]) \d", shown) == [("1", "b"), ("2", "a")]


@pytest.mark.slow
def test_the_map_of_100_000_branches_stays_small_and_keeps_a_lone_violation():
    count, random = 100_000, np.random.default_rng(1)
    ids = pl.DataFrame({"element": np.arange(count)}).cast(pl.String)
    nodes = ids.with_columns(x=random.random(count), y=random.random(count))
    lines = nodes.with_columns(to_x=random.random(count), to_y=random.random(count), element_kind=pl.lit("branch"))
    laid = pl.concat(map(RESULTS["grid_map"].conform, (nodes.with_columns(element_kind=pl.lit("node")), lines)))
    loads = ids.select(
        load="element",
        node="element",
        verdict=pl.when(element="7").then(pl.lit("violated")).otherwise(pl.lit("critical")),
        n1_verdict=pl.lit("violated"),
        rank=pl.int_range(1, count + 1),
    )
    failing = samples.table("criteria_outages", {"element_kind": "branch", "n1_loads": 1, "outage_verdict": "violated"})
    svg = draw_map(laid, loads, ids.join(failing.drop("element"), how="cross")).svg
    assert len(svg) < 4_000_000
    assert layers(svg)["violated"] == 1
