"""Only what changed is recomputed, and the result is that of a full rebuild."""

import os
import random
import tempfile
from datetime import date, timedelta
from pathlib import Path

import pytest

from gridrel import GridrelError
from gridrel.assets.publish import FILE_ASSETS, collect, result_tables
from gridrel.assets.recipe import RECIPES
from gridrel.assets.session import Session, entries_of
from gridrel.workspace import snapshot
from gridrel.workspace.layout import Workspace
from gridrel.workspace.materialised import Materialised
from gridrel.workspace.store import NOTHING, Store
from tests.helpers import basis_and_store, copy_case, write

HEADER = "id,start,duration_min,customers,kva,voltage_kv,component,down_h\n"


def compute(folder, as_of=date(2016, 6, 1)):
    """The result tables as a run makes them, and the assets that had work and could not reuse their result."""
    session = Session(Workspace(folder))
    session.take_inputs(as_of)
    made = {name: session.materialise(RECIPES[name]) for name in RECIPES if name not in FILE_ASSETS}
    store = session.store()
    tables = dict(collect(session.basis, store, entries_of(made)))
    store.prune(Materialised(NOTHING).after(made).all_cached)
    return as_text(tables), {name for name, each in made.items() if each.entry.outputs and not each.reused}


def as_text(tables):
    return {name: table.write_csv() for name, table in tables.items()}


def edit(folder, chance):
    """One of the things that happen to a workspace between two nights."""
    inputs = folder / "inputs"
    day = date(2015, 10, 1) + timedelta(days=chance.randrange(200))
    number = chance.randrange(1, 90)
    files = {
        f"outages/export_{number % 3}.csv": HEADER
        + f"E{number % 2},2015-12-0{number % 9 + 1} 08:00,{number},5,50,10,cable,{number}\n",
        f"monitoring/day_{number % 4}.csv": "time,series,value\n"
        + "".join(f"{day} {h:02}:00,s{h % 2},{chance.random()}\n" for h in range(8)),
        "inventory.csv": f"voltage_kv,component,length_km\n10,cable,{400 + number}\n",
        "served.csv": f"customers,kva\n{number}00,{number}000\n",
        "parameters.csv": f"voltage_kv,component,rate_per_a,duration_h\n10,cable,0.0{number},5\n",
        "../gridrel.toml": f"timezone = '{chance.choice(['UTC', 'Europe/Vienna'])}'\n[switching]\n"
        f"manual_min = {number}\n",
    }
    for name in chance.sample(sorted(files), 2):
        if (inputs / name).exists() and name not in ("inventory.csv", "../gridrel.toml") and chance.random() < 0.3:
            (inputs / name).unlink()
        else:
            write(inputs / name, files[name])


@pytest.mark.parametrize(("seed", "nights"), [(0, 2), pytest.param(1, 6, marks=pytest.mark.slow)])
def test_after_any_edits_the_result_is_that_of_a_full_rebuild(seed, nights, tmp_path):
    folder, chance = copy_case("innsbruck", tmp_path / "w"), random.Random(seed)
    for _ in range(nights):
        edit(folder, chance)
        as_of = date(2015, 12, 1) + timedelta(days=chance.randrange(200))
        with tempfile.TemporaryDirectory() as empty:
            assert compute(folder, as_of)[0] == as_text(
                result_tables(basis_and_store(folder, as_of)[0], Store(Path(empty)))
            )


def test_only_what_changed_is_recomputed(tmp_path):
    folder = copy_case("innsbruck", tmp_path / "w")
    compute(folder)
    assert compute(folder)[1] == set()
    assert compute(folder, date(2016, 6, 2))[1] == {"log_window"}
    with (folder / "gridrel.toml").open("a") as settings:
        settings.write("[zollenkopf]\nmax_duration_h = 5\n")
    assert compute(folder, date(2016, 6, 2))[1] == {"zollenkopf", "result_intervals", "planning_criteria"}


def test_a_change_that_keeps_size_and_modification_time_is_seen(tmp_path, monkeypatch):
    monkeypatch.setattr(snapshot, "_SETTLED_NS", 0)
    folder = copy_case("innsbruck", tmp_path / "w")
    inventory = folder / "inputs/inventory.csv"
    before, status = compute(folder)[0], inventory.stat()
    inventory.write_bytes(inventory.read_bytes().replace(b"437.5", b"537.5"))
    os.utime(inventory, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert compute(folder)[0]["parameters"] != before["parameters"]


def test_a_damaged_cache_is_never_used(tmp_path):
    folder = copy_case("fused-feeder", tmp_path / "w")
    sound = compute(folder)[0]
    for path in Workspace(folder).cache.glob("*/0.parquet"):
        path.write_bytes(b"")
    assert compute(folder)[0] == sound
    path = max(Workspace(folder).cache.glob("*/*.parquet"), key=lambda path: b"limit_share" in path.read_bytes())
    path.write_bytes(path.read_bytes()[::-1])
    with pytest.raises(GridrelError, match="damaged"):
        compute(folder)
    assert compute(folder)[0] == sound
