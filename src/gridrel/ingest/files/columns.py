"""From a sheet's cells to typed columns."""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.table import Column, Table
from gridrel.core.terms import FLAGS, LINES
from gridrel.core.words import DASHES, EMPTY, fold, says_empty, tokens, trim, trimmed
from gridrel.ingest.files import stated_units, units
from gridrel.ingest.files.codes import fits_pattern, parse_codes, spellings
from gridrel.ingest.files.headers import Match, unused
from gridrel.ingest.files.numbers import FileUnit, parse_numbers
from gridrel.ingest.files.refining import PLAIN_NUMBER
from gridrel.ingest.files.remedies import remedy
from gridrel.ingest.files.sheet import AmbiguousCellError, Parsed, Sheet
from gridrel.ingest.files.sums import add_up
from gridrel.ingest.files.times import join_date_and_time, parse_times
from gridrel.ingest.files.unknown import take_unknown
from gridrel.ingest.files.voltage_pairs import take_higher
from gridrel.ingest.settings import TableMapping

_HOURS = {"h", "hh", "std"}
_DAY_FIRST = r"^\s*[0-9]{1,2}[./][0-9]{1,2}[./]([0-9]{4})(?: [0-9:]+)?\s*$"
_YEAR_FIRST = r"^\s*([0-9]{4})-[0-9]{2}-[0-9]{2}(?:[ T][0-9:.]+)?\s*$"
_VAGUE_DURATION = "duration_min"
"""Logs give this in minutes about as often as in hours, so its header must say which."""


