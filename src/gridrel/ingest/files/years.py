"""Tables with a column per year, turned into a row per year. Each keeps the line that its cells stand in."""

import re
from dataclasses import replace

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.terms import LINES
from gridrel.core.words import fold, says_empty, trim, trimmed
from gridrel.ingest.files.columns import Columns
from gridrel.ingest.files.headers import Headers, year_in
from gridrel.ingest.files.merged import SHARED_NUMBERS, fill_merged
from gridrel.ingest.files.remedies import quoted
from gridrel.ingest.files.sheet import Fault, Sheet
from gridrel.ingest.sources import Position, parts_of

_SAYS_NO_MORE = re.compile(r"(?:bestand|stand|stichtag|jahr|jahre|year|years|stock|ende|endof|asof|zum|per|am|ist|gj)*")
_UNIT_HEADER = re.compile(r"(?:mass|mengen)?einheit|me|unit|uom")
_UNIT_ALONE = re.compile(r"(?i)(?:in )?[\[(]?(k?m|[km]?va|[km]?w)[\])]?")
_LENGTH_IN = re.compile(r"(?i)(?:\bin |[\[(])(m|meter|ft|mi|miles)n?\b")
_PIECES = r"(?i)^\W*(?:st(?:ü|ue)ck|stk|stck|st|anzahl|anz|pcs|pieces?|units?|number|count|no|ea|each)\W*$"
_AGES = re.compile(r"(?i)baujahr|altersstruktur|verlegejahr|inbetriebnahme|zugang|zubau|install\w* year|\bage\b")
_NEEDED = {"inventory": ("length_km", "units"), "statistics": ("events",)}
_CELLS = ""
"""The name of the cells under a year alone, until it is known what they are."""


def stack_years(sheet: Sheet, headers: Headers) -> None:
    table, target = headers.table, headers.mapping.years_as_columns
    found = _year_columns(sheet, headers) if "year" in table.dtypes else {}
    if not found:
        if target and headers.fits(sheet) and headers.score(sheet.headers):
            raise sheet.header_error(
                "`years_as_columns` is set in gridrel.toml, but no header is a year. If the file's layout has "
                "changed, correct the mapping block."
            )
        return
    others = [at for at in range(len(sheet.cells)) if at not in found.values()]
    fill_merged(sheet, (at for at in others if not _is_amount(sheet.headers[at], headers)))
    names = list(dict.fromkeys(name for _, name in found))
    for at in others:
        if headers.column_of(sheet.headers[at]) in ("pv_mw", "heat_pump_mw", "charging_mw"):
            raise sheet.header_error(
                "this amount has no year, beside columns that have one. List it in `ignore`.", trim(sheet.headers[at])
            )
    _stack(sheet, headers, found, others, names)
    for position, name in enumerate(names, len(others) + 1):
        if name == _CELLS or _UNIT_ALONE.fullmatch(name):
            _name_cells(sheet, headers, position)
            break
    if table.name in _NEEDED:
        _doubt_gaps(sheet, headers)


def _doubt_gaps(sheet: Sheet, headers: Headers) -> None:
    """An empty cell in a row of years may mean none, or not known."""
    for position, header in enumerate(sheet.headers):
        name = headers.column_of(header)
        if name and name in _NEEDED[headers.table.name]:
            cells = trimmed(sheet.text(position)).fill_null("")
            gaps = says_empty(cells) & ~cells.is_in(list(headers.mapping.values.get(name, ())))
            gaps &= sheet.lines.is_in(sheet.lines.filter(~says_empty(cells)).implode())
            for line, cell in dict(zip(sheet.lines.filter(gaps), cells.filter(gaps), strict=True)).items():
                how = headers.remedy(sheet.file, f"{quoted(cell)} = 0", "If that means 0", f"values.{name}")
                sheet.faults.append(Fault(line, position, "missing_value", f"A year of this row has no value. {how}"))


def _is_amount(header: str, headers: Headers, but: tuple[str, ...] = SHARED_NUMBERS) -> bool:
    name = headers.column_of(header)
    return name is not None and name not in but and headers.table[name].kind in ("number", "whole")


