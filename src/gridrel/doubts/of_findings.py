"""The readers' and calculations' warnings that could change a decision."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from gridrel.core.columns import ORIGIN
from gridrel.core.doubts import Bias
from gridrel.core.findings import place
from gridrel.core.terms import FORCED_MODELS
from gridrel.doubts.doubt import Doubt, On, by_subject, one_level, some, span_of
from gridrel.estimate.parameters.doubts import USUAL_RATES_PER_KM_A


class Kind(NamedTuple):
    lead: str
    on: On | None = None
    """Without it, all that the finding's file feeds."""
    bias: Bias = "either"
    only: pl.Expr = pl.lit(True)
    """Which findings of this code are doubts."""
    of_rows: bool = False
    """It bears only on the days and level of the records that the findings name."""


_TELLING = r"(?i)\(is it |status|state|zustand|stellung|normal|open|offen|closed|geschlossen|remote|fern|scada"
_FILE = pl.col("file").str.to_lowercase()
KINDS = {
    "implausible_power": Kind("A load's power is implausible.", On.GRID, "too_high"),
    "implausible_length": Kind("A line's length is implausible.", On.LOADS),
    "implausible_unavailability": Kind("A unit may be mistaken.", On.LOADS),
    "unusual_rate": Kind("A rate is far from the usual.", On.PARAMETERS),
    "unusual_duration": Kind("A line's mean down time is over a week.", On.PARAMETERS, "too_high"),
    "unusual_voltage": Kind("Records may count in the wrong level and class.", On.LOG),
    "more_off_than_served": Kind("More is off in one event than is served.", On.INDICES),
    "no_exposure": Kind(
        "The inventory lacks equipment that failed.", On.RATES, "too_high", pl.col("message").str.contains("too high")
    ),
    "years_added_up": Kind("The inventory may hold several years as one.", On.RATES, "too_low"),
    "possible_total": Kind("A row may be a total or subtotal, and count twice."),
    "cause_not_read": Kind("Planned or cancelled events may count as faults.", On.LOG, "too_high"),
    "maybe_cut_off": Kind("A file may be cut off."),
    "replaced_across_years": Kind("An event replaced one of another year.", On.LOG, "too_low"),
    "event_withdrawn": Kind("A later export lacks an event that counts.", On.LOG, "too_high", of_rows=True),
    "possible_copy": Kind(
        "Records stand in two files, and count twice.",
        On.LOG,
        "too_high",
        pl.col("value").is_null() & (pl.col("value").is_null().sum().over("file") > 2),
        of_rows=True,
    ),
    "steps_look_like_stages": Kind("Customers may count several times.", On.INDICES, "too_high"),
    "duration_differs": Kind("A stated duration contradicts the record's times.", On.INDICES, of_rows=True),
    "statistics_lack_row": Kind("The yearly statistics lack a row.", On.RATES),
    "stock_differs": Kind("The statistics and the inventory contradict each other.", On.RATES),
    "counts_without_class": Kind("Many events of the statistics have no class.", On.RATES, "too_low"),
    "nothing_kept": Kind("A file has no row left after `keep`."),
    "series_clash": Kind("A series has two values for many times.", On.CURVES),
    "series_step_changed": Kind("A series changes its step.", On.CURVES),
    "coordinates_do_not_fit": Kind("The coordinates do not fit the lines' lengths.", On.CREWS),
    "long_road": Kind("A drive takes over 6 hours.", On.CREWS),
    "file_not_read": Kind(
        "The results lack what a file holds.", only=_FILE.str.contains(r"\.(csv|xls.?|ods|parquet)$")
    ),
    "unread_columns": Kind(
        "A column of the grid is not read, so a default holds, such as a closed or manual switch.",
        On.GRID,
        only=_FILE.str.starts_with("inputs/grid/")
        & pl.col("message").str.replace(r"\. If one is needed.*", "").str.contains(_TELLING),
    ),
}
"""By the finding's code, which is also the doubt's."""

