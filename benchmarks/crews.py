"""Crews on the demo grid: speed beside plain Python, and the findings of Thies (2015).

Run as `python -m benchmarks.crews`. With `--study` it also times the study of 8 grids and 27 organisations.
"""

import sys
import tempfile
from pathlib import Path
from time import perf_counter

import numpy as np
import polars as pl
import tomlkit

from gridrel.assets.direct import compute
from gridrel.demo import write_demo
from gridrel.ingest.grid import Grid
from gridrel.network.outages.building import build_outages
from gridrel.studies.crews.model import CrewModel, Operation, yearly_mean
from gridrel.studies.crews.settings import Crews, Organisation
from gridrel.studies.crews.tables import CrewInputs
from gridrel.workspace import snapshot
from gridrel.workspace.basis import basis_of
from gridrel.workspace.layout import Workspace
from gridrel.workspace.store import Store
from tests.helpers import spawn
from tests.studies.crews import plain

LEAST_RATIO, MOST_STUDY_S = 20, 1800
SAMPLED = 50
"""Plain Python plays every so-manieth event, and its time is scaled up."""


class Demo:
    def __init__(self, folder: Path) -> None:
        write_demo(folder)
        workspace = Workspace(folder)
        self.basis = basis_of(workspace, snapshot.take_snapshot(workspace, None))
        self.entries = compute(["crew_inputs", "model_parameters"], self.basis, Store(workspace.cache))
        self.grid = Grid.from_tables(self.entries["grid"])

    def model(self, remote: bool = True, repetitions: int = 100, halves: bool = False) -> CrewModel:
        """Without `remote`, only the substations are remote controlled. With `halves`, there are two areas."""
        settings, parameters = self.basis.settings, self.entries["model_parameters"]["model_parameters"]
        keeps = pl.col("remote") & (pl.lit(remote) | ~pl.col("node").is_in(self.grid["loads"]["node"].implode()))
        grid = self.grid.changed(switches=self.grid.switches.with_columns(remote=keeps))
        singles = self.entries["element_outages"]["element_outages"]
        models = settings.switching, settings.reliability, settings.outage_models, parameters
        areas = {"AB": ("A", "B"), "CD": ("C", "D")} if halves else {}
        area = pl.col("area").replace({zone: name for name, zones in areas.items() for zone in zones})
        staff = self.entries["crew_inputs"]["staff"].with_columns(area)
        crews = Crews(speed_kmh=25, coordinates="km", repetitions=repetitions, areas=areas)
        return CrewModel.of(
            grid,
            build_outages(grid, singles, *models)[0],
            CrewInputs(staff),
            parameters,
            Operation.of(settings, crews),
        )

    def findings(self, repetitions: int = 100) -> dict[str, tuple[float, float]]:
        """SAIDI under each of the organisations that the source compares, for the year and for working time."""
        own = {
            "1 on call, 6 by day": {"by_day": 6},
            "1 on call": {},
            "2 on call": {"on_call": 2},
            "3 on call": {"on_call": 3},
            "4 on call": {"on_call": 4},
            "4 areas": {"use_areas": True},
            "4 areas, helping across": {"use_areas": True, "help_across": True},
        }
        halves = {name.replace("4", "2"): rules for name, rules in own.items() if "areas" in name}
        by_hand = {f"{name}, no remote stations": own[name] for name in ("1 on call", "2 on call")}
        found = {}
        for grid, organisations in (({}, own), ({"halves": True}, halves), ({"remote": False}, by_hand)):
            model = self.model(repetitions=repetitions, **grid)
            for name, rules in organisations.items():
                year = model.year(Organisation(name=name, **{"use_areas": False} | rules))
                found[name] = yearly_mean(year, "saidi_min").mean(), year["working"].saidi_min.mean()
        return found


def speed(demo: Demo) -> float:
    rules = Organisation(name="base", use_areas=False)
    demo.model(repetitions=2).year(rules)  # loads or compiles the kernels
    model, start = demo.model(), perf_counter()
    year = model.year(rules)
    own_s, each = perf_counter() - start, model.workload(rules).work
    occurrences, start = [case for case in model.occurrences[0] if case.event % SAMPLED == 0], perf_counter()
    ends = [plain.mean_ends(model, occurrences, each.draw, rules, on_call) for on_call in (False, True)]
    plain_s = (perf_counter() - start) * len(model.occurrences[0]) / len(occurrences)
    chosen = np.repeat(np.arange(len(each.draw)) % SAMPLED == 0, np.diff(each.task_offsets))
    alike = np.mean(
        [np.isclose(theirs, shift.result.end_sum[chosen]) for theirs, shift in zip(ends, year.values(), strict=True)]
    )
    print(f"{len(each.draw):,} outages, 100 times in each shift: {own_s:.1f} s with the planning of their tasks.")
    print(f"Plain Python: {plain_s:.0f} s, {plain_s / own_s:.0f} times as long. {alike:.1%} of the tasks end alike.")
    return plain_s / own_s if alike > 0.99 else 0


def study(folder: Path, demo: Demo) -> float:
    """The whole of `gridrel study`, with the demo's other studies left out."""
    settings = tomlkit.parse((folder / "gridrel.toml").read_text(encoding="utf-8")).unwrap()
    stations = demo.grid["switches"].filter(~pl.col("remote"))["node"].unique().sort().gather_every(17).to_list()
    settings = {name: block for name, block in settings.items() if name not in ("plan", "placement", "limits")}
    settings["variants"] = [{"name": f"{3 * n} remote", "remote_stations": stations[: 3 * n]} for n in range(1, 8)]
    lists = {"on_call": [1, 2, 3], "by_day": [2, 3, 4, 5, 6, 8, 10, 11, 12]}
    settings["crews"] = {"speed_kmh": 25, "coordinates": "km", "use_areas": False, "by_day": 12, "study": lists}
    (folder / "gridrel.toml").write_text(tomlkit.dumps(settings), encoding="utf-8")
    start, process = perf_counter(), spawn("study", folder, "--processes", 2)
    said = process.communicate()[0]
    if process.returncode:
        sys.exit(said)
    cells, taken_s = pl.read_csv(folder / "results/latest/tables/crew_study.csv").height, perf_counter() - start
    print(f"\nThe study of {cells} choices, in two processes: {taken_s:.0f} s")
    return taken_s


def main() -> int:
    """The exit status is 1 if a target is missed, or the two versions disagree."""
    with tempfile.TemporaryDirectory() as scratch:
        demo = Demo(Path(scratch))
        holds = speed(demo) >= LEAST_RATIO
        print("\n| Organisation | SAIDI, min | If all working time |\n|---|--:|--:|")
        for name, (saidi, working) in demo.findings().items():
            print(f"| {name} | {saidi:.2f} | {working:.2f} |")
        if "--study" in sys.argv:
            holds &= study(Path(scratch), demo) <= MOST_STUDY_S
    return int(not holds)


if __name__ == "__main__":
    sys.exit(main())
