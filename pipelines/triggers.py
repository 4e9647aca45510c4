"""What starts a run unattended, and what follows one that failed."""

import json

import dagster as dg

from gridrel.core.errors import GridrelError, InputError
from gridrel.pipelines.instance import fail_dead_runs, first_to_report
from gridrel.pipelines.jobs import COMMAND_LINE, JOB_NAME, failure_message
from gridrel.pipelines.journal import file_runs
from gridrel.workspace import failures
from gridrel.workspace.discovery import list_inputs
from gridrel.workspace.fingerprints import digest_of
from gridrel.workspace.layout import Workspace
from gridrel.workspace.settings import Settings
from gridrel.workspace.settings_file import read_settings, settings_file
from gridrel.workspace.snapshot import stamp


def nightly_schedule(settings: Settings) -> dg.ScheduleDefinition:
    try:
        return dg.ScheduleDefinition(
            name="every_night",
            job_name=JOB_NAME,
            cron_schedule=settings.schedule.cron,
            execution_timezone=settings.timezone,
            default_status=dg.DefaultScheduleStatus.RUNNING,
            description="Set by [schedule] cron and timezone in gridrel.toml.",
        )
    except dg.DagsterInvalidDefinitionError:
        raise InputError(
            f'gridrel.toml: `schedule.cron` = "{settings.schedule.cron}" is not a cron expression. '
            'Write minute, hour, day, month and weekday, such as "30 3 * * *".'
        ) from None


def new_files_sensor(workspace: Workspace, settings: Settings) -> dg.SensorDefinition:
    @dg.sensor(
        job_name=JOB_NAME,
        minimum_interval_seconds=max(1, round(settings.schedule.look_every_min * 60)),
        default_status=dg.DefaultSensorStatus.RUNNING
        if settings.schedule.on_new_files
        else dg.DefaultSensorStatus.STOPPED,
    )
    def new_files(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Runs when inputs or settings have changed and then stayed the same for one look."""
        seen, launched = json.loads(context.cursor or "[null, null]")
        now = _state_of_inputs(workspace)
        due = now == seen and now != launched
        context.update_cursor(json.dumps([now, now if due else launched]))
        if due:
            return dg.RunRequest()
        return dg.SkipReason(
            "Nothing has changed." if now == launched else "Files have changed, and may still be written."
        )

    return new_files


def failure_sensor(workspace: Workspace) -> dg.SensorDefinition:
    @dg.run_failure_sensor(default_status=dg.DefaultSensorStatus.RUNNING, minimum_interval_seconds=10)
    def on_failure(context: dg.RunFailureSensorContext) -> None:
        """Writes results/failed/error.txt, and calls [on_failure] in gridrel.toml."""
        instance, run = context.instance, context.dagster_run
        if not COMMAND_LINE.items() <= run.tags.items():
            logged = (entry.dagster_event for entry in instance.all_logs(run.run_id))
            message = failure_message(event for event in logged if event)
            if first_to_report(instance, run.run_id):
                failures.announce_in_background(workspace, message)  # a sensor has only 60 s

    return on_failure


def dead_runs_sensor(workspace: Workspace) -> dg.SensorDefinition:
    @dg.sensor(default_status=dg.DefaultSensorStatus.RUNNING, minimum_interval_seconds=10)
    def dead_runs(context: dg.SensorEvaluationContext) -> None:
        """Fails and announces a run whose process is gone, so that the next one can start."""
        fail_dead_runs(context.instance, workspace)

    return dead_runs


def command_line_sensor(workspace: Workspace) -> dg.SensorDefinition:
    @dg.sensor(default_status=dg.DefaultSensorStatus.RUNNING, minimum_interval_seconds=10)
    def command_line_runs(context: dg.SensorEvaluationContext) -> None:
        """Adds the runs of `gridrel run` to this instance, so that the UI shows them."""
        assert context.repository_def
        file_runs(workspace, context.instance, context.repository_def.get_job(JOB_NAME))

    return command_line_runs


def _state_of_inputs(workspace: Workspace) -> str:
    try:
        toml = settings_file(workspace)
        return digest_of(
            [(file.name, stamp(file.path)) for file in (toml, *list_inputs(workspace, read_settings(toml)))]
        )
    except (GridrelError, OSError) as error:  # the run that this starts will say the same, to those who listen
        return str(error)
