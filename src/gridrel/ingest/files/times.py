"""Dates and times as people write them, to wall-clock time or, where they carry an offset, to UTC."""

from dataclasses import dataclass, field

import polars as pl

from gridrel.core.threads import side_by_side
from gridrel.core.words import says_empty, trimmed
from gridrel.ingest.files.day_numbers import written_out
from gridrel.ingest.files.sheet import AmbiguousCellError, Parsed

_NAIVE = pl.Datetime("us")
_YEARS = (1900, 2200)
_DATES = {None: ("%Y-%m-%d", "%d.%m.%Y"), "DMY": ("%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y"), "MDY": ("%Y-%m-%d", "%m/%d/%Y")}
_CLOCKS = (" %H:%M", " %H:%M:%S", "T%H:%M", "T%H:%M:%S", " %H:%M:%S%:z", "T%H:%M:%S%:z")
_MONTHS = {
    **{name: i for i, name in enumerate("jan feb mar apr may jun jul aug sep oct nov dec".split(), 1)},  # noqa: SIM905
    **{"jän": 1, "mär": 3, "mrz": 3, "mai": 5, "okt": 10, "dez": 12},
}
_NAMED_OFFSETS = {"z": 0, "utc": 0, "gmt": 0, "mez": 60, "cet": 60, "mesz": 120, "cest": 120}
_MONTH_FIRST = r"^([a-zä]{3,9})\.? ([0-9]{1,2}),? ([0-9]{4})"
_PARTS = (
    r"^(?:[a-z]{2,10}\.?,? )?"
    r"(?P<a>[0-9]{1,4})(?P<mark>[./ -]) ?(?P<b>[0-9]{1,2}|[a-zä]{3,9})[./ -] ?(?P<c>[0-9]{1,4})"
    r"(?:(?:t|,? )(?P<h>[0-9]{1,2})(?:[:.](?P<m>[0-5][0-9])(?::(?P<s>[0-5][0-9](?:[.,][0-9]{1,9})?))?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?|uhr|h)?"
    r" ?(?P<zone>z|utc|gmt|mesz|mez|cest|cet)? ?(?:(?P<sign>[+-])(?P<oh>[01]?[0-9]):?(?P<om>[0-5][0-9])?)?)?$"
)


@dataclass
class ParsedTimes(Parsed):
    is_utc: pl.Series = field(kw_only=True)


def parse_times(
    cells: dict[str, pl.Series],
    date_order: str | None,
    time_format: str | None,
    days_from: int | None = None,
    place: str = "",
) -> tuple[dict[str, ParsedTimes], str | None]:
    """Parse a sheet's time columns. Returns them, and the date order if one had to be known."""
    if time_format and "%d" in time_format and "%m" in time_format and not date_order:
        month_first = time_format.index("%m") < time_format.index("%d")
        date_order = "YMD" if time_format.startswith("%y") else "MDY" if month_first else "DMY"
    drafts = dict(
        zip(cells, side_by_side(lambda text: _quick(text, date_order, time_format), cells.values()), strict=True)
    )
    others = {}
    for name, text in cells.items():
        rows = (drafts[name].values.is_null() & text.is_not_null()).arg_true()
        if rows.len():
            odd = trimmed(text.gather(rows).cast(pl.String))
            if not time_format:
                dates = pl.concat(draft.values.alias("") for draft in drafts.values())
                odd = written_out(name, rows, odd, days_from, dates, place)
            others[name] = _split(rows, odd)
    date_order = date_order or _decide(others)
    hint = "Correct it, or set `time_format`." if time_format is None else f'It does not fit "{time_format}".'
    for name, parts in others.items():
        draft, found = drafts[name], _assemble(parts, date_order)
        draft.values = draft.values.scatter(found["row"], found["time"])
        draft.is_utc = draft.is_utc.scatter(found["row"], found["is_utc"])
        draft.dates_alone = found.filter(pl.col("time").is_not_null(), "date_alone")["row"]
        draft.faults.append((found.filter(pl.col("time").is_null())["row"], f"is not a date. {hint}"))
    return drafts, None if time_format else date_order


