"""What the terminal shows of a run's tables."""

import textwrap
from collections.abc import Iterator, Mapping

import polars as pl
from rich import box
from rich.segment import Segments
from rich.table import Table
from rich.text import Text

from gridrel.cli.options import out
from gridrel.cli.problems import by_cause
from gridrel.core import findings
from gridrel.core.doubts import DOUBTS, in_lines, open_doubts
from gridrel.workspace.manifest import Run

_SUMMED_UP = ("estimation_window", "parameters", "observed_indices", "series_quality", "system_indices", "zollenkopf")
_ROWS = 20


def summarise_run(run: Run) -> None:
    notes = ("doubts", "findings", "left_out", "checks")
    tables = run.tables((*_SUMMED_UP, "yearly_counts", "crew_indices", "compliance", *notes))
    generated = " The data is generated." if run.manifest.settings["generated"] else ""
    out.print(f"Run {run.manifest.run}, as of {run.manifest.as_of}.{generated}", style="bold")
    _doubts(tables)
    for label, text in _figures(tables):
        out.print(f"  {label:<11} {text}")
    for message in tables["checks"]["message"].head(5):
        out.print(f"  {'Warning':<11} {message}", style="yellow")
    _left_out(tables)
    out.print(f"  {'Report':<11} {run.folder / 'report.html'}")
    out.print(f"  {'Workbook':<11} {run.folder / 'exports' / 'results.xlsx'}")


def summarise_check(tables: Mapping[str, pl.DataFrame]) -> None:
    _doubts(tables)
    for row in tables["input_files"].iter_rows(named=True) if "input_files" in tables else ():
        counts = f"{row['rows_read']:,} rows, {row['rows_skipped']:,} skipped, {row['rows_rejected']:,} rejected"
        out.print(f"{findings.place(row['file'], row['sheet'])}: {counts} ({row['format']})")
    for heading, lines in by_cause(tables["findings"]):
        out.print(heading, style="yellow")
        out.print("\n".join(lines))
    _left_out(tables)


def show(frame: pl.DataFrame, timezone: str, *, everything: bool) -> None:
    """A table without its empty columns. No cell is cut, however narrow the terminal."""
    if frame.is_empty():
        return
    local = pl.col(pl.Datetime("us", "UTC")).dt.convert_time_zone(timezone).dt.strftime("%Y-%m-%d %H:%M")
    frame = frame.select(name for name in frame.columns if frame[name].count()).with_columns(local)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for name, dtype in frame.schema.items():
        table.add_column(name, justify="right" if dtype.is_numeric() else "left", no_wrap=True)
    for row in (frame if everything else frame.head(_ROWS)).iter_rows():
        table.add_row(*(Text(figure(cell)) for cell in row))
    out.print(Segments(out.render(table, out.options.update_width(10_000))), crop=False)
    if not everything and frame.height > _ROWS:
        out.print(f"... and {frame.height - _ROWS:,} more. --all lists them.")


def figure(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1e5 else f"{value:.6g}"
    return "" if value is None else str(value)


def _figures(tables: Mapping[str, pl.DataFrame]) -> Iterator[tuple[str, str]]:
    if "estimation_window" in tables:
        window = tables["estimation_window"].row(0, named=True)
        unclassed = window["without_class_share"]
        yield (
            "Events" if "yearly_counts" in tables else "Log",
            (
                f"{window['events_in_log']:,} events; {window['events_counted']:,} count for rates, "
                f"{window['first_day']} to {window['last_day']}"
                + (f"; {unclassed:.1%} of those have no class" if unclassed else "")
            ),
        )
    if "parameters" in tables:
        yield (
            "Parameters",
            f"{tables['parameters']['rate_per_a'].count()} of {tables['parameters'].height} classes have a rate",
        )
    if "observed_indices" in tables:
        years = tables["observed_indices"].filter(rules="all", level="all")
        year = (whole if (whole := years.filter(coverage_share=1)).height else years).row(-1, named=True)
        part = "" if year["coverage_share"] == 1 else f" ({year['coverage_share']:.0%} of it)"
        yield "Observed", f"{year['year']}{part}, all records: {_indices(year)}"
    for (rules,), verdicts in (
        tables["compliance"].group_by("rules", maintain_order=True) if "compliance" in tables else ()
    ):
        judged = verdicts.filter(pl.col("passed").is_not_null() | (pl.col("reason") == "in_doubt"))
        for row in (judged if judged.height else verdicts).filter(pl.col("year") == pl.col("year").max()).to_dicts():
            said = {True: "kept", False: "NOT kept", None: "no verdict"}[row["passed"]]
            said += ", in doubt" if row["reason"] == "in_doubt" else ""
            value = row["reason"].replace("_", " ") if row["value"] is None else f"{row['value']:.1f}"
            yield "Limit", f"{rules} {row['year']}, {row['index']} below {row['limit']:g}: {said} ({value})"
    if "series_quality" in tables:
        used, read = (tables["series_quality"][name].sum() for name in ("samples_used", "samples_read"))
        yield "Series", f"{tables['series_quality'].height} series; {used:,} of {read:,} samples used"
    if "system_indices" in tables:
        yield "Grid", f"per year: {_indices(tables['system_indices'].filter(zone='all').row(0, named=True))}"
        for (criterion,), loads in tables["zollenkopf"].group_by("criterion", maintain_order=True):
            worst = loads.sort("limit_share").unique("load", keep="last")["verdict"]
            counts = ", ".join(f"{(worst == verdict).sum():,} {verdict}" for verdict in ("violated", "critical", "ok"))
            unknown = (worst == "unknown").sum()
            yield "Zollenkopf", f"{criterion}: {counts}" + (f", {unknown:,} unknown for a doubt" if unknown else "")
    if "crew_indices" in tables:
        yield "With crews", f"per year: {_indices(tables['crew_indices'].row(0, named=True))}"
    rejected = (tables["findings"]["severity"] == "rejected").sum()
    yield "Findings", f"{rejected:,} rejected, {tables['findings'].height - rejected:,} warnings"


def _indices(row: Mapping[str, float | None]) -> str:
    names = (("SAIDI", "saidi_min", " min"), ("SAIFI", "saifi", ""), ("ASIDI", "asidi_min", " min"))
    shown = []
    for label, column, unit in names:
        incomplete = " (incomplete)" if row.get(f"records_without_{'kva' if label == 'ASIDI' else 'customers'}") else ""
        shown.append(
            f"{label} unknown"
            if row[column] is None
            else f"{label} {row[column]:.{1 if unit else 3}f}{unit}{incomplete}"
        )
    return ", ".join(shown)


def _doubts(tables: Mapping[str, pl.DataFrame]) -> None:
    doubts = tables.get("doubts", DOUBTS.empty())
    standing = open_doubts(doubts)
    for line, remedy in zip(in_lines(standing.head(_ROWS)), standing["remedy"], strict=False):
        out.print(f"  {'Doubt':<11} {line}", style="yellow")
        out.print(textwrap.indent(remedy, " " * 14), soft_wrap=True)
    if standing.height > _ROWS:
        out.print(f"  {'Doubt':<11} ... and {standing.height - _ROWS:,} more, in the table doubts.", style="yellow")
    for doubt, subject, because in doubts.drop_nulls("because").select("doubt", "subject", "because").iter_rows():
        out.print(f"  {'Accepted':<11} {doubt}, {subject}: {because}", style="dim")


def _left_out(tables: Mapping[str, pl.DataFrame]) -> None:
    for result, reason in tables["left_out"].iter_rows():
        out.print(f"  {'Left out':<11} {result}: {reason}", style="dim")
