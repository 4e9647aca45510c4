"""The opening section: the result in a sentence, the key figures, the decisions, and what to bear in mind."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import polars as pl

from gridrel.core.doubts import open_doubts
from gridrel.core.report.formats import counted, day, fixed, percent, plain
from gridrel.core.report.run import Context, Results, Row, first, largest_first, top
from gridrel.core.terms import FORCED_MODELS
from gridrel.publish.report.appendix import rejected_rows
from gridrel.publish.report.calculated import NO_PARAMETERS
from gridrel.publish.report.estimated import FEW_EVENTS, THIN, distinct_classes
from gridrel.publish.report.observed import INDEX_NAMES, latest_verdicts
from gridrel.studies.criteria.curves import VERDICTS, worst_of

_LOW_COVERAGE, _MOST_DOUBTS = 0.9, 20


def verdict_section(run: Results) -> Context:
    verdicts, classes = run["zollenkopf"], distinct_classes(run)
    return {
        "loads": _count_loads(verdicts),
        "criteria": {name: _count_loads(verdicts.filter(criterion=name)) for name in ("simple", "extended")},
        "worst": first(largest_first(verdicts, "limit_share")),
        "system": first(run["system_indices"].filter(zone="all")),
        "year": _latest_year(run),
        "window": first(run["estimation_window"]),
        "has_counts": run["yearly_counts"].height > 0,
        "classes": classes.height,
        "rates": classes["rate_per_a"].count(),
        "whole_years": run.observed.filter(level="all", coverage_share=1)["saidi_min"].drop_nulls().sort().to_list(),
        "series": pl.concat([run["series_quality"]["series"], run["duration_curves"]["series"]]).n_unique(),
        "samples": run["series_quality"]["samples_used"].sum(),
        "regulated": latest_verdicts(run),
        "index_names": INDEX_NAMES,
        "caveats": [caveat for check in _CHECKS for caveat in check(run)],
        "doubts": top(open_doubts(run["doubts"]), _MOST_DOUBTS),
        "accepted": run["doubts"].drop_nulls("because").to_dicts(),
        "plan": first(run["plan"]),
        "crews": first(run["crew_indices"].filter(organisation="base", zone="all").drop_nulls("saidi_min")),
        "studied": run["crew_study"].height,
        "choice": first(run["crew_study"].filter(rank=1)),
    }


def _count_loads(verdicts: pl.DataFrame) -> dict[str, int]:
    """Each load once, by its worst verdict over the cases and criteria."""
    worst = verdicts.group_by("load").agg(worst_of(pl.col("verdict")))["verdict"]
    return {"total": len(worst)} | {verdict: int((worst == verdict).sum()) for verdict in (*VERDICTS, "unknown")}


def _latest_year(run: Results) -> Row | None:
    """The last whole year with a figure; failing that, the best covered one."""
    years = run.observed.filter(pl.any_horizontal(pl.col("saidi_min", "asidi_min").is_not_null()), level="all")
    return first(largest_first(years, "coverage_share", "year"))


class Caveat(NamedTuple):
    """What a reader must know before trusting the key figures. Each function of `_CHECKS` looks for one kind."""

    lead: str
    effect: str
    section: str
    """Where the details are."""


def _run_checks(run: Results) -> Iterator[Caveat]:
    leads = {
        "submission_changed": "A submitted report no longer matches the log.",
        "result_lost": "A result of the previous run is missing.",
        "input_lost": "Events or samples of the previous run are gone.",
        "parameter_jump": "A parameter has jumped since the previous run.",
        "stale_input": "The input is not recent.",
    }
    for check in (check for check in leads if check in run["checks"]["check"]):
        yield Caveat(leads[check], "See This run.", "changes")


def _gaps(run: Results) -> Iterator[Caveat]:
    if gaps := run["findings"].filter(code="gap_in_log").height:
        yield Caveat(
            f"{counted(gaps, 'long gap')} in the log.",
            "If records are missing, rates and indices are too low.",
            "quality",
        )


def _rejected(run: Results) -> Iterator[Caveat]:
    if rows := rejected_rows(run):
        yield Caveat(f"{counted(rows, 'input row')} rejected.", "Rejected rows count in no figure.", "quality")


def _without_class(run: Results) -> Iterator[Caveat]:
    window = first(run["estimation_window"])
    if window and window["events_without_class"]:
        yield Caveat(
            f"{percent(window['without_class_share'], 1)} of the events have no class"
            f" ({fixed(window['events_without_class'])} of {fixed(window['events_counted'])}).",
            "The rates are low by that much overall, and by more where such events gather.",
            "parameters",
        )


def _incomplete_indices(run: Results) -> Iterator[Caveat]:
    years = run.observed.filter(level="all")
    for column, index, lack, effect in (
        ("records_without_customers", "saidi_min", "without customers", "SAIDI and SAIFI are"),
        ("records_without_kva", "asidi_min", "without kVA", "ASIDI and ASIFI are"),
        ("open_records", "records", "without an end", "minutes are"),
    ):
        short = years.filter(pl.col(column) > 0, pl.col(index).is_not_null())
        if short.height:
            lead = f"{counted(int(short[column].sum()), 'record')} {lack}."
            yield Caveat(lead, f"The observed {effect} incomplete for {_years(short)}.", "observed")


def _partial_years(run: Results) -> Iterator[Caveat]:
    partial = run.observed.filter(pl.col("coverage_share") < 1, level="all")
    if partial.height:
        shares = ", ".join(f"{row['year']} ({percent(row['coverage_share'])})" for row in partial.head(4).to_dicts())
        lead = f"Only partly covered: {shares}{' and more' if partial.height > 4 else ''}."
        yield Caveat(lead, "The observed indices are not scaled up to a whole year.", "observed")


def _weak_parameters(run: Results) -> Iterator[Caveat]:
    parameters = distinct_classes(run).filter(pl.col("component") != "unknown", pl.col("voltage_kv").is_not_null())
    if thin := parameters.filter(THIN).height:
        lead = f"{counted(thin, 'rate')} from fewer than {FEW_EVENTS} events."
        yield Caveat(lead, "The true value may be several times higher; see the intervals.", "parameters")
    if stand_ins := parameters.filter(pl.col("duration_h").is_not_null(), duration_basis="interruption").height:
        yield Caveat(
            f"{counted(stand_ins, 'class', 'classes')} without down times.",
            "The length of the interruptions stands in, which is usually shorter than the repair.",
            "parameters",
        )


def _window_from_log(run: Results) -> Iterator[Caveat]:
    window, estimation = first(run["estimation_window"]), run.settings.estimation
    estimated = run["parameters"].filter(pl.col("exposure") > 0, pl.col("source") != "given")
    logged = window and window["events_in_log"] > run["yearly_counts"]["events"].sum()
    if window and logged and estimated.height and not (estimation.first_day and estimation.last_day):
        yield Caveat(
            f"The window, {day(window['first_day'])} to {day(window['last_day'])}, rests on the log's own dates.",
            "If the log was kept for longer, the rates are too high. Set from and to under [estimation].",
            "parameters",
        )


def _cannot_fail(run: Results) -> Iterator[Caveat]:
    outages = run["element_outages"]
    forced = outages.filter(pl.col("model").is_in(FORCED_MODELS))
    never = forced.group_by("element_kind", "element").agg(pl.col("rate_per_a").max()).filter(rate_per_a=0).height
    if never:
        yield Caveat(
            f"{counted(never, 'element')} with a forced outage rate of 0.",
            "The calculation takes such an element never to trip, which flatters the result.",
            "zones",
        )
    if not run["findings"].filter(pl.col("code").is_in(NO_PARAMETERS)).is_empty():
        yield Caveat(
            "Some nodes or switches cannot fail.",
            "They have no parameters, so their faults are missing from the calculated figures.",
            "zones",
        )


def _default_switching(run: Results) -> Iterator[Caveat]:
    switching = run.settings.switching
    unset = [
        f"{plain(getattr(switching, f'{kind}_min'))} min {kind}"
        for kind in ("remote", "manual")
        if f"{kind}_min" not in switching.model_fields_set
        and run["switching_times"].filter(control=kind, source="estimated").is_empty()
    ]
    if unset and not run["load_points"].is_empty():
        yield Caveat(
            f"Default switching times: {', '.join(unset)}.",
            "They hold for each switch without a time of its own. Set yours under [switching].",
            "basis",
        )


def _weak_series(run: Results) -> Iterator[Caveat]:
    if thin := run["series_quality"].filter(pl.col("coverage_share").fill_null(0) < _LOW_COVERAGE).height:
        lead = f"{counted(thin, 'series', 'series')} with less than {percent(_LOW_COVERAGE)} coverage."
        yield Caveat(lead, "A duration curve describes only the time that was measured.", "curves")


def _warnings(run: Results) -> Iterator[Caveat]:
    warnings = run["findings"].filter(pl.col("severity") == "warning")
    if warnings.height:
        yield Caveat(f"{counted(warnings.height, 'warning')} about the input.", "See Data quality.", "quality")


def _years(rows: pl.DataFrame) -> str:
    years = rows["year"].to_list()
    return ", ".join(map(str, years)) if len(years) <= 4 else f"{len(years)} years from {years[0]} to {years[-1]}"


_CHECKS: tuple[Callable[[Results], Iterator[Caveat]], ...] = (
    _run_checks,
    _gaps,
    _without_class,
    _rejected,
    _incomplete_indices,
    _partial_years,
    _weak_parameters,
    _window_from_log,
    _cannot_fail,
    _default_switching,
    _weak_series,
    _warnings,
)
