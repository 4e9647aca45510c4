"""Prices and present values against the figures that Schacher (2016) and Thöni (2025) print."""

import pytest

from gridrel.core.errors import InputError
from gridrel.studies.planning.costs import investment_eur, operating_eur_per_a
from gridrel.studies.planning.money import Investment, annuity_eur_per_a
from gridrel.studies.planning.settings import Economics, Variant
from tests.studies.planning.grids import ring

SCHACHER = {"interest": 0.07, "inflation": 0.04, "load_growth": 0.02, "operating_share": 0.045}
BARE = {"from_node": "A1", "to_node": "B1", "from_switch": "none", "to_switch": "none", "open_at": "neither"}


def priced(catalogue=None, **changes):
    return investment_eur(ring(), Variant(name="v", **changes), Economics(catalogue=catalogue or {}))


@pytest.mark.parametrize(("invested", "saving", "npv"), [(380_400, 4_200, -301_418), (249_368, 3_588, -181_895)])
def test_thoeni_present_values(invested, saving, npv):
    assert Investment(invested, 50, 0.0481).npv_eur(saving) == pytest.approx(npv, abs=1)


@pytest.mark.parametrize(("years", "npv", "cost"), [(5, 5_571, 43_419), (15, 84_745, 55_339)])
def test_schacher_tables_8_3_and_8_4(years, npv, cost):
    investment = Investment.of(ring(), Variant(name="v", investment_eur=36_000), Economics(years=years, **SCHACHER))
    assert investment.operating_eur_per_a == pytest.approx(1_620)
    assert investment.present_cost_eur == pytest.approx(cost, abs=1)
    assert investment.npv_eur(10_290) == pytest.approx(npv, abs=2)
    assert investment.curve_eur(10_290)[[0, 5, -1]] == pytest.approx([-36_000, 5_571, npv], abs=2)


def test_annuity_repays_the_investment_down_to_its_residual_value():
    payment, debt = annuity_eur_per_a(1000, Economics(years=7, interest=0.09, inflation=0.03, residual_share=0.2)), 1000
    for _ in range(7):
        debt = debt * 1.06 - payment
    assert debt == pytest.approx(200)
    assert annuity_eur_per_a(1000, Economics(interest=0.02, inflation=0.02), years=8) == pytest.approx(125)


def test_residual_value_is_discounted():
    investment = Investment(100, 2, 0.1, residual_eur=121)
    assert investment.npv_eur(0) == pytest.approx(0, abs=1e-9)
    assert investment.curve_eur(11) == pytest.approx([-100, -90, 10 + 11 / 1.21])


def test_thoeni_prices_of_sections_3_5_and_3_9():
    assert priced(new_lines=[BARE | {"length_km": 1.21, "paved_share": 750 / 1210}]) == pytest.approx(380_400)
    overhead = BARE | {"length_km": 0.95, "component": "overhead_line", "cable_risers": 2}
    cable = BARE | {"length_km": 0.151, "paved_share": 72 / 151}
    assert priced(new_lines=[overhead, cable]) == pytest.approx(249_368, abs=1)
    assert priced(remote_switches=["A1>"]) == 20_200
    assert priced({"disconnector_eur": 4000, "drive_eur": 0}, remote_switches=["A1>"]) == 14_000


def test_a_mixed_bill():
    changes = {
        "remote_stations": ["A1", "A2"],
        "cabling": [{"branches": ["a2"], "length_factor": 1.5}],
        "new_lines": [{"from_node": "A1", "to_node": "B1", "length_km": 1, "from_switch": "breaker"}],
        "remove_branches": ["tie"],
    }
    expected = 2 * 25_000 + (3 * 240_000 + 2 * 100) + (240_000 + 5 + 7_200) + 1 * 100
    assert priced({"breaker_eur": 5, "removal_eur_per_km": 100}, **changes) == pytest.approx(expected)


def test_what_has_no_price_is_not_free():
    with pytest.raises(InputError, match=r'variant "v".*"A1>".*breaker_eur'):
        priced(to_breakers=["A1>"])
    with pytest.raises(InputError, match=r'variant "v".*today_eur_per_a'):
        operating_eur_per_a(Variant(name="v", maintenance=[{"interval_factor": 2}]), 0, Economics())


def test_twice_the_interval_halves_the_cost_of_maintenance():
    variant = Variant(name="v", maintenance=[{"interval_factor": 2, "today_eur_per_a": 1000}])
    assert operating_eur_per_a(variant, 100, Economics(operating_share=0.1)) == pytest.approx(10 - 500)
