"""A workspace that 0.1.0 wrote lists, reads, explains, diffs and runs again, whole. README.md says how it was made."""

import json
import shutil

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import gridrel
from tests.helpers import call, contents, one, run

AS_OF = "2025-12-31"
OF_HISTORY = {"checks", "changes", "changed_records", "submissions", "changed_since_submission"}
WORDING = {"findings": ["message"], "left_out": ["reason"], "exports": ["content", "tried", "version"]}
"""The columns that a later release may word otherwise."""


@pytest.fixture(scope="module")
def ids(stored):
    first, second = sorted(path.name for path in (stored / "results/runs").iterdir())
    return first, second


@pytest.fixture(scope="module")
def rerun(stored, tmp_path_factory):
    """A copy, after one more run on the same inputs."""
    copy = shutil.copytree(stored, tmp_path_factory.mktemp("rerun") / "workspace")
    run(copy, "--as-of", AS_OF)
    return copy


def said(*arguments):
    called = call(*arguments)
    assert called.status == 0, called.err
    return called.out


def tables_in(folder):
    """A run's tables from its CSV files, without gridrel."""
    paths = (folder / "tables").glob("*.csv")
    return {path.stem: pl.read_csv(path, schema=pl.read_parquet_schema(path.with_suffix(".parquet"))) for path in paths}


def assert_computed_again(released, tables):
    """Every released column has its values. Further tables and columns may have come."""
    for name in released.keys() - OF_HISTORY:
        expected = released[name].drop(WORDING.get(name, []))
        try:
            assert_frame_equal(tables[name].select(expected.columns), expected, rel_tol=1e-9, abs_tol=1e-12)
        except AssertionError as error:
            raise AssertionError(f"The table {name} differs from the released one.") from error


def test_both_runs_are_listed_with_the_pin(stored, ids):
    assert said("runs", stored).splitlines() == [
        f"{ids[0]}  as of 2025-06-30  gridrel 0.1.0  pinned",
        f"{ids[1]}  as of {AS_OF}  gridrel 0.1.0  latest",
    ]


def test_every_table_of_both_runs_is_read(stored, ids):
    for name, folder in {None: "latest", **{each: f"runs/{each}" for each in ids}}.items():
        expected, tables = tables_in(stored / "results" / folder), gridrel.read_results(stored, name)
        assert len(expected) > 40
        assert tables.keys() == expected.keys()
        for table in expected:
            assert_frame_equal(tables[table].select(expected[table].columns), expected[table], check_exact=True)


@pytest.mark.parametrize("which", [0, 1])
@pytest.mark.parametrize(
    ("table", "key", "column", "source"),
    [
        ("parameters", {"voltage_kv": 20, "component": "cable", "model": "forced"}, "rate_per_a", "inventory.csv"),
        ("observed_indices", {"rules": "own", "year": 2025, "level": "MV"}, "saidi_min", "outages/2025.csv"),
        ("compliance", {"rules": "own", "year": 2024, "index": "saidi_min"}, "value", "outages/2024.csv"),
        ("load_points", {"load": "L4"}, "unavailability_min_per_a", "grid/branches.csv"),
    ],
)
def test_a_figure_of_either_run_is_explained(stored, ids, which, table, key, column, source):
    figure = one(pl.read_csv(stored / f"results/runs/{ids[which]}/tables/{table}.csv"), **key)[column]
    text = said("explain", stored, table, *(f"{name}={value}" for name, value in key.items()), "--run", ids[which])
    assert f"{column} = {figure:.6g}\n" in text
    assert f"inputs/{source}" in text


def test_the_stored_difference_is_shown_and_found_again(stored, ids):
    moved = pl.read_csv(stored / "results/latest/tables/changes.csv").height
    text = said("diff", stored, "--all")
    assert text.startswith(f"From {ids[0]} to {ids[1]}: {moved} figures moved, 6 records differ.")
    assert "events: 10 → 12" in text  # the cable faults of September and December
    assert said("diff", stored, "--all", "--since", ids[0]) == text