def join_date_and_time(date: pl.Series, *clocks: pl.Series, borrowed_date: bool = False) -> pl.Series:
    """One text from split cells. A date without its time stays unreadable, since midnight would be a guess.

    Where the date is that of another column, a blank time makes the whole empty.
    """
    day = trimmed(date).str.replace(r"[ T]00:00(?::00(?:\.0+)?)?$", "")
    clock = pl.select(pl.concat_str([trimmed(part) for part in clocks], separator=" ", ignore_nulls=True)).to_series()
    clock = clock.str.replace(r"^(?:1899-12-3[01]|1904-01-01) ", "").str.replace(
        r"^(?:1900-01-01|1904-01-02)$", "24:00"
    )
    return pl.select(
        pl.when((says_empty(day) | borrowed_date) & says_empty(clock))
        .then(None)
        .otherwise(pl.concat_str(day.fill_null("(no date)"), clock.replace("", "(no time)"), separator=" "))
    ).to_series()


def _quick(text: pl.Series, date_order: str | None, time_format: str | None) -> ParsedTimes:
    """The cells that are typed, or that follow one usual pattern: in most files, all of them."""
    if text.dtype != pl.String:
        values = text if text.dtype == pl.Datetime else text.cast(_NAIVE)
    elif time_format:
        values = strptime(trimmed(text), time_format)
    else:
        sample = text.drop_nulls().head(5)
        patterns = (date + clock for date in _DATES.get(date_order, ("%Y-%m-%d",)) for clock in _CLOCKS)
        pattern = next((p for p in patterns if _plausible(strptime(sample, p)).any()), None)
        values = strptime(text, pattern) if pattern else pl.Series(dtype=_NAIVE).clear(text.len())
    is_utc = getattr(values.dtype, "time_zone", None) is not None
    if is_utc:
        values = values.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    values = values.dt.cast_time_unit("us")
    values = values.scatter((~_plausible(values)).arg_true(), None)
    return ParsedTimes(values, is_utc=pl.repeat(is_utc, text.len(), dtype=pl.Boolean, eager=True))


def strptime(text: pl.Series, pattern: str) -> pl.Series:
    """Parse by a pattern in Python's spelling; null where a cell does not fit."""
    pattern = pattern.replace(".%f", "%.f")
    if ("%H" in pattern or "%I" in pattern) and "%M" not in pattern:  # Polars wants minutes with hours
        text, pattern = text + " 00", pattern + " %M"
    return text.str.to_datetime(pattern, time_unit="us", strict=False, cache=False)


def _plausible(values: pl.Series) -> pl.Series:
    lowest, highest = ((year - 1970) * 365.2425 * 86_400e6 for year in _YEARS)
    return values.to_physical().is_between(int(lowest), int(highest))


def _split(rows: pl.Series, text: pl.Series) -> pl.DataFrame:
    plain = pl.col("text").str.to_lowercase().str.replace_all(r"\s+", " ").str.replace(_MONTH_FIRST, "$2 $1 $3")
    for letter, zone in (("a", "mesz"), ("b", "mez")):  # the two hours from 02:00 as the clocks go back
        plain = plain.str.replace(rf"([ t])0?2 ?{letter}([:.][0-9:]+)(?: uhr)?$", f"${{1}}02${{2}} {zone}")
    return (
        pl.DataFrame({"row": rows, "text": text})
        .filter(~says_empty(text))
        .with_columns(plain.str.extract_groups(_PARTS).struct.unnest())
        .with_columns(
            pl.col("a", "b", "c", "h", "m", "oh", "om").cast(pl.Int64, strict=False),
            is_lettered=pl.col("text").str.contains(r"(?i)[ t]0?2 ?[ab][:.]"),
            year_first=pl.col("a").str.len_bytes() == 4,
            year_last=pl.col("c").str.len_bytes() == 4,
            named=pl.col("b").str.slice(0, 3).replace_strict(_MONTHS, default=None, return_dtype=pl.Int64),
            s=pl.col("s").str.replace(",", ".").cast(pl.Float64),
        )
    )


