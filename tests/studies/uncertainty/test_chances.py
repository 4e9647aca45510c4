"""The chances of faults against Schacher (2016), and which lines make a feeder."""

import itertools
import math

import polars as pl
import pytest

from gridrel.core.errors import InputError
from gridrel.ingest.grid import Grid
from gridrel.network.grid.assign import assign_parameters
from gridrel.network.grid.check import check_grid
from gridrel.studies.uncertainty.chances import fault_chances, sections_hit_probabilities
from tests.helpers import CASES, one
from tests.network.grid.small import small_grid, small_parameters, table


def chances(grid, parameters, years):
    tables = check_grid(**grid)
    tables = [tables[name] for name in ("nodes", "branches", "switches", "loads")]
    return fault_chances(Grid(*tables), assign_parameters(*tables[:3], parameters)["element_outages"], years)


def test_schachers_six_sections():
    inputs = CASES / "model-strand" / "inputs"
    grid = {path.stem: pl.read_csv(path) for path in (inputs / "grid").iterdir()}
    found = chances(grid, pl.read_csv(inputs / "parameters.csv"), [1, 10, 20])
    assert found["feeders"].select("sections", "rate_per_a").rows() == [(6, pytest.approx(6 * 0.024))]

    section = found["section_chances"].filter(years=10).row(0, named=True)  # table 5-1
    assert [section[f"faults_{count}_probability"] for count in (0, 1, 2, "3_or_more")] == pytest.approx(
        [0.786628, 0.188791, 0.022655, 0.001926], abs=1e-6
    )
    hit = found["feeder_chances"].filter(years=20)  # table 5-4
    assert hit["sections_hit_probability"][:8].to_list() == pytest.approx(
        [0.0561, 0.2075, 0.3196, 0.2625, 0.1213, 0.0299, 0.0031, 0], abs=5e-5
    )
    assert hit["sections_hit_or_more_probability"][5:8].to_list() == pytest.approx([0.0330, 0.0031, 0], abs=1e-4)
    year = one(found["feeder_chances"], years=1, count=1)  # equation 5.12
    assert year["faults_or_more_probability"] == pytest.approx(0.134, abs=5e-4)


def test_unequal_sections_against_listing_every_combination():
    rates = [0.002, 0.05, 0.0, 0.3, 0.11]
    expected = [0.0] * 6
    for hits in itertools.product([0, 1], repeat=5):
        spared = (math.exp(-rate * 7) for rate in rates)
        expected[sum(hits)] += math.prod(1 - p if hit else p for p, hit in zip(spared, hits, strict=True))
    assert sections_hit_probabilities(rates, 7) == pytest.approx(expected)


def test_a_feeders_table_with_unequal_sections_leaves_out_the_transformer():
    rows = chances(small_grid(), small_parameters(), [10])["feeder_chances"]
    first, second = 1 - math.exp(-2), 1 - math.exp(-3)
    assert one(rows, count=1)["sections_hit_probability"] == pytest.approx(first + second - 2 * first * second)
    assert one(rows, count=4)["faults_probability"] == pytest.approx(5**4 / 24 * math.exp(-5))
    assert rows["faults_probability"].sum() == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(("rates", "years"), [([-0.1], 1), ([math.nan], 1), ([0.1], -1)])
def test_bad_rates_or_years_are_refused(rates, years):
    with pytest.raises(InputError, match="below 0"):
        sections_hit_probabilities(rates, years)


def test_feeders_end_at_substations_transformers_and_open_points():
    grid = {
        "nodes": table(
            "node,voltage_kv,source S,110,true H,110, BB,20, A,20, B,20, C,20, D,20, E,20, X,20, N,0.4, M,0.4,"
        ),
        "branches": table("""branch,from_node,to_node,component,length_km
            hv,S,H,cable,1 T,H,BB,transformer,
            a2,A,B,cable,1 a1,BB,A,cable,1 spur,B,C,cable,1 t,C,N,transformer, lv,N,M,cable,1
            r1,BB,D,cable,1 r2,D,E,cable,1 r3,E,BB,cable,1 tie,B,D,cable,1 dead,E,X,cable,1"""),
        "switches": table("""switch,node,branch,kind,open
            Qa,BB,a1,breaker, recloser,A,a2,breaker, F,B,spur,fuse,
            Qr1,BB,r1,breaker, Qr3,BB,r3,breaker, O1,B,tie,disconnector,true O2,E,dead,disconnector,true"""),
        "loads": table("load,node,customers,p_mw L,M,1,0.1"),
    }
    classes = pl.DataFrame({"voltage_kv": [110, 20, 0.4]}, strict=False).join(
        small_parameters().drop("voltage_kv"), how="cross"
    )
    found = chances(grid, classes, [10])
    assert dict(found["section_chances"].select("branch", "feeder").rows()) == {
        **{"hv": "hv", "a1": "a1", "a2": "a1", "spur": "a1", "lv": "lv"},
        **{"r1": "r1", "r2": "r1", "r3": "r1", "tie": "r1", "dead": None},
    }
    assert dict(found["feeders"].select("feeder", "breaker").rows()) == {
        "hv": None,
        "a1": "Qa",
        "lv": None,
        "r1": "Qr1",
    }


def test_no_years_give_no_tables():
    assert chances(small_grid(), small_parameters(), []) == {}
