"""The steps of a run. Each picks its inputs and calls one stage through the cache.

A step's parameters after `job` name the steps that it builds on, and its docstring describes its asset.
"""

from gridrel.workspace.steps import (
    crews,
    criteria,
    exports,
    failure_effects,
    given,
    limits,
    load_cases,
    log,
    measurements,
    model_parameters,
    network,
    outage_models,
    outside,
    placement,
    planning,
    simulation,
    statistics,
    supply,
    thermal,
    uncertainty,
)
from gridrel.workspace.steps.common import Step, run_steps, upstream_of

__all__ = ["CHECKING", "READING", "STEPS", "Step", "before", "run_steps", "upstream_of"]

READING: tuple[Step, ...] = (
    log.outage_records,
    log.inventory,
    log.served,
    given.outside_parameters,
    log.log_window,
    statistics.estimates,
    statistics.switching_times,
    log.observed_indices,
    measurements.series,
    measurements.duration_curves,
    thermal.transformer_groups,
    network.grid_tables,
    statistics.parameters,
    network.grid,
    network.element_outages,
    model_parameters.model_parameters,
    outside.generators,
    outside.load_results,
    network.load_cases,
    load_cases.forecast_steps,
    network.outage_tracing,
    crews.crew_inputs,
)
"""The steps that can find fault with the input, each after those that it builds on."""

CHECKING: tuple[Step, ...] = (*READING, crews.crews_checked)
"""What `gridrel check` runs."""

STEPS: tuple[Step, ...] = (
    *READING,
    log.compliance,
    network.outage_structure,
    network.load_points,
    network.zollenkopf,
    *statistics.STUDIES,
    *uncertainty.STUDIES,
    *outage_models.STUDIES,
    *failure_effects.STUDIES,
    *supply.STUDIES,
    *simulation.STUDIES,
    *limits.STUDIES,
    *load_cases.STUDIES,
    *criteria.STUDIES,
    *placement.STUDIES,
    *planning.STUDIES,
    *crews.STUDIES,
    *exports.STUDIES,
)


def before(step: Step) -> list[Step]:
    """All steps that this one builds on, in the order of `STEPS`."""
    needed = set(upstream_of(step))
    for each in reversed(STEPS):
        if each.__name__ in needed:
            needed.update(upstream_of(each))
    return [each for each in STEPS if each.__name__ in needed]
