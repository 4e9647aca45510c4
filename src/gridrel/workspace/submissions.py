"""Freezing a year's report with its inputs, under results/submitted. Nothing there is ever pruned or changed."""

import shutil
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import polars as pl
from pydantic import BaseModel

from gridrel.core.errors import GridrelError
from gridrel.doubts.verdicts import bearing_on
from gridrel.estimate.indices.settings import WITHOUT_MAJOR_EVENTS, RuleSet
from gridrel.estimate.indices.weighing import YEARS_BACK
from gridrel.publish.history.submissions import FROZEN_TABLES, Frozen, figures_of
from gridrel.workspace import disk, runs
from gridrel.workspace.basis import basis_of
from gridrel.workspace.discovery import is_read, list_inputs
from gridrel.workspace.layout import Workspace
from gridrel.workspace.manifest import FORMAT_VERSION, MANIFEST_FILE, NewerFormatError, Run
from gridrel.workspace.reproducing import restore_inputs
from gridrel.workspace.settings_file import read_settings, settings_file
from gridrel.workspace.snapshot import settings_sha

_ABOUT = "submission.json"
_RECORDS = "records.parquet"
_BEARING = ("gridrel.toml", "inputs/outages/", "inputs/served.")
_FROZEN = (*_BEARING, "database/outages_", "database/served.")
"""A database's rows are frozen as the run read them, without asking it again."""


class Submission(BaseModel, frozen=True):
    format_version: int = FORMAT_VERSION
    rules: str
    year: int
    number: int
    """1, and higher for a correction."""
    run: str
    frozen_at: datetime
    first_day: date
    last_day: date
    figures: dict[str, float | None]


def submit(workspace: Workspace, rules: str, year: int, *, again: bool) -> tuple[Path, list[str]]:
    """Freeze the latest run's report. Returns its folder, and what is doubtful about it. Needs the lock."""
    run = runs.open_run(workspace, runs.open_run(workspace).manifest.run)
    stem = f"exports/regulator/{rules}_{year}"
    files = [name for name in run.manifest.outputs if name.startswith((f"{stem}.", f"{stem}_interruptions."))]
    if not files:
        made = [
            Path(name).stem
            for name in run.manifest.outputs
            if name.startswith("exports/regulator/") and name.endswith(".html")
        ]
        raise GridrelError(
            f"The latest run has no report for {rules} in {year}; it has {', '.join(made) or 'none'}. "
            "Check [reporting] rules and first_year, and run again."
        )
    _require_current(workspace, run)
    earlier = [about for about, _ in _all(workspace) if (about.rules, about.year) == (rules, year)]
    if earlier and not again:
        raise GridrelError(
            f"{rules} {year} was frozen on {earlier[-1].frozen_at:%Y-%m-%d}. "
            "Pass --again to freeze a correction beside it."
        )

    tables = run.tables(FROZEN_TABLES)
    given = basis_of(workspace, run.manifest.snapshot).settings.selected_rules()[
        rules.removesuffix(WITHOUT_MAJOR_EVENTS)
    ]
    if run.has("doubts") and (standing := bearing_on(run.table("doubts"), given, year)).height:
        each = (f"{message}\n{remedy}" for message, remedy in standing.select("message", "remedy").iter_rows())
        raise GridrelError("\n".join([f"{rules} {year} is in doubt. Mend or accept this, and run again:", *each]))
    first_day, last_day = _days(given, rules, year)
    figures = figures_of(tables, rules, year)
    if not given.cause_codes:  # only a regulator with codes for them is told of what does not count
        figures = {name: value for name, value in figures.items() if not name.startswith("listed")}
    about = Submission(
        rules=rules,
        year=year,
        number=max((other.number for other in earlier), default=0) + 1,
        run=run.manifest.run,
        frozen_at=datetime.now(UTC),
        first_day=first_day,
        last_day=last_day,
        figures=figures,
    )
    folder = workspace.submitted / f"{rules}_{year}_{about.number}"
    with disk.scratch(workspace.submitted) as draft:
        bearing = {name: sha for name, sha in run.manifest.inputs.items() if name.lower().startswith(_FROZEN)}
        restore_inputs(workspace, run.manifest.model_copy(update={"inputs": bearing}), Workspace(draft / "workspace"))
        for name in (*files, MANIFEST_FILE):
            shutil.copyfile(run.folder / name, draft / Path(name).name)
        tables["records"].filter(pl.col("day").is_between(first_day, last_day)).write_parquet(draft / _RECORDS)
        (draft / _ABOUT).write_text(about.model_dump_json(indent=2), encoding="utf-8")
        disk.flush(draft)
        runs.set_pin(workspace, run.manifest.run, pinned=True)
        draft.rename(folder)
    row = tables["observed_indices"].filter(rules=rules, year=year, level="all").row(0, named=True)
    doubts = [f"The log covers only {row['coverage_share']:.1%} of {year}."] if row["coverage_share"] < 1 else []
    return folder, doubts + ([f"Incomplete: {row['incomplete'].replace(' ', ', ')}."] if row["incomplete"] else [])


def frozen_reports(workspace: Workspace) -> list[Frozen]:
    """The last submission of each rule set and year."""
    latest = {(about.rules, about.year): (about, folder) for about, folder in _all(workspace)}
    return [
        Frozen(about.rules, about.year, about.figures, about.first_day, about.last_day, _records(folder))
        for about, folder in latest.values()
    ]


def _all(workspace: Workspace) -> list[tuple[Submission, Path]]:
    found = []
    for folder in workspace.submitted.glob("[!.]*/"):
        try:
            about = Submission.model_validate_json((folder / _ABOUT).read_bytes())
        except (OSError, ValueError):
            raise _damaged(folder / _ABOUT) from None
        if about.format_version > FORMAT_VERSION:
            raise NewerFormatError(f"{folder}: frozen by a newer gridrel. Upgrade to open it.")
        found.append((about, folder))
    return sorted(found, key=lambda pair: (pair[0].rules, pair[0].year, pair[0].number))


def _records(folder: Path) -> pl.DataFrame:
    try:
        return pl.read_parquet((folder / _RECORDS).read_bytes())
    except (OSError, pl.exceptions.PolarsError):
        raise _damaged(folder / _RECORDS) from None


def _damaged(path: Path) -> GridrelError:
    return GridrelError(f"{path}: missing or damaged. Restore it from a backup, or move its folder out of results/.")


def _require_current(workspace: Workspace, run: Run) -> None:
    toml = settings_file(workspace)
    files = [toml, *filter(is_read, list_inputs(workspace, read_settings(toml)))]
    now = {file.name: disk.sha256_of(file.path) for file in files if file.name.lower().startswith(_BEARING)}
    now[toml.name] = settings_sha(toml.path.read_bytes())
    then = {name: sha for name, sha in run.inputs.items() if sha and name.lower().startswith(_BEARING)}
    if changed := sorted(name for name in {*now, *then} if now.get(name) != then.get(name)):
        raise GridrelError(f"{changed[0]} has changed since the latest run. Run again, and look at the report first.")


def _days(given: RuleSet, rules: str, year: int) -> tuple[date, date]:
    """Those of the years averaged and, where a threshold for major event days comes from them, of five before."""
    back = given.mean_of_years - 1 + YEARS_BACK * rules.endswith(WITHOUT_MAJOR_EVENTS)
    return date(year - back, given.year_start_month, 1), date(year + 1, given.year_start_month, 1) - timedelta(days=1)