def _decide(others: dict[str, pl.DataFrame]) -> str | None:
    """The order that the sheet's dates prove. Dates with points are day first, unless the settings say otherwise."""
    if not others:
        return None
    a, b = pl.col("a"), pl.col("b")
    dates = pl.concat(frame.with_columns(column=pl.lit(name)) for name, frame in others.items()).filter(
        ~pl.col("year_first"), b.is_not_null(), pl.col("mark") != "."
    )
    day_first = dates.filter(a.is_between(13, 31), b <= 12)
    month_first = dates.filter(b.is_between(13, 31), a <= 12)
    if day_first.height and month_first.height:
        doubt, why = month_first, f"has the month first, but {day_first['text'][0]} has the day first"
    elif (short := dates.filter(~pl.col("year_last"))).height and not month_first.height:
        doubt, why = short, "has a year of two digits, which could stand first or last"
    elif day_first.height or month_first.height:
        return "DMY" if day_first.height else "MDY"
    else:
        doubt, why = dates.filter(a != b, a <= 12, b <= 12), "could have the day or the month first"
    if doubt.height:
        cell = doubt.row(0, named=True)
        message = f'{cell["text"]} {why}. Set date_order = "DMY", "MDY" or "YMD"'
        raise AmbiguousCellError(cell["column"], cell["row"], message)
    return None


def _assemble(parts: pl.DataFrame, order: str | None) -> pl.DataFrame:
    a, b, c, hour = pl.col("a"), pl.col("b"), pl.col("c"), pl.col("h")
    year_first = pl.col("year_first") | (pl.lit(order == "YMD") & ~pl.col("year_last"))
    month_first = pl.lit(order == "MDY") & ~year_first & pl.col("named").is_null()
    year = pl.when(year_first).then(a).otherwise(c)
    year = pl.when(year < 70).then(year + 2000).when(year < 100).then(year + 1900).otherwise(year)
    month = pl.when(month_first).then(a).otherwise(pl.coalesce("named", b))
    day = pl.when(year_first).then(c).when(month_first).then(b).otherwise(a)
    date = pl.format("{}-{}-{}", year, month, day).str.to_date("%Y-%m-%d", strict=False)

    of_half_day = pl.when(hour.is_between(1, 12)).then(hour % 12 + 12 * (pl.col("half") == "p"))
    hours = pl.when(pl.col("half").is_null()).then(hour.fill_null(0)).otherwise(of_half_day)
    seconds = hours * 3600 + pl.col("m").fill_null(0) * 60 + pl.col("s").fill_null(0)
    offset = (pl.col("oh") * 60 + pl.col("om").fill_null(0)) * pl.when(pl.col("sign") == "-").then(-1).otherwise(1)
    offset = pl.coalesce(offset, pl.col("zone").replace_strict(_NAMED_OFFSETS, default=None, return_dtype=pl.Int64))
    since_midnight = ((seconds - offset.fill_null(0) * 60) * 1e6).round().cast(pl.Int64).cast(pl.Duration("us"))
    hour_alone = hour.is_not_null() & pl.col("m").is_null() & pl.col("half").is_null()
    # 14:00-15:00 is a span, unless it is written like the offsets of one zone west of Greenwich.
    bare = (pl.col("sign") == "-") & pl.col("s").is_null() & pl.col("zone").is_null() & pl.col("om").is_not_null()
    like_a_zone = (pl.col("mark") != ".") & (pl.col("oh") <= 12) & (offset.filter(bare).n_unique() <= 2)
    is_span = (bare & ~like_a_zone).fill_null(False)
    sound = (seconds <= 86_400) & year.is_between(*_YEARS, closed="left") & ~hour_alone & ~is_span
    goes_back = (date.dt.weekday() == 7) & (month == pl.when(year < 1996).then(9).otherwise(10)) & (day > month + 14)
    sound &= ~pl.col("is_lettered") | goes_back
    return parts.select(
        "row",
        time=pl.when(sound).then(date.cast(_NAIVE) + since_midnight),
        is_utc=offset.is_not_null(),
        date_alone=hour.is_null(),
    )