_FEEDS = {
    "inputs/outages/": On.LOG,
    "inputs/inventory.": On.RATES,
    "inputs/statistics": On.RATES,
    "inputs/served.": On.INDICES,
    "inputs/parameters.": On.PARAMETERS,
    "inputs/priors.": On.RATES,
    "inputs/grid/": On.GRID,
    "inputs/load_results.": On.LOADS,
    "inputs/forecast.": On.LOADS,
    "inputs/monitoring/": On.CURVES,
    "inputs/curves.": On.CURVES,
    "inputs/crews/": On.CREWS,
}
_CLASS = re.compile(r"([\d.]+) kV (\w+)")
_NEAR = 10
_MANY_SHARE = 0.02
_MEND = "Mend it as said above; the table findings lists every place."


def from_findings(findings: pl.DataFrame, records: pl.DataFrame, parameters: pl.DataFrame | None) -> Iterator[Doubt]:
    """One doubt per code and file, class or event."""
    findings = findings.filter(pl.col("code").is_in(list(KINDS)))
    for code in (code for code in KINDS if code in findings["code"]):
        kind = KINDS[code]
        found = findings.filter(code=code).filter(kind.only)
        if kind.of_rows:
            yield from _of_records(code, found, records)
            continue
        subject = pl.coalesce("file", pl.col("message").str.extract(f"^{_CLASS.pattern}", 0), pl.lit("all"))
        for (name,), rows in found.group_by(subject.alias("subject"), maintain_order=True):
            feeds = next((on for path, on in _FEEDS.items() if name.lower().startswith(path)), ~On(0))
            doubt = Doubt(code, name, _message(code, rows), _MEND, kind.on or feeds, kind.bias)
            if code == "possible_total" and feeds == On.RATES:
                doubt = replace(doubt, bias="too_low")
            if named := _CLASS.fullmatch(name):
                if code == "unusual_rate" and _is_scatter(parameters, float(named[1]), named[2]):
                    continue
                level = one_level(pl.DataFrame({"voltage_kv": [float(named[1])]}))
                doubt = replace(doubt, level=level, voltage_kv=float(named[1]), component=named[2])
            elif code in ("cause_not_read", "steps_look_like_stages", "more_off_than_served"):
                level, first, last = span_of(records.filter(file=name))
                doubt = replace(doubt, level=level, first_day=first, last_day=last)
            yield doubt


def _is_scatter(parameters: pl.DataFrame | None, voltage_kv: float, component: str) -> bool:
    """Whether the class has so few events that each of its intervals comes near the usual rate."""
    if parameters is None:
        return False
    usual = USUAL_RATES_PER_KM_A[component]
    is_near = (pl.col("rate_low_per_a") < usual * _NEAR) & (pl.col("rate_high_per_a") > usual / _NEAR)
    rows = parameters.filter(pl.col("model").is_in(FORCED_MODELS), voltage_kv=voltage_kv, component=component)
    return bool(rows.select(is_near.fill_null(False).all()).item())


def _of_records(code: str, found: pl.DataFrame, records: pl.DataFrame) -> Iterator[Doubt]:
    kind, placed = KINDS[code], records.select(*ORIGIN, "day", "level")
    rows = found.join(placed, on=list(ORIGIN), nulls_equal=True, maintain_order="left")
    if code == "duration_differs":  # its value is no id, and many of them move a class's mean duration too
        rows = rows.with_columns(value=pl.lit(None, pl.String))
        kind = kind._replace(on=On.LOG) if rows.height > _MANY_SHARE * records.height else kind
    rows = rows.with_columns(name=pl.coalesce("value", "file"))
    for subject, part in by_subject(rows, "name", "events"):
        ids = f" Its id: {some(part['value'])}." if part["value"].count() else ""
        yield Doubt(code, subject, _message(code, part) + ids, _MEND, kind.on or On.LOG, kind.bias, *span_of(part))


def _message(code: str, rows: pl.DataFrame) -> str:
    where = place(*rows.select(*ORIGIN, "column").row(0))
    more = f" There are {rows.height - 1:,} more." if rows.height > 1 else ""
    return f"{KINDS[code].lead} {where + ': ' if where else ''}{rows['message'][0]}{more}"
