"""gridrel serve and gridrel worker."""

import os
import socket
import subprocess
import sys
from typing import Annotated, NoReturn

import typer

from gridrel.cli.options import Directory, OnCluster, out
from gridrel.core.errors import GridrelError

_HOST = "127.0.0.1"


def serve(
    directory: Directory,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port of the UI.")] = 3000,
    cluster: OnCluster = False,
) -> None:
    """Start Dagster's UI and daemon on 127.0.0.1, with the nightly schedule."""
    from gridrel.pipelines.cluster import require_cluster
    from gridrel.pipelines.instance import environment
    from gridrel.pipelines.triggers import nightly_schedule
    from gridrel.workspace.failures import check_hooks
    from gridrel.workspace.layout import Workspace
    from gridrel.workspace.settings_file import read_settings, settings_file

    workspace = Workspace(directory)
    settings = read_settings(settings_file(workspace))
    nightly_schedule(settings)
    check_hooks(workspace)
    if cluster:
        require_cluster()
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        raise GridrelError(
            f"Port {port} cannot be used ({os.strerror(error.errno or 0)}). Pass another with --port."
        ) from None
    variables = environment(workspace, on_cluster=cluster)
    out.print(
        f"Dagster starts on http://{_HOST}:{port}. Ctrl+C stops it.\n"
        f'The schedule is "{settings.schedule.cron}" in {settings.timezone}.\n'
        f"Dagster's own files are in {variables['DAGSTER_HOME']}."
    )
    arguments = [
        "-m",
        "gridrel.pipelines.definitions",
        "--host",
        _HOST,
        "--port",
        str(port),
        "-d",
        variables["DAGSTER_HOME"],
    ]
    _become(["dagster", "dev", *arguments], variables)


def worker(
    directory: Directory, name: Annotated[str, typer.Option(help="Unique among the workers of a machine.")] = "gridrel"
) -> None:
    """Work on the steps of runs that were started with --cluster."""
    from gridrel.pipelines.cluster import REDIS_URL, require_cluster
    from gridrel.pipelines.instance import environment
    from gridrel.workspace.layout import Workspace
    from gridrel.workspace.settings_file import settings_file

    workspace = Workspace(directory)
    settings_file(workspace)
    require_cluster()
    redis = dict.fromkeys(("CELERY_BROKER_URL", "CELERY_RESULT_BACKEND"), os.environ[REDIS_URL])
    arguments = [
        "worker",
        "--hostname",
        f"{name}@%h",
        "--concurrency",
        "1",
        "--queues",
        "dagster",
        "--loglevel",
        "INFO",
    ]
    _become(
        ["celery", "--app", "gridrel.pipelines.worker", *arguments], environment(workspace, on_cluster=True) | redis
    )


def _become(module: list[str], variables: dict[str, str]) -> NoReturn:
    """Hand over to a Python module, so that signals and the exit status are its own."""
    command, environment = [sys.executable, "-m", *module], os.environ | variables
    if sys.platform == "win32":
        sys.exit(subprocess.call(command, env=environment))
    sys.stdout.flush()
    os.execve(sys.executable, command, environment)