@dataclass
class Columns:
    """A sheet's matched columns. Each time column comes with a flag `<name>_is_utc`."""

    sheet: Sheet
    table: Table
    mapping: TableMapping
    matches: dict[str, Match]

    def header(self, name: str) -> str:
        return " + ".join(trim(self.sheet.headers[position]) for position in self.matches[name].positions)

    def remedy(self, line: str, within: str = "") -> str:
        return remedy(self.table.name, self.mapping, self.sheet.file, line, within)

    def borrows_date(self, name: str) -> bool:
        """Whether this is a time of day that shares the start's date column."""
        own, start = self.matches[name].positions, self.matches.get("start", self.matches[name]).positions
        return own != start and own[0] == start[0]

    def text(self, name: str) -> pl.Series:
        """The column as the file has it, joined where the mapping lists several."""
        parts = [self.sheet.text(position) for position in self.matches[name].positions]
        if len(parts) == 1:
            return parts[0]
        if self.table[name].kind == "time":
            return join_date_and_time(*parts, borrowed_date=self.borrows_date(name))
        present = [part.set(says_empty(part), None) for part in map(trimmed, parts)]
        return pl.select(pl.concat_str(present, separator=" ", ignore_nulls=True)).to_series()

    def parse(self, *, keep_unknown_terms: bool) -> tuple[dict[str, Parsed], list[str]]:
        """The columns, and what was found out about the way that they are written."""
        columns = [self.table[name] for name in self.matches]
        by_row = self._units_by_row()
        amounts = [column for column in columns if column.kind in ("number", "whole")]
        numeric = {part: cells for column in amounts for part, cells in self._parts(column, by_row).items()}
        timed = {column.name: self._time_cells(column.name) for column in columns if column.kind == "time"}
        with ThreadPoolExecutor() as pool:
            of_numbers = pool.submit(parse_numbers, numeric, self.mapping.decimal, self.sheet.separator)
            of_times = pool.submit(
                parse_times,
                timed,
                self.mapping.date_order,
                self.mapping.time_format,
                self.mapping.days_from or self.sheet.days_from,
                self.sheet.place(),
            )
            parsed = {c.name: self.parse_words(c, keep_unknown_terms) for c in columns if c.kind in ("text", "flag")}
        try:
            (numbers, decimal), (times, order) = of_numbers.result(), of_times.result()
        except AmbiguousCellError as doubt:
            where = self.sheet.place(self.sheet.lines[doubt.row], self.header(doubt.column.partition("+")[0]))
            first = re.search(r"Set (\w+ = [^ ]*[^ ,])", str(doubt))
            how = f". For the first, {self.remedy(first[1])}" if first else ""
            raise InputError(f"{where}: {doubt}{how}") from None
        for column in (column for column in numeric if column.name == "voltage_kv"):
            take_higher(numbers[column.name], numeric[column][0], numeric[column][2], parsed.get("component"))
        parsed |= numbers | times | {f"{name}_is_utc": Parsed(time.is_utc) for name, time in times.items()}
        for column in (column for column in numeric if column.may_be_unknown):
            parsed |= take_unknown(column.name, parsed[column.name], numeric[column][0])
        for column in (column for column in amounts if self.matches[column.name].parts):
            texts = {part.name: cells[0] for part, cells in numeric.items() if part.name.startswith(f"{column.name}+")}
            parsed |= add_up(column.name, parsed, texts)
        for column, (_, _, unit) in numeric.items():
            if column.name not in parsed:
                continue
            if column.unit == units.OPEN and "unit" in self.table.dtypes:
                parsed["unit"] = self._open_units(column.name, parsed)
            elif column.unit == "1/a":
                self._doubt_rates_per_length(parsed, column.name, unit)
        style = {".": ["decimal point"], ",": ["decimal comma"], None: []}[decimal]
        return parsed, style + ([f"dates {order}"] if order else [])

    def _units_by_row(self) -> dict[str, pl.Series]:
        """What the sheet's columns of units say, by the column that they are about."""
        numbers = {
            name: (match.positions[0], match.unit)
            for name, match in self.matches.items()
            if self.table[name].kind in ("number", "whole") and self.table[name].unit != units.OPEN and match.positions
        }
        found: dict[str, pl.Series] = {}
        for position, header in unused(self.sheet, self.matches).items() if self.table.name != "monitoring" else ():
            if stated_units.heads_units(header, self.table) and not self.mapping.ignores(header):
                found |= stated_units.by_row(self.sheet, position, self.table, numbers)
        return found

    def _open_units(self, name: str, parsed: dict[str, Parsed]) -> Parsed:
        """Each row's unit: that of the settings, else of its cell, else of the column of units, else of the header."""
        of_column = pl.repeat(self.matches[name].unit, self.sheet.lines.len(), dtype=pl.String, eager=True)
        beside = parsed["unit"].values if "unit" in parsed and name not in self.mapping.units else None
        if beside is not None and (of_header := self.matches[name].unit):
            for unit in beside.drop_nulls().unique(maintain_order=True):
                if units.symbol(unit) != of_header:
                    where = self.sheet.place(self.sheet.lines[(beside == unit).arg_true()[0]], self.header("unit"))
                    raise InputError(
                        f'{where}: this says {unit}, but the header "{self.header(name)}" says {of_header}. Set '
                        f'units = {{ {name} = "{unit}" }} or "{of_header}" in this file\'s mapping block.'
                    )
        for stated in (beside, parsed[name].units):
            of_column = of_column if stated is None else stated.fill_null(of_column)
        return Parsed(of_column)

    def _doubt_rates_per_length(self, parsed: dict[str, Parsed], name: str, unit: FileUnit) -> None:
        """Published tables put rates per unit or per 100 units under a header that says per 100 km."""
        rates, is_own = parsed[name], "model" not in self.table.dtypes
        if (unit is None and rates.units is None) or not (is_own or "component" in parsed):
            return
        each = pl.select(
            pl.coalesce(
                rates.units,
                unit if isinstance(unit, pl.Series) else pl.lit(unit),
                pl.repeat(None, rates.values.len(), dtype=pl.String),
            )
        ).to_series()
        per_length = [
            one
            for one in each.drop_nulls().unique()
            if (found := units.parse(one)) and found.is_per_length and (is_own or units.factor(one, "1/a") != 1)
        ]
        wrong = each.is_in(per_length) & (rates.values > 0)
        if is_own:
            why = "is per length, but an element's own rate is for all of it. Multiply it by the length."
        else:
            wrong &= ~parsed["component"].values.is_in(LINES)
            why = 'is stated per length, but this is no line. Write its own unit in the cell, as "0.02/a" or "2 %/a".'
        rates.faults.append((wrong.arg_true(), why))

    def _parts(
        self, column: Column, by_row: dict[str, pl.Series]
    ) -> dict[Column, tuple[pl.Series, pl.Series | None, FileUnit]]:
        """The column's cells. The parts of a sum are read one by one, each in its own unit."""
        return {
            replace(column, name=f"{column.name}+{index}"): replace(
                self, matches=self.matches | {column.name: part}
            )._number_cells(column, by_row.get(column.name))
            for index, part in enumerate(self.matches[column.name].parts)
        } or {column: self._number_cells(column, by_row.get(column.name))}

    def parse_words(self, column: Column, keep_unknown_terms: bool) -> Parsed:
        text = self._mapped(column.name)
        if column.kind == "flag":
            flags = parse_codes(text, column.terms or FLAGS, keep_unknown=False)
            return Parsed(flags.values == "true", flags.faults)
        if column.terms:
            return parse_codes(text, column.terms, keep_unknown=keep_unknown_terms)
        words = trimmed(text)
        if column.required:  # a station may be called NA, but not by a dash
            return Parsed(words.scatter(words.is_in(DASHES).arg_true(), None))
        short = (words.str.len_bytes() <= max(map(len, EMPTY))).arg_true()
        return Parsed(words.scatter(short.filter(says_empty(words.gather(short))), None))

    def _time_cells(self, name: str) -> pl.Series:
        cells = self._typed(name)
        return cells if cells is not None and cells.dtype in (pl.Datetime, pl.Date) else self._mapped(name)

    def _number_cells(self, column: Column, by_row: pl.Series | None) -> tuple[pl.Series, pl.Series | None, FileUnit]:
        name, match = column.name, self.matches[column.name]
        cells = self._typed(name)
        exact: pl.Series | None
        if cells is not None and cells.dtype.is_numeric():
            text = pl.Series(dtype=pl.String).clear(cells.len())
            # By way of text, a single-precision 0.4 becomes 0.4 and not 0.4000000059.
            exact = (cells.cast(pl.String) if cells.dtype == pl.Float32 else cells).cast(pl.Float64)
        else:
            text, exact = self._mapped(name), self._exact(name)
        if name == "year":
            text = self._years_of(text)
        if name == _VAGUE_DURATION and match.unit is None and not match.mapped:
            plain = text.str.contains(PLAIN_NUMBER) | (exact is not None and exact > 0)
            plain = plain if by_row is None else plain & by_row.is_null()
            if plain.any():
                raise InputError(
                    f"{self.sheet.place(self.sheet.lines.filter(plain)[0], self.header(name))}: neither the header nor "
                    'the cell names a unit, such as "min" or "h". For minutes, '
                    + self.remedy(f'{name} = "min"', "units")
                )
        if units.is_time(column.unit) and name not in self.mapping.units:
            self._refuse_clock_under_minutes(name, text)
        return text, exact, match.unit if by_row is None or match.unit else by_row

    def _years_of(self, text: pl.Series) -> pl.Series:
        """A key date stands for its year, as long as no year has two."""
        years = text.str.extract(_DAY_FIRST).fill_null(text.str.extract(_YEAR_FIRST))
        dated = pl.DataFrame({"year": years, "day": trimmed(text), "line": self.sheet.lines}).drop_nulls("year")
        for year, day, line in dated.filter(pl.col("day") != pl.col("day").first().over("year")).iter_rows():
            raise InputError(
                f"{self.sheet.place(line, self.header('year'))}: {day} is a second date in {year}, and the rows of "
                "both would add up. Choose one date a year with `keep`, or write years."
            )
        return years.fill_null(text)

    def _refuse_clock_under_minutes(self, name: str, text: pl.Series) -> None:
        """gridrel's own header, such as duration_min, says nothing of the way that the cells are written."""
        header, unit = self.header(name), self.matches[name].unit
        if (
            unit
            and (units.factor(unit, "h") or 1) < 1
            and fold(header) != fold(name)
            and not _HOURS & set(tokens(header))
        ):
            for row in text.str.contains(r"^\s*[0-9]+:[0-9]{2}\s*$").arg_true():
                raise InputError(
                    f"{self.sheet.place(self.sheet.lines[row], header)}: {trim(text[row])} could be hours and minutes, "
                    "or minutes and seconds. For the second, export the column as h:mm:ss, or as a number. For the "
                    "first, " + self.remedy(f'{name} = "h"', "units")
                )

    def _typed(self, name: str) -> pl.Series | None:
        positions = self.matches[name].positions
        return self.sheet.cells[positions[0]] if len(positions) == 1 and name not in self.mapping.values else None

    def _exact(self, name: str) -> pl.Series | None:
        """The values that no decimal mark bears on: number cells, and numbers that `values` gives."""
        position = self.matches[name].positions[0]
        exact = self.sheet.numbers.get(position)
        if self.sheet.cells[position].dtype.is_numeric():
            exact = self.text(name).cast(pl.Float64)
        if name not in self.mapping.values:
            return exact
        listed = self._listed(name)
        given = listed.cast(pl.Float64, strict=False)
        return given if exact is None else given.zip_with(listed.is_not_null(), exact)

    def _mapped(self, name: str) -> pl.Series:
        return self._listed(name).fill_null(self.text(name)) if name in self.mapping.values else self.text(name)

    def _listed(self, name: str) -> pl.Series:
        """What `values` gives for each cell; null for the unlisted. The exact spelling wins over one in other case."""
        values = {trim(word): str(value) for word, value in self.mapping.values[name].items()}
        any_case = {word.casefold(): value for word, value in values.items()}
        text = self.text(name).fill_null("")
        found = {cell: values.get(trim(cell), any_case.get(trim(cell).casefold())) for cell in text.unique()}
        # A * that the cells hold themselves, as a mark, is a word. And no pattern turns a written no into a yes.
        patterns = [word for word in values if "*" in word and word not in map(trim, found)]
        plain = {*EMPTY, *(map(str.lower, spellings(FLAGS)) if self.table[name].kind == "flag" else ())}
        for word in sorted(patterns, key=lambda word: word == "*"):
            unlisted = (cell for cell, value in found.items() if value is None and trim(cell).lower() not in plain)
            found |= {cell: values[word] for cell in unlisted if fits_pattern(trim(cell), word)}
        return text.replace_strict(found, default=None, return_dtype=pl.String)
