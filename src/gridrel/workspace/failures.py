"""Telling people that a run failed: a file beside the results, a command, a URL."""

import subprocess
import sys
import threading
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import polars as pl

from gridrel.core.errors import GridrelError
from gridrel.workspace import disk, hooks
from gridrel.workspace.layout import Workspace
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


def killed(started: datetime) -> str:
    return (
        f"The run of {started:%Y-%m-%d %H:%M} UTC did not finish, and its process is gone. "
        "It was killed, or the machine restarted or ran out of memory. Check the system's log."
    )


def keep_findings(workspace: Workspace, asset: str, findings: pl.DataFrame) -> str:
    """Write all the findings of an asset that stopped. Returns a line that says where, if that worked."""
    path = workspace.failed / f"{asset}_findings.csv"
    with suppress(OSError):
        disk.write_whole(path, findings.write_csv().encode())
        return f"\nAll {findings.height:,} findings are in {path.relative_to(workspace.root).as_posix()}."
    return ""


def check_hooks(workspace: Workspace) -> None:
    """Refuse a URL that could not be called, such as one whose environment variable is not set."""
    if url := read_failure_hook(workspace)[0].url:
        hooks.address(url)


def announce(workspace: Workspace, message: str) -> list[str]:
    """Leave the message in results/failed and pass it to the user's hooks. Returns what went wrong with those."""
    return _call_hooks(workspace, message, _leave(workspace, message))


def announce_in_background(workspace: Workspace, message: str) -> None:
    """As `announce`, with the hooks in a process of their own, which takes its time and outlives a killed caller."""
    command = [sys.executable, "-P", "-m", __name__, str(workspace.root), _leave(workspace, message)]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True)
    threading.Thread(target=process.communicate, args=[message.encode(errors="replace")], daemon=False).start()


def _leave(workspace: Workspace, message: str) -> str:
    """Write error.txt, and return the time that it gives."""
    when = datetime.now(UTC).isoformat(timespec="seconds")
    with suppress(OSError):  # the disk may be full
        disk.write_whole(workspace.failed / "error.txt", f"{when}\n{message}\n".encode(errors="replace"))
    return when


def _call_hooks(workspace: Workspace, message: str, when: str) -> list[str]:
    hook, mistakes = read_failure_hook(workspace)
    problems = [mistake for mistake in mistakes if mistake not in message]
    message = "\n".join([message, *problems]).encode(errors="replace").decode()
    root = str(workspace.root.resolve()).encode(errors="replace").decode()
    body = {"text": f"gridrel failed in {root}:\n{message}", "workspace": root, "failed_at": when, "message": message}
    try:
        if hook.command:
            text = f"gridrel failed in {root} at {when}:\n{message}\n"
            hooks.run_command(hook.command, text, workspace.root, hook.timeout_s)
    except GridrelError as error:
        problems.append(f"[on_failure] command failed too: {error}")
    try:
        if hook.url:
            hooks.post(hook.url, body, hook.timeout_s)
    except GridrelError as error:
        problems.append(f"[on_failure] url failed too: {error}")
    with suppress(OSError), (workspace.failed / "error.txt").open("ab") as file:  # gone if a run has succeeded since
        file.writelines(f"{problem}\n".encode() for problem in problems)
    return problems


if __name__ == "__main__":
    for line in _call_hooks(Workspace(Path(sys.argv[1])), sys.stdin.buffer.read().decode(), sys.argv[2]):
        print(line, file=sys.stderr)
