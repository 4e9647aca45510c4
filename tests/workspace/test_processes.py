"""Further processes change how long a run takes, and nothing else."""

import signal
import subprocess
import sys

import pytest

from tests.helpers import contents, copy_case, eventually, run

pytestmark = pytest.mark.slow

SPREAD = """
import os, sys, time
from multiprocessing import parent_process
from pathlib import Path
from gridrel.workspace.processes import spread

def work(item):
    if parent_process():
        Path("started").touch()
        os._exit(1) if sys.argv[1] == "die" else time.sleep(float(sys.argv[1]))
    while not Path("started").exists():
        time.sleep(0.05)
    return item * item, bool(parent_process())

if __name__ == "__main__":
    print(spread(work, [1, 2], 2))
"""


def spreading(folder, then):
    (folder / "spread.py").write_text(SPREAD)
    options = {"cwd": folder, "stdout": subprocess.PIPE, "text": True, "start_new_session": True}
    return subprocess.Popen([sys.executable, "spread.py", then], **options)


@pytest.mark.parametrize(("then", "elsewhere"), [("0", True), ("die", False)])
def test_a_further_process_takes_work_and_its_death_loses_none(then, elsewhere, tmp_path):
    assert spreading(tmp_path, then).communicate(timeout=120)[0] == f"[(1, False), (4, {elsewhere})]\n"


def test_a_further_process_ends_with_a_killed_run(tmp_path):
    def at_work():
        listed = subprocess.run(["ps", "-A", "-o", "pgid=,stat="], capture_output=True, text=True, check=True).stdout
        rows = map(str.split, listed.splitlines())
        return sum(int(group) == process.pid and state[0] != "Z" for group, state in rows)

    with spreading(tmp_path, "300") as process:
        eventually((tmp_path / "started").exists)
        assert at_work() > 1
        process.send_signal(signal.SIGKILL)
    eventually(lambda: not at_work(), 30)


def test_two_processes_give_the_same_tables(tmp_path):
    one, two = (copy_case("innsbruck-planning", tmp_path / name) for name in ("one", "two"))
    for workspace in (one, two):
        with (workspace / "gridrel.toml").open("a") as settings:
            settings.write('\n[[variants]]\nname = "nothing"\ninvestment_eur = 1\n')
    assert run(one)["variants"].height == 2
    run(two, "--processes", 2)
    assert contents(two / "results/latest/tables") == contents(one / "results/latest/tables")
