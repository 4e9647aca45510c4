"""Putting a year's report together, and writing it."""

from datetime import date
from functools import cache
from importlib.metadata import version
from importlib.resources import files

import jinja2

from gridrel.core.errors import InputError
from gridrel.estimate.indices.settings import WITHOUT_MAJOR_EVENTS
from gridrel.publish.regulator import breakdowns, lists, verdicts
from gridrel.publish.regulator.blocks import Block, Cell, Document
from gridrel.publish.regulator.words import Words
from gridrel.publish.regulator.workbook import MOST_ROWS, render_workbook
from gridrel.publish.regulator.year import Year

_BLOCKS = (
    verdicts.result,
    verdicts.limits,
    verdicts.outlook,
    verdicts.quality_element,
    breakdowns.by_level,
    breakdowns.by_planning,
    breakdowns.by_cause,
    breakdowns.by_month,
    breakdowns.by_zone,
    breakdowns.largest_events,
    breakdowns.major_event_days,
    breakdowns.reconciliation,
    breakdowns.basis,
)


def render_year(year: Year) -> dict[str, bytes]:
    """The files, by their path in results/latest."""
    say = Words(year.reporting.language)
    document, interruptions = _document(year, say), lists.interruptions(year, say)
    page = _template().render(document=document, say=say, shown=lambda cell: _shown(cell, say), bar=_bar)
    written = {f"{year.stem}.html": page.encode(), f"{year.stem}_interruptions.csv": lists.as_csv(interruptions, say)}
    if year.reporting.workbooks:
        if (count := year.tables["ledger"].height) > MOST_ROWS:
            raise InputError(
                f"{year.year} has {count:,} records, more than a sheet holds. Set [reporting] workbooks = false."
            )
        sheets = {"interruptions": interruptions, "ledger": lists.records(year, say)}
        if year.tables["rejected"].height:
            sheets["rejected"] = year.tables["rejected"].select("file", "sheet", "line", "column", "value", "message")
        written[f"{year.stem}.xlsx"] = render_workbook(document, sheets, say, year.period["last_day"])
    return written


def _document(year: Year, say: Words) -> Document:
    title = year.rules.title or year.name
    title = say("without_major_events", title=title) if year.name.endswith(WITHOUT_MAJOR_EVENTS) else title
    return Document(
        heading=say("heading", year=year.year if year.rules.year_start_month == 1 else f"{year.year}/{year.year + 1}"),
        subheading=" · ".join(filter(None, (year.operator, title))),
        warnings=verdicts.warnings(year, say),
        blocks=[block for make in _BLOCKS if (block := make(year, say))],
        footer=say("footer", version=version("gridrel"), timezone=year.timezone),
    )


def _shown(cell: Cell, say: Words) -> str:
    match cell.value:
        case None:
            return "–"
        case str():
            return cell.value
        case date():
            return say.day(cell.value)
    return (
        f"{say.number(cell.value * 100, cell.places)}\u00a0%" if cell.percent else say.number(cell.value, cell.places)
    )


def _bar(block: Block, row: int) -> float:
    """The row's bar, in percent of the longest."""
    cells = [cells[block.bars or 0].value for cells in block.rows[: len(block.rows) - block.sums]]
    values = [value if isinstance(value, int | float) else 0 for value in cells]
    return round(100 * values[row] / max(values), 1) if row < len(values) and max(values) else 0


@cache
def _template() -> jinja2.Template:
    text = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string(text)
