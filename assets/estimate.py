"""Estimate: failure rates, down times, observed indices and duration curves."""

from collections.abc import Callable
from datetime import date

import polars as pl

from gridrel.assets import invariants
from gridrel.assets.decorator import asset
from gridrel.assets.ingest import needing_the_log, read_tables
from gridrel.assets.recipe import Made, left_out
from gridrel.core.errors import GridrelError
from gridrel.estimate.indices.tables import ReportingYears
from gridrel.estimate.parameters.tables import Estimates, OutsideParameters
from gridrel.ingest.grid import Grid
from gridrel.ingest.records.tables import EVENTS, Log
from gridrel.workspace.discovery import Inputs
from gridrel.workspace.settings import Settings
from gridrel.workspace.store import NOTHING, Entry, Store

_NO_BLEND = {"blended rates": "[estimation] prior needs an outage log and an inventory."}
_NO_LOGGED_TIMES = {"switching_times": "[switching] from_log needs an outage log. remote_min and manual_min hold."}


@asset(None, table="window")
def log_window(outage_records: pl.DataFrame, statistics: pl.DataFrame | None, settings: Settings, as_of: date) -> Made:
    """One row per run: the first and last day that the log is taken to cover."""
    from gridrel.estimate.window import find_window

    if outage_records.is_empty():
        return left_out({needing_the_log(statistics is not None): "No row of the log is left."})
    years = set() if statistics is None else set(statistics["year"])
    found = find_window(outage_records, settings.estimation, as_of, settings.events, years)
    return found or left_out({"observed_indices": "The log lies wholly outside [estimation] from and to."})


@asset(
    "Estimating failure rates and down times",
    "duckdb",
    files=("outages", "statistics"),
    check=invariants.every_event_is_accounted_for,
)
def estimates(
    outage_records: Log | None,
    statistics: pl.DataFrame | None,
    inventory: pl.DataFrame | None,
    log_window: pl.DataFrame | None,
    settings: Settings,
    day: Callable[[], date],
) -> Made:
    """One row per class with its events, exposure, rate, interval and duration, from the log and the statistics."""
    from gridrel.estimate.parameters.estimates import estimate

    events = outage_records.events if outage_records else EVENTS.empty()
    if statistics is not None:
        from gridrel.estimate.parameters.statistics import estimate_with_statistics

        found = estimate_with_statistics(statistics, events, inventory, log_window, settings.estimation, day())
    elif log_window is not None:
        found = estimate(events, inventory, log_window, settings.estimation)
    else:
        return {}
    reason = "There is no inputs/inventory to give the km and units."
    return found | left_out(
        {"failure rates": reason} if inventory is None and not found["estimates"]["exposure"].count() else {}
    )


@asset(
    "Estimating switching times",
    otherwise=lambda settings, tables: _NO_LOGGED_TIMES if settings.switching.from_log else {},
)
def switching_times(outage_records: Log, log_window: pl.DataFrame, settings: Settings) -> Made:
    """One row per kind of control with the switching time that the log's restoration steps show."""
    from gridrel.estimate.parameters.switching import estimate_switching

    log = outage_records
    return estimate_switching(log.events, log.records, log_window, settings.estimation, settings.switching)


@asset("Counting SAIDI and ASIDI from the log", "duckdb", check=invariants.levels_add_up)
def observed_indices(
    outage_records: pl.DataFrame, served: pl.DataFrame | None, log_window: pl.DataFrame, settings: Settings
) -> Made:
    """One row per rule set, year and level with the SAIDI, SAIFI, CAIDI, ASIDI and ASIFI that the log shows."""
    from gridrel.estimate.indices.observed import observe_indices

    if served is None and not settings.selected_rules():
        return left_out({"observed_indices": "There is no inputs/served to give the customers and kVA."})
    return observe_indices(
        outage_records, served, log_window, settings.selected_rules(), settings.reporting, settings.estimation.gaps
    )


@asset(
    "Checking the regulator's limits",
    "scipy",
    when=lambda run: run.settings.selected_rules(),
    otherwise={"compliance": "There is no outage record to report."},
)
def compliance(observed_indices: ReportingYears, log_window: pl.DataFrame, settings: Settings) -> Made:
    """One row per rule set, year and limit with its verdict, and the running year and the quality element."""
    from gridrel.estimate.indices.compliance import judge_compliance

    years, selected, quality = observed_indices, settings.selected_rules(), settings.quality_element
    found = judge_compliance(years.all_levels, years.reporting_years, years.rest_of_year, log_window, selected, quality)
    reasons = {}
    if quality.rules in selected and "quality_element" not in found:
        reasons["quality_element"] = "[quality_element] has no reference_min and eur_per_customer_min."
    if years.major_event_days is not None and years.customer_indices is None:
        reasons["customer_indices"] = "CAIFI, CEMI and CELID need a supply_point column in the log."
    return found | left_out(reasons)


@asset(
    "Drawing up the duration curves",
    check=invariants.curves_sum_to_one,
    files=("monitoring", "curves"),
    otherwise={"duration_curves": "There is neither a measured series nor inputs/curves."},
)
def duration_curves(inputs: Inputs, series: Entry | None, settings: Settings, store: Store) -> Made:
    """One row per series and class with its share of the time, measured or given in inputs/curves."""
    from gridrel.estimate.curves.given import add_given_curves

    given = read_tables(inputs, settings, store, "curves")
    measured = (series or NOTHING).get("measured_curves")
    return (
        {} if measured is None and "curves" not in given else [given, add_given_curves(measured, given.get("curves"))]
    )


