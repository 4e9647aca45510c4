"""Against the figures of Schacher (2016), the formula of Thöni (2025), and sums by hand."""

from math import fsum

import polars as pl
import pytest

from gridrel.estimate.settings import Switching
from tests.helpers import one
from tests.studies.placement.setups import strand

SCHACHER = Switching(remote_min=4, manual_min=90)
THOENI = Switching(remote_min=2.5, manual_min=45)
RATES, P_MW = [0.02, 0.011, 0.09, 0.004, 0.05, 0.03], [0.3, 0.12, 0.8, 0.05, 0.4, 0.2]


def test_schachers_strand_of_equal_stations():
    """Table 4-9."""
    tables = strand([0.024] * 6, [0.1] * 5, "breaker", switching=SCHACHER).place(stations=1, keep=5)
    assert tables["placements"]["stations"].to_list() == ["3", "2", "4", "1", "5"]
    assert tables["placements"]["asidi_min"].to_list() == pytest.approx([5.53, 6.36, 6.36, 8.83, 8.83], abs=0.005)
    assert one(tables["placement_basis"], state="today")["asidi_min"] == pytest.approx(12.96)


def test_schachers_ring_has_four_best_placements():
    """Table 4-19, with the stations numbered along the ring."""
    found = strand([0.024] * 11, [0.1] * 10, "breaker", switching=SCHACHER).place(stations=3, keep=5)["placements"]
    best = found.filter(pl.col("asidi_min") < 5.19, count=3)
    assert best["stations"].to_list() == ["2+5+8", "3+5+8", "3+6+8", "3+6+9"]
    assert best["asidi_min"].to_list() == pytest.approx([5.18] * 4, abs=0.005)


def equation_2_4(p_before_mw, rates_after):
    return fsum(p_before_mw) * (45 - 2.5) / 60 * fsum(rates_after)


def benefits(grid):
    return dict(grid.place(objective="ens")["switch_benefits"].select("switch", "benefit_ens_mwh_per_a").rows())


def test_a_switch_on_a_spur_saves_what_equation_2_4_gives():
    found = benefits(strand(RATES, P_MW, switching=THOENI))
    for at in range(1, 6):
        assert found[f"{at}_out"] == pytest.approx(equation_2_4(P_MW[:at], RATES[at:]))
        assert found[f"{at}_in"] == pytest.approx(equation_2_4(P_MW[: at - 1], RATES[at:]))
    assert list(found.values()) == sorted(found.values(), reverse=True)


def test_an_existing_remote_switch_ends_the_stretch():
    found = benefits(strand(RATES, P_MW, remote=["3_out"], switching=THOENI))
    assert "3_out" not in found
    assert found["2_out"] == pytest.approx(equation_2_4(P_MW[:2], RATES[2:3]))
    assert found["5_out"] == pytest.approx(equation_2_4(P_MW[3:5], RATES[5:]))


def test_a_ring_adds_the_equation_from_both_ends():
    found = benefits(strand(RATES, P_MW[:5], "breaker", switching=THOENI))
    assert found["2_out"] == pytest.approx(equation_2_4(P_MW[:2], RATES[2:]) + equation_2_4(P_MW[2:5], RATES[:2]))


def test_two_stations_that_pay_only_together():
    """Only the first cable fails. Station 1 can isolate it, but no load is back before station 3 closes the tie."""
    grid = strand([0.1, 0, 0, 0], [0.0, 1.0, 0.0], "station", switching=THOENI)
    tables = grid.place(stations=2, objective="ens")
    assert tables["switch_benefits"]["benefit_ens_mwh_per_a"].to_list() == [0] * 6
    assert tables["placements"].filter(count=1)["benefit_share"].to_list() == [0] * 3
    best = one(tables["placements"], count=2, rank=1)
    assert (best["stations"], best["ens_mwh_per_a"]) == ("1+3", pytest.approx(0.1 * 2.5 / 60))


def test_a_long_strand_is_cut_into_equal_stretches():
    """Too many to try: 6 × 10¹⁰ combinations. Between two remote stations, 7 cables keep 6 stations waiting."""
    found = strand([0.01] * 70, [1.0] * 69, "breaker", switching=SCHACHER).place(stations=9, objective="ens", keep=2)
    best = one(found["placements"], count=9, rank=1)
    assert sorted(map(int, best["stations"].split("+"))) == list(range(7, 70, 7))
    assert best["ens_mwh_per_a"] == pytest.approx(0.7 * (6 * 90 + 63 * 4) / 60)
    assert found["placements"]["proven"].all()


def test_a_repair_that_waits_for_isolation_starts_sooner():
    grid = strand([0.1], [2.0], duration_h=5.0, switching=THOENI, repair_starts="isolation")
    assert benefits(grid) == {"1_in": pytest.approx(0.1 * 2.0 * 42.5 / 60)}
