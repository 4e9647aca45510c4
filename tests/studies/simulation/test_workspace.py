"""From gridrel.toml to the tables and the report."""

import polars as pl
import pytest

import gridrel
from gridrel.assets.invariants import tables_fit_the_dictionary
from gridrel.core.errors import InputError
from gridrel.estimate.indices.settings import shipped
from gridrel.estimate.outage_models.settings import OutageModels
from gridrel.workspace.settings_file import validate_settings
from tests.helpers import CASES, computed, copy_case, one, run
from tests.publish.report.samples import HOSTILE, page, table, text
from tests.studies.simulation.setups import simulated, spur


@pytest.mark.slow
def test_the_published_cost_of_each_fault_shows_in_the_quantiles():
    """Schacher (2016), table 5-6: two of six sections cost 21.2 min of ASIDI, and four cost 55.6 min."""
    inputs = CASES / "model-strand-simulation/inputs"
    tables = gridrel.analyse(
        **{path.stem: path for path in inputs.rglob("*.csv")},
        settings={"switching": {"remote_min": 4, "manual_min": 90}, "simulation": {"years": 100_000}},
    )
    curve = tables["simulated_distributions"].filter(index="asidi_min")
    values = [one(curve, share_of_years=share)["value"] for share in (0.86, 0.88, 0.95)]
    assert values == pytest.approx([0, 21.2, 55.6])
    assert "No rule set" in one(tables["left_out"], result="simulated_limits")["reason"]


@pytest.mark.slow
def test_load_cases_generators_and_rules_reach_the_simulation():
    settings = {
        "load_cases": [{"name": "high", "weight": 1}, {"name": "low", "weight": 3, "load_factor": 0.2}],
        "mobile_generators": {"after_h": 2, "rating_mw": 1, "units": 1},
        "reporting": {"rules": ["at", "ieee1366"]},
        "simulation": {"years": 20_000},
    }
    tables = gridrel.analyse(**spur(), settings=settings)
    energy = one(tables["simulated_indices"], case="weighted", index="ens_mwh_per_a")
    assert energy["mean"] == pytest.approx(0.5 * 0.4 * (0.6 * 1 + 0.2 * 2), abs=4 * energy["standard_error"])
    limits = tables["simulated_limits"].select("rules", "index", "limit", "years_averaged", "longer_than_s")
    assert limits.rows() == [("at", "saidi_min", 170, 3, 1), ("at", "asidi_min", 150, 3, 1)]


@pytest.mark.slow
def test_an_outage_with_only_a_mean_stays_fixed_and_is_listed():
    models = OutageModels.model_validate(
        {"common_mode": [{"name": "trench", "branches": ["L1", "L2"], "rate_per_a": 1, "duration_h": 5}]}
    )
    given = (
        {"parameter": f"common_mode_{name}", "group": "trench", "value": value}
        for name, value in (("rate_per_a", 1), ("duration_h", 5))
    )
    both = models, table("model_parameters", *given)
    tables = simulated(spur(rate=0), rules=shipped(), models=both, years=999, durations="exponential")
    assert tables["simulated_limits"]["mean"][0] == pytest.approx(tables["simulated_indices"]["mean"][0])
    assert one(tables["simulated_indices"], index="saidi_min")["p50"] == 300
    assert tables["simulated_durations"].select("model", "distribution", "basis").rows() == [
        ("common_mode", "fixed", "mean_only")
    ]
    assert "have only a mean stay fixed, with 100.0 %" in text(page(tables), "simulation")


@pytest.mark.parametrize(
    ("rate", "settings", "said"),
    [
        (1, {"loads": ["Fahr"]}, 'has "Fahr", but inputs/grid/loads has no such id. The nearest is "far"'),
        (100, {"years": 10**9}, "Set at most 100000000"),
        (1e8, {}, "Check the units"),
    ],
)
def test_what_cannot_be_simulated(rate, settings, said):
    with pytest.raises(InputError, match=said):
        simulated(spur(rate), **settings)


@pytest.mark.parametrize("block", [{"years": 1}, {"seed": -1}, {"durations": "weibull"}, {"loads": "far"}])
def test_unusable_settings(block):
    with pytest.raises(InputError, match=f"simulation.{next(iter(block))}"):
        validate_settings({"simulation": block})


@pytest.mark.parametrize("durations", ["fixed", "fitted"])
def test_a_grid_that_never_fails_and_has_no_kva(durations):
    grid = spur(rate=0) | {"loads": spur()["loads"].drop("kva")}
    tables = simulated(grid, years=100, loads=["far"], durations=durations)
    assert tables["simulated_indices"]["share_of_zero_years"].to_list() == [1, 1, None, None, 1]
    assert tables_fit_the_dictionary(tables) == []
    assert "ASIDI" not in text(page(tables), "simulation")


@pytest.mark.slow
def test_the_report_says_what_was_assumed_and_keeps_names_as_text():
    grid, names = spur(rate=2), HOSTILE[:2]
    grid["loads"] = grid["loads"].with_columns(load=pl.Series(names))
    own = {"rule_sets": {"own": {"based_on": "at", "title": HOSTILE[2]}}, "reporting": {"rules": ["own"]}}
    tables = simulated(grid, rules=validate_settings(own).selected_rules(), years=600, durations="fitted", loads=names)
    assert tables_fit_the_dictionary(tables) == []
    html = page(tables, **own)
    shown = text(html, "simulation")
    assert "None" not in shown
    assert all(name in shown and name not in html for name in HOSTILE[:3])
    assert f"{100 * tables['simulated_limits']['break_probability'][0]:.2f} %" in shown
    for said in ("also counts faults at LV and HV", "1 class has no fit", "can end before the switching does"):
        assert said in shown


@pytest.mark.slow
def test_a_run_publishes_the_same_bytes_as_a_second_calculation(tmp_path):
    folders = [copy_case("rbts-bus2", tmp_path / name) for name in ("one", "other")]
    for folder in folders:
        with (folder / "gridrel.toml").open("a") as file:
            file.write('\n[simulation]\nyears = 200000\ndurations = "exponential"\nloads = ["LP1"]\n')
    published, again = (
        {name: rows.write_csv() for name, rows in tables.items() if name.startswith("simulated")}
        for tables in (run(folders[0]), computed(folders[1]))
    )
    assert len(published) == 5
    assert published == again
