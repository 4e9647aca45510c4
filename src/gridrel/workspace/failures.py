"""Telling people that a run failed: a file beside the results, a command, a URL."""

import json
import subprocess
import urllib.request
from contextlib import suppress
from datetime import UTC, datetime
from http.client import HTTPException

import polars as pl

from gridrel.core.errors import GridrelError
from gridrel.workspace import disk
from gridrel.workspace.layout import Workspace
from gridrel.workspace.nightly_settings import OnFailure
from gridrel.workspace.settings_file import read_failure_hook


def describe(error: BaseException) -> str:
    """The error as a user should read it."""
    if isinstance(error, GridrelError):
        return str(error)
    if isinstance(error, OSError) or "No space left" in str(error):
        where = getattr(error, "filename", None) or "The workspace"
        why = getattr(error, "strerror", None) or error
        return f"{where}: {why}. Check the free space and the permissions, and run again."
    if isinstance(error, MemoryError):
        return "The machine ran out of memory. Split the largest input into several files, and run again."
    return (
        f"gridrel met an error of its own: {type(error).__name__}: {error}\n"
        "Please report it. GRIDREL_DEBUG=1 shows where it happened."
    )


def keep_findings(workspace: Workspace, step: str, findings: pl.DataFrame) -> str:
    """Write all the findings of a step that stopped. Returns a line that says where, if that worked."""
    path = workspace.failed / f"{step}_findings.csv"
    with suppress(OSError):
        disk.write_whole(path, findings.write_csv().encode())
        return f"\nAll {findings.height:,} findings are in {path.relative_to(workspace.root).as_posix()}."
    return ""


def announce(workspace: Workspace, message: str) -> list[str]:
    """Leave the message in results/failed and pass it to the user's hooks. Returns what went wrong with those."""
    when = datetime.now(UTC).isoformat(timespec="seconds")
    with suppress(OSError):  # the disk may be full
        disk.write_whole(workspace.failed / "error.txt", f"{when}\n{message}\n".encode(errors="replace"))
    hook = read_failure_hook(workspace)
    problems = []
    for name, call in (("command", _run_command), ("url", _post)):
        try:
            if getattr(hook, name):
                call(hook, workspace, message, when)
        except (OSError, ValueError, HTTPException, subprocess.SubprocessError) as error:
            problems.append(f"[on_failure] {name} failed too: {error}")
    return problems


def _run_command(hook: OnFailure, workspace: Workspace, message: str, when: str) -> None:
    text = f"gridrel failed in {workspace.root.resolve()} at {when}:\n{message}\n".encode(errors="replace")
    subprocess.run(hook.command or (), input=text, cwd=workspace.root, timeout=hook.timeout_s, check=True)


def _post(hook: OnFailure, workspace: Workspace, message: str, when: str) -> None:
    root = str(workspace.root.resolve())
    body = {"text": f"gridrel failed in {root}:\n{message}", "workspace": root, "failed_at": when, "message": message}
    request = urllib.request.Request(str(hook.url), json.dumps(body).encode(), {"Content-Type": "application/json"})
    urllib.request.urlopen(request, timeout=hook.timeout_s).close()