@asset(
    "Rating the transformer groups",
    "numpy",
    when=lambda run: run.settings.transformer_groups or run.settings.thermal,
)
def transformer_groups(
    inputs: Inputs,
    series: pl.DataFrame | None,
    duration_curves: pl.DataFrame | None,
    settings: Settings,
    as_of: date,
    store: Store,
) -> Made:
    """One row per transformer group and overload strategy with its interruptions, and each busbar's outage."""
    from gridrel.estimate.curves.given import in_first_unit
    from gridrel.estimate.curves.samples import monthly_samples, units_of
    from gridrel.network.transformers import checks
    from gridrel.network.transformers.calculation import analyse_group
    from gridrel.network.transformers.units import model_named

    groups, blocks = settings.transformer_groups, settings.thermal
    for name in blocks:
        model_named(name, blocks)
    if not groups:
        return left_out({"transformer_groups": "No [[transformer_groups]] uses [thermal]."})
    checks.refuse_repeats(groups)
    used = {} if series is None else dict(series.select("series", "samples_used").iter_rows())
    curves = pl.DataFrame(schema={"series": pl.String}) if duration_curves is None else duration_curves
    for group in groups:
        checks.refuse_unknown_series(group, set(curves["series"]), set(used))
    names = [[name for name in (group.load, group.ambient) if name] for group in groups]
    measured = used.keys() & {name for own in names for name in own}
    months = monthly_samples(inputs.monitoring if measured else (), settings.timezone, measured, as_of, store.memo)
    samples = store.joined(months)
    for name in (name for name in sorted(measured) if samples.rows(name) != used[name]):
        raise GridrelError(f'The samples of "{name}" are not those of its duration curve. Please report this.')
    stated = units_of(inputs.monitoring if measured else (), settings.timezone, measured, store.memo)
    if (given := read_tables(inputs, settings, store, "curves").get("curves")) is not None:
        stated |= in_first_unit(given)[1]
    return [
        store.memo(
            analyse_group,
            group,
            blocks,
            curves.filter(pl.col("series").is_in(own)),
            samples.frames(*own),
            {name: stated[name] for name in own if name in stated},
        )
        for group, own in zip(groups, names, strict=True)
    ]


@asset(None)
def joined_grid(
    grid_tables: Grid, generators: pl.DataFrame | None, transformer_groups: pl.DataFrame | None, settings: Settings
) -> Made:
    """One row per node, branch, switch, load and generator, with each transformer group in place of its units."""
    from gridrel.network.transformers.in_grid import with_groups

    grid, groups = grid_tables.changed(generators=generators), [g for g in settings.transformer_groups if g.node]
    return with_groups(grid, groups, transformer_groups) if groups and transformer_groups is not None else grid


@asset(
    "Choosing each class's parameters",
    "scipy",
    files=("outages", "statistics", "parameters", "priors", "nodes"),
    otherwise=lambda settings, tables: _NO_BLEND if settings.estimation.prior else {},
)
def parameters(
    estimates: pl.DataFrame | None,
    outside_parameters: OutsideParameters | None,
    joined_grid: Grid | None,
    settings: Settings,
) -> Made:
    """One row per class with the rate and duration that count: estimated, blended, given, or from a reference set."""
    from gridrel.network.grid.assign import parameters_for

    found = parameters_for(joined_grid, estimates, outside_parameters or OutsideParameters(), settings.estimation)
    unblended = settings.estimation.prior and (estimates is None or not estimates["rate_per_a"].count())
    return found | left_out(_NO_BLEND if unblended else {})


@asset("Testing the rates for trends", "scipy")
def parameter_trends(estimates: Estimates) -> Made:
    """One row per class with its yearly counts, and the tests for a trend and for clustering."""
    from gridrel.estimate.parameters.trends import describe_trends

    return describe_trends(estimates.class_years, estimates.class_tests, estimates.estimates)


@asset("Fitting the down times", "scipy")
def parameter_durations(
    outage_records: Log, estimates: Estimates, log_window: pl.DataFrame, settings: Settings
) -> Made:
    """One row per class with the spread of its durations and a fitted distribution."""
    from gridrel.estimate.parameters.durations import describe_durations

    log, (of_log, _) = outage_records, estimates.of_log
    return describe_durations(log.events, log.records, of_log, log_window, settings.estimation, settings.timezone)


@asset("Splitting the rates by zone, cause and age", "duckdb")
def parameter_groups(
    outage_records: Log,
    inventory: pl.DataFrame | None,
    estimates: Estimates,
    log_window: pl.DataFrame,
    settings: Settings,
) -> Made:
    """One row per class and zone, cause or age band with its rate and duration."""
    from gridrel.estimate.parameters.groups import group_estimates

    return group_estimates(outage_records.events, inventory, estimates.of_log[0], log_window, settings.estimation)


@asset("Comparing the rates with published ones")
def reference_comparison(estimates: pl.DataFrame) -> Made:
    """One row per class and reference set with the operator's own rate beside the set's."""
    from gridrel.estimate.parameters.borrowing import compare_with_references

    return compare_with_references(estimates)
