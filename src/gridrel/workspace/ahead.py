"""Further processes that fill the store ahead of the assets.

Each asset still calls its own step, and finds the result stored. So a process that fails or dies costs only time: the
asset then computes the step, and reports any error.
"""

import gc
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from functools import cache
from multiprocessing import get_context, parent_process
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING, NamedTuple

from gridrel.core.errors import GridrelError
from gridrel.workspace import publishing
from gridrel.workspace.layout import Workspace
from gridrel.workspace.snapshot import Snapshot, job_of, take_snapshot
from gridrel.workspace.store import Entry

if TYPE_CHECKING:
    from gridrel.workspace.steps import Step


class _Done(NamedTuple):
    entry: Entry | None
    """None if the step failed."""
    computed: list[str]


class Ahead:
    """Hands out each step once, as soon as those that it builds on are done."""

    def __init__(self, workspace: Workspace, snapshot: Snapshot) -> None:
        self._run = workspace, snapshot
        self._waiting = {name: upstream for name, (_, upstream) in _steps().items()}
        self._at_work: set[str] = set()
        self._entries: dict[str, Entry] = {}
        self._computed: dict[str, list[str]] = {}
        self._changed = threading.Condition()

    def reach(self, name: str) -> list[str]:
        """Leaves this step to its asset, and names the calls that were computed for it.

        While another process is at work on it, this one does other steps.
        """
        with self._changed:
            self._waiting.pop(name, None)
        while True:
            with self._changed:
                self._changed.wait_for(lambda: name not in self._at_work or self._ready())
                if name not in self._at_work:
                    return self._computed.get(name, [])
                task = self._take()
            self._finish(task[0], _compute(*self._run, *task))

    def give(self, name: str, entry: Entry) -> None:
        """An asset's result, for the steps that build on it."""
        self._finish(name, _Done(entry, []))

    def drive(self, connection: Connection) -> None:
        """Keeps one process busy, until it is gone or no step is left."""
        with connection:
            while True:
                with self._changed:
                    self._changed.wait_for(lambda: not self._waiting or self._ready())
                    if not self._waiting:
                        return
                    task = self._take()
                done = _Done(None, [])
                try:
                    connection.send(task)
                    done = connection.recv()
                except (OSError, EOFError):
                    return
                finally:
                    self._finish(task[0], done)

    def stop(self) -> None:
        with self._changed:
            self._waiting.clear()
            self._changed.notify_all()

    def _ready(self) -> list[str]:
        return [name for name, upstream in self._waiting.items() if all(each in self._entries for each in upstream)]

    def _take(self) -> tuple[str, list[Entry]]:
        name = self._ready()[0]
        self._at_work.add(name)
        return name, [self._entries[each] for each in self._waiting.pop(name)]

    def _finish(self, name: str, done: _Done) -> None:
        with self._changed:
            self._at_work.discard(name)
            self._computed[name] = done.computed
            if done.entry is not None:
                self._entries[name] = done.entry
            self._changed.notify_all()


@contextmanager
def working_ahead(workspace: Workspace, as_of: date | None, processes: int) -> Iterator[Ahead | None]:
    """Starts `processes` - 1 more, after clearing up what a killed run left. Needs the run's lock."""
    snapshot = None
    if processes > 1:
        with suppress(GridrelError), workspace.locked(0, "results"):  # the first asset meets the error again
            publishing.recover(workspace)
            snapshot = take_snapshot(workspace, as_of)
    if snapshot is None:
        yield None
        return
    context, started = get_context("spawn"), {}
    try:
        for _ in range(processes - 1):
            ours, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(theirs, workspace, snapshot), daemon=True)
            with theirs:
                process.start()
            started[process] = ours
        ahead = Ahead(workspace, snapshot)
        for connection in started.values():
            threading.Thread(target=ahead.drive, args=(connection,), daemon=True).start()
        try:
            yield ahead
        finally:
            ahead.stop()
    finally:
        for process in started:
            process.kill()
            process.join()


@cache
def _steps() -> dict[str, tuple["Step", list[str]]]:
    """Each with those that it builds on. They are imported late, so that all processes do that at once."""
    from gridrel.workspace import delivery, steps

    return {step.__name__: (step, steps.upstream_of(step)) for step in (*steps.STEPS, *delivery.FILES)}


def _compute(workspace: Workspace, snapshot: Snapshot, name: str, upstream: list[Entry]) -> _Done:
    try:
        job = job_of(workspace, snapshot)
        return _Done(_steps()[name][0](job, *upstream), job.store.computed)
    except Exception:
        return _Done(None, [])


def _serve(connection: Connection, workspace: Workspace, snapshot: Snapshot) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the run ends this process
    gc.set_threshold(100_000)
    threading.Thread(target=_end_with_the_run, daemon=True).start()
    _steps()
    with suppress(OSError, EOFError):
        while True:
            connection.send(_compute(workspace, snapshot, *connection.recv()))


def _end_with_the_run() -> None:
    """A killed run frees the lock, and nothing may write to the store without it."""
    if run := parent_process():
        run.join()
        os._exit(1)