def _year_columns(sheet: Sheet, headers: Headers) -> dict[tuple[str, str], int]:
    """The positions of the columns to stack, by their year and the rest of their header."""
    mapping, given = headers.mapping, {headers.column_of(header) for header in sheet.headers}
    placed = {p.number - 1 for s in mapping.columns.values() for p in parts_of(s) if isinstance(p, Position)}
    dated = {at: parts for at, header in enumerate(sheet.headers) if (parts := year_in(header))}
    is_chosen = any(at in placed or fold(sheet.headers[at]) in headers.needed for at in dated)
    if "year" in mapping.columns or is_chosen or _has_year_column(sheet, headers):
        return {}
    found: dict[tuple[str, str], int] = {}
    for position, (year, rest) in dated.items():
        name = _CELLS if _SAYS_NO_MORE.fullmatch(fold(rest)) else rest
        is_bare = name == _CELLS or _UNIT_ALONE.fullmatch(name)
        if mapping.years_as_columns and not is_bare and len({rest for _, rest in dated.values()}) == 1:
            name, is_bare = (unit[0] if (unit := re.search(r"[\[(].*[\])]", rest)) else _CELLS), True
            name = name if _UNIT_ALONE.fullmatch(name) or not name else rest
        if is_bare:
            stated = any(_is_amount(header, headers) for header in sheet.headers)
            wanted = bool(mapping.years_as_columns) or not stated or headers.table.name == "statistics"
        else:
            wanted = headers.column_of(name) not in given - {None} and _is_amount(name, headers, but=("year",))
        if wanted and not mapping.ignores(sheet.headers[position]) and sheet.cells[position].count():
            if (year, name) in found:
                raise sheet.header_error(
                    f'"{trim(sheet.headers[found[year, name]])}" is a column of {year} too. List one in `ignore`.',
                    trim(sheet.headers[position]),
                )
            found[year, name] = position
    return found


def _has_year_column(sheet: Sheet, headers: Headers) -> bool:
    """A header "Jahr" may also be said of the years to its right, and stand above the names of quantities."""
    named = [at for at, header in enumerate(sheet.headers) if headers.column_of(header) == "year"]
    return any(not sheet.text(at).str.contains(r"^\s*\pL").any() for at in named)


def _stack(
    sheet: Sheet, headers: Headers, found: dict[tuple[str, str], int], others: list[int], names: list[str]
) -> None:
    years, height = list(dict.fromkeys(year for year, _ in found)), sheet.lines.len()
    no_text, no_numbers = pl.Series(dtype=pl.String).clear(height), pl.Series(dtype=pl.Float64).clear(height)

    def exact(at: int | None) -> pl.Series:
        if at is not None and sheet.cells[at].dtype.is_numeric():
            return sheet.text(at).cast(pl.Float64)
        return no_numbers if at is None else sheet.numbers.get(at, no_numbers)

    sources: list[list[int | None]] = [[at] * len(years) for at in others]
    sources += [[None] * len(years), *([found.get((year, name)) for year in years] for name in names)]
    moved = {at: position for position, ats in enumerate(sources) for at in ats if at is not None}
    cells = [pl.concat(no_text if at is None else sheet.text(at).alias("") for at in ats) for ats in sources]
    cells[len(others)] = pl.Series([year for year in years for _ in range(height)], dtype=pl.String)
    sheet.numbers = {position: pl.concat(exact(at).alias("") for at in ats) for position, ats in enumerate(sources)}
    sheet.units = {moved[at]: unit for at, unit in sheet.units.items() if at in moved}
    kept = ["" if headers.column_of(sheet.headers[at]) == "year" else sheet.headers[at] for at in others]
    sheet.headers, sheet.cells = [*kept, "year", *names], cells
    sheet.lines = pl.concat([sheet.lines] * len(years))
    sheet.moved = moved
    sheet.made = {moved[at] for at in sheet.made} | {len(others)}
    sheet.faults = [
        fault if fault.position is None else fault._replace(position=moved[fault.position])
        for fault in sheet.faults
        if fault.position is None or fault.position in moved
    ]
    sheet.format += ", years as columns"


def _name_cells(sheet: Sheet, headers: Headers, position: int) -> None:
    """By the setting, by a column that names each row's quantity, or by what the table is for."""
    table, target, unit = headers.table, headers.mapping.years_as_columns, sheet.headers[position]
    unit_at = next((at for at, header in enumerate(sheet.headers) if _UNIT_HEADER.fullmatch(fold(header))), None)
    label_at = None if target else _quantity_column(sheet, headers, position, unit_at)
    if label_at is not None:
        _spread(sheet, headers, label_at, unit_at, position)
    elif table.name == "inventory" and target in (None, "length_km"):
        _split_stock(sheet, headers, position, unit_at)
    elif target or table.name == "statistics":
        sheet.headers[position] = _header_for(target or "events", unit, sheet, headers)
    else:
        amounts = [column.name for column in table.columns if _is_amount(column.name, headers)]
        raise sheet.header_error(
            f"the years stand in columns, and nothing says whether their cells are {' or '.join(amounts)}. "
            + headers.remedy(sheet.file, f'years_as_columns = "{amounts[0]}"', f"If they are {amounts[0]}")
        )


def _header_for(name: str, unit: str, sheet: Sheet, headers: Headers) -> str:
    """A header that states no unit but the file's, which may stand in the title."""
    if name == "length_km" and not unit:
        stated = _LENGTH_IN.search(" ".join(cell for row in (*sheet.above.values(), sheet.headers) for cell in row))
        unit = f"[{stated[1]}]" if stated else ""
    own = headers.table[name].unit
    return trim(f"{name.removesuffix(f'_{own}'.lower())} {unit}")


