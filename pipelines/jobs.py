"""The jobs, and what a finished run says."""

import os
from collections.abc import Iterable
from datetime import date
from typing import Any

import dagster as dg

from gridrel.assets import ASSETS
from gridrel.assets.decide import crew_study_parts

JOB_NAME, STUDY_JOB_NAME = "nightly", "study"
COMMAND_LINE = {"gridrel/started_by": "command_line"}
"""The tags of a run that calls the failure hook itself."""


def main_job(executor: dg.ExecutorDefinition) -> Any:
    return dg.define_asset_job(
        JOB_NAME, ASSETS, description="Computes all that the inputs allow, and publishes it.", executor_def=executor
    )


def parts_job(executor: dg.ExecutorDefinition) -> Any:
    about = "Simulates one partition of [crews.study], for the next run to find in the cache."
    return dg.define_asset_job(STUDY_JOB_NAME, [crew_study_parts], description=about, executor_def=executor)


def run_config(as_of: date | None, first_asset: str = "inputs") -> dict[str, Any]:
    """For the command line, which shows errors in its own words."""
    level = "DEBUG" if os.environ.get("GRIDREL_DEBUG") else "CRITICAL"
    return {
        "ops": {first_asset: {"config": {"as_of": as_of.isoformat() if as_of else None}}},
        "loggers": {"console": {"config": {"log_level": level}}},
    }


def failure_message(events: Iterable[dg.DagsterEvent]) -> str:
    """Why a run failed: each failed step's own message."""
    messages = []
    for event in events:
        data: Any = event.event_specific_data
        if event.event_type_value == "ASSET_CHECK_EVALUATION":
            if not data.passed and data.severity == dg.AssetCheckSeverity.ERROR:
                messages.append(
                    f"gridrel's own check {data.check_name} failed on {event.step_key}, so nothing was published. "
                    f"Please report it.\n{data.description}"
                )
        elif event.is_step_failure and data.user_failure_data:
            messages.append(data.user_failure_data.description)
        elif (event.is_step_failure or event.is_run_failure) and not messages:
            error = data and data.error  # a run that is failed from outside, as when its process died, has no data
            while error and error.cause:
                error = error.cause
            where = f" at {event.step_key}" if event.step_key else ""
            advice = "" if data else " If its process was killed or ran out of memory, the system's log says so."
            messages.append(f"The run stopped{where}: {str((error or event).message).strip()}{advice}")
    return "\n".join(dict.fromkeys(messages)) or "The run stopped without a message."
