"""A parameter set as inputs/parameters: one row per class, with a pair of columns per outage model."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from gridrel.core import findings
from gridrel.core.columns import ORIGIN
from gridrel.core.errors import InputError
from gridrel.core.table import Column, Tables
from gridrel.core.terms import LINES
from gridrel.core.words import fold
from gridrel.ingest.files.formats import open_file
from gridrel.ingest.files.headers import Headers
from gridrel.ingest.files.packed import unpacked
from gridrel.ingest.files.reader import read_table
from gridrel.ingest.files.sheet import Sheet
from gridrel.ingest.files.source import TEXT_SUFFIXES, InputFile
from gridrel.ingest.settings import FileFormat, TableMapping
from gridrel.ingest.single_tables import read_single_table
from gridrel.ingest.tables import GIVEN_PARAMETERS
from gridrel.ingest.voltages import NO_VOLTAGES, Voltages
from gridrel.publish.exports.names import GUARD
from gridrel.publish.exports.neutral import ABOUT_SHEET
from gridrel.publish.exports.reading_json import read_json, require_known_format
from gridrel.publish.exports.tables import RATE_UNITS, SET_CLASSES, SET_MODELS

_PAIR = ("rate_per_a", "duration_h")
_PAIRS = [f"{model}_{name}" for model in SET_MODELS for name in _PAIR]
_USED = [*SET_CLASSES.key, "rate_unit", *_PAIRS, *(f"{model}_source" for model in SET_MODELS)]
_READ = replace(SET_CLASSES, columns=(*(SET_CLASSES[name] for name in _USED), Column("format_version", "whole", "")))
_STAMP = ("gridrel_version", "digest", "first_day", "last_day", "events_counted", "generated")
_UNREAD = (*(name for name in SET_CLASSES.dtypes if name not in _USED), *_STAMP)
_ELSEWHERE = "An element's own values go in inputs/grid, and curves in inputs/curves."


def read_parameters(
    file: InputFile, mapping: TableMapping, defaults: FileFormat, voltages: Voltages = NO_VOLTAGES
) -> Tables:
    """In either layout: a row per outage model, or an exported set's pair of columns for each."""
    if holds_parameter_set(file, mapping.over(FileFormat(encoding=defaults.encoding))):
        with unpacked(file) as plain:
            return read_parameter_set(plain, mapping, defaults)
    return read_single_table(file, "parameters", mapping.over(defaults), voltages)


def holds_parameter_set(file: InputFile, mapping: TableMapping) -> bool:
    """Whether the file is laid out as an exported set, and not with one row per outage model."""
    if mapping.queries_file:
        return False
    if file.suffix == ".json" or mapping.columns.keys() & set(_PAIRS):
        return True
    try:
        return not mapping.columns and any(_has_pairs(sheet, mapping) for sheet in _sheets(file, mapping))
    except InputError:  # the usual reader names the fault, unless its settings get past it
        return False


def read_parameter_set(file: InputFile, own: TableMapping, defaults: FileFormat) -> Tables:
    """`given_parameters`, as the usual layout gives it. One unusable row stops the run."""
    rows, tables = read_json(file, _READ) if file.suffix == ".json" else _read_sheets(file, own, defaults)
    long = pl.concat(
        rows.select(
            *SET_CLASSES.key,
            *ORIGIN,
            model=pl.lit(model),
            **{name: pl.col(f"{model}_{name}") for name in (*_PAIR, "source")},
        )
        for model in SET_MODELS
    ).sort("line", maintain_order=True)
    found = findings.gather([tables["findings"], _wrong_units(rows), *_doubts(long)])
    findings.refuse_rejected(found)
    given = GIVEN_PARAMETERS.conform(long.drop_nulls("rate_per_a"), *ORIGIN)
    return tables | {"findings": found} | ({"given_parameters": given} if given.height else {})


def _sheets(file: InputFile, mapping: TableMapping) -> list[Sheet]:
    plain = mapping if mapping.columns else mapping.model_copy(update={"units": {}, "values": {}})
    return open_file(file, plain, Headers(_READ, plain).score)[0]