def _quantity_column(sheet: Sheet, headers: Headers, position: int, unit_at: int | None) -> int | None:
    """One that names a quantity. In the totals served, which have no classes, else the first with words."""
    labels = {
        at: trimmed(sheet.text(at)).drop_nulls().unique()
        for at in range(position - 1)
        if at != unit_at and at not in sheet.made and not headers.column_of(sheet.headers[at])
    }
    found = [at for at in labels if any(_is_amount(label, headers, but=("year",)) for label in labels[at])]
    found += [at for at in labels if headers.table.name == "served" and labels[at].str.contains(r"^\pL").any()]
    return next(iter(found), None)


def _spread(sheet: Sheet, headers: Headers, label_at: int, unit_at: int | None, position: int) -> None:
    """Quantities in rows become columns. A row has the line of its first quantity."""
    labels = trimmed(sheet.text(label_at))
    if unit_at is not None or sheet.headers[position]:
        units = (
            trimmed(sheet.text(unit_at)) if unit_at is not None else pl.Series([sheet.headers[position]] * len(labels))
        )
        stated = units.str.contains(f"^(?:{_UNIT_ALONE.pattern})$|(?i)tsd|tausend|thousand|mio|1.?000").fill_null(False)
        labels = (labels + " " + units).zip_with(stated, labels)
    keys = [at for at in range(position) if at not in (label_at, unit_at)]
    keys = [at for at in keys if at in sheet.made or headers.table.name != "served"]
    rows = pl.DataFrame({str(at): sheet.text(at) for at in keys} | {"label": labels}).with_row_index("row")
    rows = rows.with_columns(first=pl.col("row").min().over(list(map(str, keys))))
    rows = rows.filter(sheet.cells[position].is_not_null() | sheet.lines.is_in([fault.line for fault in sheet.faults]))
    for row, label in rows.filter(~pl.struct("first", "label").is_first_distinct())["row", "label"].iter_rows():
        raise InputError(
            f'{sheet.place(sheet.lines[row])}: "{label or ""}" stands in an earlier row too. Rename one of them.'
        )
    heads = rows.select(pl.col("first").unique().sort())
    names = rows["label"].drop_nulls().unique(maintain_order=True).to_list()
    taken = [
        heads.join(rows.filter(label=name), on="first", how="left", maintain_order="left")["row"] for name in names
    ]
    before = replace(sheet)
    moved = {
        before.lines[row]: (before.lines[first], len(keys) + names.index(label))
        for row, first, label in rows.drop_nulls("label")["row", "first", "label"].iter_rows()
    }
    sheet.faults = [
        fault._replace(
            line=moved[fault.line][0],
            position=moved[fault.line][1] if fault.position else None,
            message=f"In row {fault.line}: {fault.message}",
        )
        for fault in before.faults
        if fault.line in moved
    ]
    sources = [*((at, heads["first"]) for at in keys), *((position, row) for row in taken)]
    sheet.headers = [*(before.headers[at] for at in keys), *names]
    sheet.cells = [before.cells[at].gather(row) for at, row in sources]
    sheet.numbers = {new: before.numbers[at].gather(row) for new, (at, row) in enumerate(sources)}
    sheet.lines = before.lines.gather(heads["first"])
    sheet.made = {keys.index(at) for at in before.made}


def _split_stock(sheet: Sheet, headers: Headers, position: int, unit_at: int | None) -> None:
    """A row's cells are a length or a number of units, as its unit says, or else its component."""
    if not headers.mapping.years_as_columns and _AGES.search(str([*sheet.above.values(), sheet.name])):
        raise sheet.header_error(
            "by its title, the years may be those in which the equipment was built, and not those of the stock. "
            + headers.remedy(sheet.file, 'years_as_columns = "length_km"', "If each column is a year's whole stock")
        )
    unit = sheet.headers[position]
    sheet.headers[position] = _header_for("length_km", unit, sheet, headers)
    if not headers.fits(sheet):
        return
    matches = {"component": headers.match(sheet)["component"]}
    kinds = Columns(sheet, headers.table, headers.mapping, matches).parse_words(headers.table["component"], True)
    counted = ~kinds.values.is_in(LINES).fill_null(True) & (not unit)
    if unit_at is not None:
        counted = trimmed(sheet.text(unit_at)).str.contains(_PIECES).fill_null(counted)
    cells, numbers = sheet.cells[position], sheet.numbers[position]
    sheet.cells[position], sheet.numbers[position] = cells.set(counted, None), numbers.set(counted, None)
    sheet.numbers[len(sheet.cells)] = numbers.set(~counted, None)
    sheet.cells.append(cells.set(~counted, None))
    sheet.headers.append("units")
