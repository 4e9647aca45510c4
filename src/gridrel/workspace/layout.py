"""Where things stand in a workspace, and the lock that lets one run at a time change them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from gridrel.core.errors import GridrelError

SETTINGS_FILE = "gridrel.toml"


@dataclass(frozen=True)
class Workspace:
    root: Path

    @property
    def results(self) -> Path:
        return self.root / "results"

    @property
    def latest(self) -> Path:
        return self.results / "latest"

    @property
    def runs(self) -> Path:
        return self.results / "runs"

    @property
    def archive(self) -> Path:
        """Every input of every kept run, named by its SHA-256."""
        return self.results / "archive"

    @property
    def pins(self) -> Path:
        return self.results / "pins"

    @property
    def submitted(self) -> Path:
        return self.results / "submitted"

    @property
    def failed(self) -> Path:
        """Why the last run failed. Absent after one that succeeded."""
        return self.results / "failed"

    @property
    def state(self) -> Path:
        """Holds nothing that cannot be rebuilt, except Dagster's own list of runs."""
        return self.root / ".gridrel"

    @property
    def cache(self) -> Path:
        return self.state / "cache"

    @contextmanager
    def locked(self, wait_s: float, name: str = "run") -> Iterator[None]:
        """The system frees the lock when its process dies, on Windows too. Its holder may take it again.

        `run` is held for a whole run. `results` guards publishing alone, for runs that are spread over machines.
        """
        self.state.mkdir(exist_ok=True)
        try:
            lock = FileLock(self.state.resolve() / f"{name}.lock", is_singleton=True).acquire(timeout=wait_s)
        except Timeout:
            raise BusyError(
                f"{self.root}: another run is at work here. Try again when it has ended, or pass --wait."
            ) from None
        with lock:
            yield


class BusyError(GridrelError):
    """Another run holds the workspace."""