def _has_pairs(sheet: Sheet, mapping: TableMapping) -> bool:
    mapped = (header for name in _PAIRS for header in mapping.columns.get(name, ()))
    return bool(set(map(fold, sheet.headers)) & set(map(fold, (*_PAIRS, *mapped))))


def _read_sheets(file: InputFile, own: TableMapping, defaults: FileFormat) -> tuple[pl.DataFrame, Tables]:
    sheets = _sheets(file, own.over(FileFormat(encoding=defaults.encoding)))
    chosen = [sheet for sheet in sheets if _has_pairs(sheet, own) and "element" not in map(fold, sheet.headers)]
    if not chosen:
        raise InputError(f"{file.name}: there is no table of classes, as the exported parameters have. {_ELSEWHERE}")
    # With commas between its cells a file is as gridrel wrote it, whatever [files] says of the operator's own.
    decimal = "." if chosen[0].separator == "," else defaults.decimal
    mapping = own.over(FileFormat(encoding=defaults.encoding, decimal=decimal))
    names = tuple(sheet.name for sheet in chosen if sheet.name) or None
    read = read_table(file, _READ, mapping.model_copy(update={"sheet": names, "ignore": (*own.ignore, *_UNREAD)}))
    findings.refuse_rejected(read.findings)
    for model in SET_MODELS:
        if len(lacking := [name for name in _PAIR if f"{model}_{name}" not in read.present]) == 1:
            raise InputError(
                f'{chosen[0].place(chosen[0].header_line)}: no column "{model}_{lacking[0]}", although the other '
                "column of its pair is there. Add it, or correct its header."
            )
    for number in read.rows["format_version"].drop_nulls().unique():
        require_known_format(file, number)
    skipped = [
        findings.note("sheet_skipped", f"Only the classes are read. {_ELSEWHERE}", file=file.name, sheet=sheet.name)
        for sheet in sheets
        if sheet.name not in (*(names or ()), ABOUT_SHEET, None)
    ]
    rows = read.rows
    if file.suffix in TEXT_SUFFIXES:
        rows = rows.with_columns(pl.col("subtype").str.replace_all(GUARD, "${1}${2}"))
    return rows, {"findings": findings.gather([read.findings, *skipped]), "input_files": read.input_files}


def _wrong_units(rows: pl.DataFrame) -> pl.DataFrame:
    unit = pl.col("component").is_in(LINES).replace_strict(RATE_UNITS)
    message = pl.format("The rates of this component are read in {}. Convert them, and write that unit.", unit)
    wrong = rows.filter(pl.col("rate_unit") != unit)
    return findings.for_rows(
        wrong, "bad_value", message, severity="rejected", column="rate_unit", value=pl.col("rate_unit")
    )


def _doubts(long: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """A log can leave half a pair. Where the row does not say that it came from one, the half was forgotten."""
    rate, duration = pl.col("rate_per_a"), pl.col("duration_h")
    estimated = pl.col("source").is_not_null() & (pl.col("source") != "given")
    halves = {"rate_per_a": rate.is_null() & duration.is_not_null(), "duration_h": (rate > 0) & duration.is_null()}
    effects = {"rate_per_a": "these outages are left out", "duration_h": "no grid can use this class"}
    for name, half in halves.items():
        column = pl.format("{}_" + name, "model")
        message = "The cell is empty, and the other of its pair is not. Fill it in, or empty both."
        yield findings.for_rows(
            long.filter(half & ~estimated), "missing_value", message, severity="rejected", column=column
        )
        message = f"The cell is empty, so {effects[name]}. Fill it in."
        yield findings.for_rows(long.filter(half & estimated), "half_a_pair", message, column=column)
    message = "The rate is 0 because the log had no such outage. That is likely too hopeful: enter a rate."
    column = pl.format("{}_rate_per_a", "model")
    yield findings.for_rows(long.filter(rate == 0, source="estimated"), "class_without_events", message, column=column)
