"""The blocks that take a year's figures apart."""

from typing import Any

import polars as pl

from gridrel.core.terms import CAUSES, PLANNED_CAUSES
from gridrel.publish.regulator import formulas
from gridrel.publish.regulator.blocks import Block, Cell
from gridrel.publish.regulator.formulas import ADDITIVE, PLACES, index_cell
from gridrel.publish.regulator.verdicts import headline_parts
from gridrel.publish.regulator.words import Words
from gridrel.publish.regulator.year import Year

_LARGEST = 10
_MINUTES = ("customer_min", "counted_customer_min", "kva_min", "counted_kva_min")


def by_level(year: Year, say: Words) -> Block:
    levels = year.tables["indices"].filter(pl.col("level") != "all", year=year.year)
    shown = levels.filter((pl.col("records") > 0) | pl.col("level").is_in(["LV", "MV"])).to_dicts()
    lines = [(say(f"level_{row['level']}"), row, {"level": say(f"level_{row['level']}")}) for row in shown]
    return _parts(year, say, "level", lines)


def by_cause(year: Year, say: Words) -> Block:
    rows = _groups(year, "cause")
    return _parts(
        year, say, "cause", [(say(f"cause_{c}"), rows[c], {"cause": say(f"cause_{c}")}) for c in CAUSES if c in rows]
    )


def by_month(year: Year, say: Words) -> Block:
    rows, whole = _groups(year, "month"), year.figures()
    nothing = {"records": 0} | {index: None if whole[index] is None else 0 for index in ADDITIVE}
    months = [(year.rules.year_start_month + step - 1) % 12 + 1 for step in range(12)]
    last = next((line["until"].month for line in year.tables["outlook"].to_dicts()), months[-1])
    lines = [
        (say("months").split()[m - 1], rows.get(f"{m:02}", nothing), {"month": m})
        for m in months[: months.index(last) + 1]
    ]
    return _parts(year, say, "month", lines)


def by_zone(year: Year, say: Words) -> Block | None:
    numbers, rows = dict(year.tables["ledger"].select("zone", "zone_number").iter_rows()), _groups(year, "zone")
    if not any(rows):
        return None
    return _parts(
        year, say, "zone", [(zone or say("no_zone"), row, {"zone_number": numbers[zone]}) for zone, row in rows.items()]
    )


def by_planning(year: Year, say: Words) -> Block:
    """With what the log holds too, since most rule sets leave planned work out."""
    period, whole = year.period, year.figures()
    rows = []
    for planned, label in ((False, "unplanned"), (True, "planned_work")):
        sums = year.tables["reconciliation"].filter(pl.col("cause").is_in(PLANNED_CAUSES) == planned)
        where = say("yes" if planned else "no")
        row = [Cell(say(label)), Cell(int(sums["records"].sum()), 0, formulas.count(is_planned=where))]
        for column in _MINUTES:
            index, served = ("saidi_min", "served_customers") if "customer" in column else ("asidi_min", "served_kva")
            value = None if whole[index] is None else float(sums[column].sum()) / period[served]
            row.append(Cell(value, 3, f"{formulas.total(column, is_planned=where)}/{served}"))
        rows.append(row)
    header = ["", *map(say, ("records", "logged_saidi", "saidi_min", "logged_asidi", "asidi_min"))]
    return Block(say("by_planning"), header, [*rows, _sum_row(say, rows)], sums=1)


def largest_events(year: Year, say: Words) -> Block:
    period, whole = year.period, year.figures()

    def part(index: str) -> pl.Expr:
        amount, served = ("customers", "served_customers") if index == "saidi_min" else ("kva", "served_kva")
        return pl.col("weight") * pl.col("duration_min") * pl.col(amount) / (period[served] or 1)

    in_headline = pl.sum_horizontal(
        part(index) * ((pl.col("level") == level) | (level == "all")) for level, index in year.rules.headline.items()
    )
    events = (
        year.tables["ledger"]
        .filter(pl.col("weight") > 0)
        .group_by("event", maintain_order=True)
        .agg(
            pl.col("event_id", "file", "line", "cause").first(),
            year.local(pl.col("start").min()),
            pl.col("duration_min").max(),
            size=in_headline.sum(),
            saidi_min=part("saidi_min").sum(),
            asidi_min=part("asidi_min").sum(),
        )
        .sort("size", descending=True, maintain_order=True)
    )
    rows = [
        [
            Cell(event["event_id"] or f"{event['file'].rpartition('/')[2]}, {say('line')} {event['line']}"),
            Cell(event["start"]),
            Cell(say(f"cause_{event['cause']}")),
            Cell(event["duration_min"], 0),
            *(
                index_cell(i, None if whole[i] is None else event[i], event=event["event"])
                for i in ("saidi_min", "asidi_min")
            ),
        ]
        for event in events.head(_LARGEST).to_dicts()
    ]
    return Block(
        say("largest"), list(map(say, ("event_id", "start", "cause", "duration_min", "saidi_min", "asidi_min"))), rows
    )


