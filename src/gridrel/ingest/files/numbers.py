"""Numbers as people write them: either decimal mark, thousands marks, a unit, or hours and minutes."""

from dataclasses import dataclass
from fractions import Fraction

import polars as pl

from gridrel.core.arrays import divided
from gridrel.core.table import Column
from gridrel.core.threads import side_by_side
from gridrel.core.words import says_empty, trimmed
from gridrel.ingest.files import units
from gridrel.ingest.files.sheet import AmbiguousCellError, Parsed

_MAYBE_THOUSANDS = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_WITH_UNIT = r"^(?P<digits>[+-]?[0-9.,' ]*[0-9][.,]?(?:[eE][+-]?[0-9]+)?)(?:[ -]?(?P<unit>[\pL%‰°/].{0,30}))?$"
_DAYS = r"(?:(?P<epoch>1900|1904)-01-(?P<day>[0-3][0-9]) )?"
_CLOCK = "^" + _DAYS + r"(?P<h>[0-9]{1,6}):(?P<m>[0-5][0-9])(?::(?P<s>[0-5][0-9](?:\.[0-9]+)?))?(?: ?(?:h|Std\.?))?$"
_SECONDS: dict[str | None, int] = {"s": 1, "min": 60, "h": 3600}
_LARGEST = 1e15
_FIRST_CELLS = 1000
_NO_OTHERS = pl.DataFrame(
    schema={"row": pl.UInt32, "text": pl.String, "unit": pl.String} | dict.fromkeys((".", ",", "seconds"), pl.Float64)
)
FileUnit = str | pl.Series | None
"""One for the column, or one for each row."""


@dataclass
class _Draft:
    """A column with all but its doubtful cells settled."""

    column: Column
    values: pl.Series
    """The plainly written cells, in the file's unit."""
    others: pl.DataFrame
    """`row`, `text`, `unit`, `seconds`, and the value if the decimal mark is a point (`.`) or a comma (`,`)."""
    marks: set[str]
    """The decimal marks that its cells prove."""


def parse_numbers(
    cells: dict[Column, tuple[pl.Series, pl.Series | None, FileUnit]], decimal: str | None, separator: str | None
) -> tuple[dict[str, Parsed], str | None]:
    """Parse a sheet's number columns, each given as text, exact values where it has them, and the file's unit.

    A cell such as 1.234 takes the decimal mark that its column proves, else the one that the other columns prove.
    Returns the columns, and the decimal mark if one was seen.
    """
    drafts = side_by_side(lambda column: _draft(column, *cells[column][:2], decimal), cells)
    # "0.4 kV" is a label that people copy, and says nothing of how they write other numbers.
    in_sheet = set().union(*(draft.marks - ({"."} if draft.column.unit == "kV" else set()) for draft in drafts))
    parsed = {}
    for draft in drafts:
        mark = decimal or _decide(draft, draft.marks or in_sheet, separator)
        parsed[draft.column.name] = _finish(draft, mark, cells[draft.column][2], strict=decimal is not None)
    seen = set().union(*(draft.marks for draft in drafts))
    return parsed, decimal or (seen.pop() if len(seen) == 1 else None)


def _draft(column: Column, text: pl.Series, exact: pl.Series | None, decimal: str | None) -> _Draft:
    if exact is not None:
        text = text.zip_with(exact.is_null(), pl.Series([None], dtype=pl.String))
    if plain := _all_plain(text, decimal):
        return _Draft(column, plain[0] if exact is None else exact.fill_null(plain[0]), _NO_OTHERS, plain[1])
    values = text.cast(pl.Float64, strict=False)
    has = {".": text.str.contains(".", literal=True)}
    if values.null_count() > text.null_count() and (commas := text.str.contains(",", literal=True)).any():
        has[","], values = commas, text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    odd = text.is_not_null() & ~values.is_finite().fill_null(False)
    for mark in (mark for mark in has if mark != decimal):
        odd = odd | (has[mark] if decimal else _maybe_thousands(text, has[mark]))
    marks = {mark for mark in has if (has[mark] & ~odd).any()}
    rows = odd.fill_null(False).arg_true()
    others = _readings(rows, trimmed(text.gather(rows)))
    for mark, other in (".,", ",."):
        if (others[mark].is_not_null() & others[other].is_null()).any():
            marks.add(mark)
    values = values.scatter(rows, None)
    return _Draft(column, values if exact is None else exact.fill_null(values), others, marks)


