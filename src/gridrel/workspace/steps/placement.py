"""The step that places remote control."""

from gridrel.network.settings import Reliability
from gridrel.studies.placement.calculation import place_remote_control
from gridrel.workspace.settings import Settings
from gridrel.workspace.snapshot import Job
from gridrel.workspace.steps import network
from gridrel.workspace.steps.common import Step, left_out
from gridrel.workspace.store import Entry

_MODELS = (
    "overlapping",
    "during_maintenance",
    "double_earth_faults",
    "protection_failure",
    "stuck_breaker",
    "unwanted_trip",
    "spontaneous_trip",
    "common_mode",
)


def placements(
    job: Job,
    grid_tables: Entry,
    switching_times: Entry,
    element_outages: Entry,
    outage_tracing: Entry,
    load_points: Entry,
) -> Entry:
    """One row per count of stations with remote control and rank, and each single switch's benefit."""
    settings = job.settings
    if settings.placement is None:
        return left_out(job, {})
    if "nodes" not in grid_tables:
        return left_out(job, {"placements": "There is no grid in inputs/grid."})
    return job.store.memo(
        place_remote_control,
        grid_tables.frames("nodes", "branches", "switches", "loads"),
        element_outages.frame("element_outages"),
        settings.placement,
        settings.switching,
        Reliability(repair_starts=settings.reliability.repair_starts),
        switching_times.frame("switching_times") if settings.switching.from_log else None,
        load_points.frame("headline_points"),
        _not_allowed_for(settings),
        network.traced(outage_tracing),
    )


def _not_allowed_for(settings: Settings) -> list[str]:
    further = {
        "the further outage models": any(getattr(settings.outage_models, name) for name in _MODELS),
        "mobile generators": settings.mobile_generators is not None,
        "loading and voltage limits": settings.limits is not None,
    }
    return [name for name, is_on in further.items() if is_on]


STUDIES: tuple[Step, ...] = (placements,)