def major_event_days(year: Year, say: Words) -> Block | None:
    if not year.rules.major_event_days:
        return None
    rows = [
        [Cell(day), Cell(saidi, 3)] for day, saidi in year.tables["major_event_days"].select("day", "saidi_min").rows()
    ]
    return Block(say("major_event_days"), [say("day"), say("saidi_min")], rows)


def reconciliation(year: Year, say: Words) -> Block:
    lines, whole = year.tables["reconciliation"], year.figures()
    rows = []
    for line in lines.to_dicts():
        where = {"fate": say(f"fate_{line['fate']}"), "cause": say(f"cause_{line['cause']}")}
        minutes = [Cell(line[column], 1, formulas.total(column, **where)) for column in _MINUTES]
        records = Cell(line["records"], 0, formulas.count(**where))
        rows.append([Cell(f"{where['fate']} – {where['cause']}"), records, Cell(line["weight"]), *minutes])
    blank = Cell("")

    def closing(label: str, saidi: Cell, asidi: Cell) -> list[Cell]:
        return [Cell(label), blank, blank, blank, saidi, blank, asidi]

    everything = [Cell(float(lines[column].sum()), 1, formulas.total(column)) for column in _MINUTES]
    saidi, asidi = (index_cell(index, whole[index]) for index in ("saidi_min", "asidi_min"))
    sums = [
        [Cell(say("all_records")), Cell(int(lines["records"].sum()), 0, formulas.count()), blank, *everything],
        closing(say("divided"), saidi, asidi),
    ]
    for level, index, formula in headline_parts(year, say):
        if level != "all":
            label = say("headline_part", level=say(f"level_{level}"), index=say(index))
            part = Cell(year.figures(level=level)[index], PLACES[index], formula)
            sums.append(closing(label, part, blank) if index == "saidi_min" else closing(label, blank, part))
    sums = [_sum_row(say, rows, skip=2), *sums] if rows else sums
    return Block(
        say("reconciliation"), list(map(say, ("fate", "records", "weight", *_MINUTES))), rows + sums, sums=len(sums)
    )


def basis(year: Year, say: Words) -> Block:
    rules, period = year.rules, year.period
    rows = [[Cell(say(name)), Cell(period[name], name=name)] for name in ("served_customers", "served_kva")]
    rows.append([Cell(say("period_min")), Cell(period["period_min"], name="period_minutes")])
    if rules.longer_than_s is not None:
        rows.append([Cell(say("threshold")), Cell(rules.longer_than_s)])
    rows += [
        [Cell(say("weight_of", cause=say(f"cause_{cause}"))), Cell(weight)] for cause, weight in rules.weights.items()
    ]
    notes = [say("period", first=say.day(period["first_day"]), last=say.day(period["last_day"]))]
    if rules.levels:
        notes.append(say("levels_counted", levels=", ".join(say(f"level_{level}") for level in rules.levels)))
    return Block(
        say("basis"), ["", say("value")], rows, notes + ([say("source", source=rules.source)] if rules.source else [])
    )


def _groups(year: Year, by: str) -> dict[Any, dict[str, Any]]:
    return {row["group"]: row for row in year.tables["index_breakdown"].filter(by=by).to_dicts()}


def _parts(year: Year, say: Words, by: str, lines: list[tuple[str, dict[str, Any], dict[str, Any]]]) -> Block:
    rows = [
        [
            Cell(label),
            Cell(row["records"], 0, formulas.count(weight=">0", **where)),
            *(index_cell(index, row[index], **where) for index in ADDITIVE),
        ]
        for label, row, where in lines
    ]
    incomplete = [
        say(index).split(",")[0] for index in (year.figures()["incomplete"] or "").split() if index in ADDITIVE
    ]
    notes = [say("incomplete_indices", indices=", ".join(incomplete))] if incomplete else []
    header = [say(by), say("records"), *map(say, ADDITIVE)]
    return Block(say(f"by_{by}"), header, [*rows, _sum_row(say, rows)] if rows else [], notes, sums=1, bars=2)


def _sum_row(say: Words, rows: list[list[Cell]], skip: int | None = None) -> list[Cell]:
    cells = [Cell(say("total"))]
    for position, column in list(enumerate(zip(*rows, strict=True)))[1:]:
        known = [cell.value for cell in column if isinstance(cell.value, int | float)]
        cells.append(
            Cell("") if position == skip else Cell(sum(known) if known else None, column[0].places, "SUM({above})")
        )
    return cells