def _all_plain(text: pl.Series, decimal: str | None) -> tuple[pl.Series, set[str]] | None:
    """The values and their mark, if all cells are numbers with one mark, which is shown to be no thousands mark.

    Most columns are, and the first cells mostly show the mark.
    """
    head = text.head(_FIRST_CELLS)
    mark = "," if head.str.contains(",", literal=True).any() else "."
    marked = head.filter(head.str.contains(mark, literal=True))
    if marked.is_empty() and (whole := text.cast(pl.Int32, strict=False)).null_count() == text.null_count():
        return whole.cast(pl.Float64), set()
    values = _with_commas(text) if mark == "," else text.cast(pl.Float64, strict=False)
    if values is None or values.is_finite().sum() != text.count():
        return None
    if marked.is_empty() and not text.str.contains(mark, literal=True).any():
        return values, set()
    if decimal not in (None, mark):
        return None
    is_proven = decimal or not marked.str.contains(_MAYBE_THOUSANDS).all()
    if not is_proven and _maybe_thousands(text, values.is_between(-1000, 1000)).any():
        return None
    return values, {mark}


def _with_commas(text: pl.Series) -> pl.Series | None:
    """None unless all cells are digits and commas. As one CSV column they parse twice as fast as one by one."""
    lines: bytes = text.fill_null("").str.join("\n").cast(pl.Binary)[0]
    if lines.translate(None, b"0123456789,\n"):
        return None
    values = pl.read_csv(
        b"value\n%b\n" % lines, separator=";", decimal_comma=True, schema={"value": pl.Float64}, ignore_errors=True
    )
    return values.to_series().alias(text.name) if values.height == text.len() else None


def _maybe_thousands(text: pl.Series, marked: pl.Series) -> pl.Series:
    suspects = (marked & text.str.len_bytes().is_between(5, 8)).fill_null(False)
    rows = suspects.arg_true()
    return suspects.scatter(rows, text.filter(suspects).str.contains(_MAYBE_THOUSANDS))