def test_the_pinned_run_is_rebuilt_from_the_archive(stored, ids, tmp_path):
    """A new column or table is no difference. Another processor's last digit is, and `reproduce` must say so."""
    called = call("reproduce", stored, ids[0], "--to", tmp_path / "rebuilt")
    then, now = stored / "results/runs" / ids[0], tmp_path / "rebuilt/results/latest"
    released = tables_in(then)
    assert_computed_again(released, gridrel.read_results(tmp_path / "rebuilt"))
    files = [f"tables/{name}.csv" for name in released.keys() - OF_HISTORY]
    same = True
    for name in released.keys() - OF_HISTORY:
        old, new = (pl.read_csv(folder / f"tables/{name}.csv", infer_schema=False) for folder in (then, now))
        old = old.drop(set(WORDING.get(name, [])) - {"version"})
        same &= old.equals(new.select(old.columns))
    assert called.status == (0 if same else 1)
    assert (f"all {len(files)} tables are the same" if same else "not reproduced exactly") in called.out + called.err


def test_a_new_run_leaves_all_that_was_kept_as_it_was(stored, rerun, ids):
    before, after = contents(stored), contents(rerun)
    kept = [name for name in before if not name.startswith("results/latest/")]
    assert {name.split("/")[1] for name in kept if "results/" in name} == {"runs", "pins", "archive", "submitted"}
    assert [name for name in kept if after.get(name) != before[name]] == []
    assert json.loads(after["results/latest/manifest.json"])["previous_run"] == ids[1]
    assert len(said("runs", rerun).splitlines()) == 3


def test_a_new_run_gives_the_released_tables_and_files(stored, rerun):
    assert_computed_again(tables_in(stored / "results/latest"), gridrel.read_results(rerun))
    assert contents(stored / "results/latest").keys() <= contents(rerun / "results/latest").keys()


def test_a_new_run_finds_nothing_moved(stored, rerun):
    tables = gridrel.read_results(rerun)
    for name in ("changes", "changed_records", "changed_since_submission", "checks"):
        assert tables[name].rows() == []
    submitted = json.loads((stored / "results/submitted/own_2024_1/submission.json").read_bytes())["figures"]
    assert dict(tables["submissions"].select("figure", "now").rows()) == pytest.approx(submitted)


def test_a_corrected_log_is_held_against_the_released_submission(rerun, tmp_path):
    copy = shutil.copytree(rerun, tmp_path / "workspace")
    log = copy / "inputs/outages/2024.csv"
    log.write_bytes(log.read_bytes().replace(b",898,", b",998,"))  # 100 of 10,000 customers more, for 115 minutes
    tables = run(copy, "--as-of", AS_OF)
    assert "submission_changed" in tables["checks"]["check"]
    saidi = one(tables["submissions"], figure="all saidi_min")
    assert saidi["now"] - saidi["submitted"] == pytest.approx(1.15)
    changed = tables["changed_since_submission"].select("change", "event_id", "customers")
    assert sorted(changed.rows()) == [("added", "2024-03", 998), ("removed", "2024-03", 898)]


@pytest.mark.parametrize("ending", ["csv", "json", "xlsx"])
def test_the_stored_parameter_set_reads_back(stored, ending):
    grid = {name: stored / f"inputs/grid/{name}.csv" for name in ("nodes", "branches", "switches", "loads")}
    tables = gridrel.analyse(
        parameters=stored / f"results/latest/exports/parameters/parameters.{ending}",
        settings={"switching": {"remote_min": 2, "manual_min": 45}},
        **grid,
    )
    released = tables_in(stored / "results/latest")
    released["parameters"] = released["parameters"].select("component", "model", "rate_per_a", "duration_h")
    assert_computed_again({name: released[name] for name in ("parameters", "load_points", "system_indices")}, tables)