def _readings(rows: pl.Series, text: pl.Series) -> pl.DataFrame:
    plain = pl.col("text").str.replace_many({"\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "−": "-"})
    clock = pl.col("clock").struct.field
    days = clock("day").cast(float) - (clock("epoch") == "1904")  # how a workbook gives a day or more as h:mm
    distinct = text.unique()
    readings = (
        pl.DataFrame({"text": distinct.filter(~says_empty(distinct))})
        .with_columns(plain.str.extract_groups(_WITH_UNIT).struct.unnest(), clock=plain.str.extract_groups(_CLOCK))
        .select(
            "text",
            "unit",
            _reading(".", ","),
            _reading(",", "."),
            seconds=(days.fill_null(0) * 24 + clock("h").cast(float)) * 3600
            + clock("m").cast(float) * 60
            + clock("s").cast(float).fill_null(0),
        )
    )
    return pl.DataFrame({"row": rows, "text": text}).join(readings, on="text", maintain_order="left")


def _reading(mark: str, thousands: str) -> pl.Expr:
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?:[{thousands}][0-9]{{3}})+|[1-9][0-9]{{0,2}}(?:[ '][0-9]{{3}})+"
    digits = pl.col("digits")
    value = digits.str.replace_many({thousands: "", " ": "", "'": "", mark: "."}).cast(pl.Float64, strict=False)
    return pl.when(digits.str.contains(rf"^[+-]?(?:{whole})(?:[{mark}][0-9]*)?(?:[eE].*)?$")).then(value).alias(mark)


def _decide(draft: _Draft, marks: set[str], separator: str | None) -> str:
    doubtful = draft.others.filter(pl.col(".") != pl.col(","))
    if len(marks) == 1:
        (mark,) = marks
        # Nobody writes a count as 75.000 to mean 75, unless the same column shows it.
        if draft.marks or draft.column.kind != "whole" or not doubtful["text"].str.contains(mark, literal=True).any():
            return mark
    if not marks and separator == "," and draft.column.kind == "number":
        # A comma-separated file has decimal points, unless it shows otherwise. No such custom makes 1.234 a count.
        doubtful = doubtful.filter(pl.col("text").str.contains(","))
    if doubtful.height:
        cell = doubtful.row(0, named=True)
        # The first is the one that a remedy spells out, and a count or a round number has no decimals.
        is_grouped = draft.column.kind == "whole" or min(cell["."], cell[","]) % 1 == 0
        first, second = ",." if is_grouped and cell[","] > cell["."] else ".,"
        raise AmbiguousCellError(
            draft.column.name,
            cell["row"],
            f"{cell['text']} is {cell['.']:.10g} with a decimal point and {cell[',']:.10g} with a decimal comma, and "
            f'the file does not show which it uses. Set decimal = "{first}" or decimal = "{second}"',
        )
    return "."


def _converted(draft: _Draft, number: pl.Expr, file_unit: FileUnit) -> tuple[pl.Series, pl.Series, pl.Series | None]:
    """The values in the column's unit, the rows that have none, and the units of the cells that name their own."""
    column = draft.column
    others = draft.others.select("row", "unit", "seconds", value=number)
    values = draft.values.clone().scatter(others["row"], others["value"])
    written, own = others.drop_nulls(["unit", "value"]), None
    if written.height:
        if column.unit == "1/a" and isinstance(file_unit, str):
            whole = {unit: units.completed(unit, file_unit) for unit in written["unit"].unique()}
            written = written.with_columns(pl.col("unit").replace(whole))
        own = pl.Series(dtype=pl.String).clear(values.len()).scatter(written["row"], written["unit"])
    if column.unit == units.OPEN:
        unknown = [unit for unit in written["unit"].unique() if not (found := units.parse(unit)) or not found.powers]
        values = values.scatter(written.filter(pl.col("unit").is_in(unknown))["row"], None)
    elif own is None and not isinstance(file_unit, pl.Series):
        values = _scaled(values, file_unit, column)
    else:
        each = file_unit if own is None else own if file_unit is None else own.fill_null(file_unit)
        assert isinstance(each, pl.Series)
        for unit in each.drop_nulls().unique():
            rows = (each == unit).arg_true()
            values = values.scatter(rows, _scaled(values.gather(rows), unit, column))
    if units.is_time(column.unit) and (clocks := others.drop_nulls("seconds")).height:
        values = values.scatter(clocks["row"], divided(clocks["seconds"], _SECONDS[column.unit]))
    return values.fill_nan(None), others["row"].filter(values.gather(others["row"]).is_null()), own


def _scaled(values: pl.Series, unit: str | None, column: Column) -> pl.Series:
    by = Fraction(1) if unit is None else units.factor(unit, column.unit)
    if by is None:
        return values.clear(values.len())
    return values if by == 1 else divided(values * float(by.numerator), by.denominator)


def _finish(draft: _Draft, mark: str, file_unit: FileUnit, *, strict: bool) -> Parsed:
    column = draft.column
    values, unread, own = _converted(draft, pl.col(mark) if strict else pl.coalesce(mark, ".", ","), file_unit)
    expected = "a duration" if units.is_time(column.unit) else "a number"
    hint = f' with decimal = "{mark}"' if strict else ""
    faults = [
        (
            unread,
            f"is not {expected}{hint}. Correct it, or map it in `values`.",
        )
    ]
    unit = f" {column.unit}" if column.unit else ""
    remedy = "Correct it, or state the file's unit in `units`." if column.unit else "Correct it."
    lowest = -_LARGEST if column.minimum is None else column.minimum
    highest = _LARGEST if column.maximum is None else column.maximum
    checks = [
        (values < lowest, "is negative. Correct it." if lowest == 0 else f"is below {lowest:g}{unit}. {remedy}"),
        (values > highest, f"is above {highest:g}{unit}. {remedy}"),
    ]
    if column.kind == "whole":
        checks.append((values != values.floor(), "is not a whole number. Correct it, or check `decimal`."))
    for wrong, message in checks:
        rows = wrong.arg_true()
        faults.append((rows, message))
        values = values.scatter(rows, None)
    return Parsed(values.cast(column.dtype), faults, units=own)
