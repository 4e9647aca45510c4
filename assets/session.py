"""What the assets of one Dagster run share: the workspace, its inputs as they stood, and earlier results."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import dagster as dg

from gridrel.assets.recipe import RECIPES, Recipe
from gridrel.core.errors import GridrelError, InputError
from gridrel.workspace import disk, failures, publishing
from gridrel.workspace.basis import RunBasis, Watched, basis_of
from gridrel.workspace.layout import Workspace
from gridrel.workspace.materialised import Materialised
from gridrel.workspace.snapshot import Snapshot, take_snapshot
from gridrel.workspace.store import NOTHING, Entry, Store

PUBLISH_WAIT_S = 600


@dataclass
class Session:
    workspace: Workspace
    run_id: str = ""
    """Empty for the command line, which takes the inputs before the run, to select the assets that have work."""
    processes: int = 1
    tell: Callable[[str], None] | None = None
    """Told of each piece of work as it starts."""
    failure: Exception | None = None
    """Why the command line could not take the inputs."""
    _taken: Snapshot | None = None
    _known: dict[str, Materialised] = field(default_factory=dict)

    def take_inputs(self, as_of: date | None, *, clear_up: bool = False) -> Snapshot:
        """`clear_up` removes what a killed run left, and so is only for the start of a whole run."""
        with self.workspace.locked(PUBLISH_WAIT_S, "results"):
            if clear_up:
                publishing.recover(self.workspace)
            self._taken = take_snapshot(self.workspace, as_of)
            vars(self).pop("basis", None)
            noted = [self.run_id, self._taken.model_dump(mode="json")]
            disk.write_whole(self.workspace.state / "snapshot.json", json.dumps(noted).encode())
        return self._taken

    @property
    def snapshot(self) -> Snapshot:
        """That of this run's `inputs`. A run without that asset takes the files as they are now, for the same day."""
        if self.failure:
            raise self.failure
        if self._taken is None:
            try:
                run_id, noted = json.loads((self.workspace.state / "snapshot.json").read_bytes())
                last = Snapshot.model_validate(noted)
            except (OSError, ValueError):
                return self.take_inputs(None)
            self._taken = last if run_id == self.run_id else self.take_inputs(last.as_of)
        return self._taken

    @cached_property
    def basis(self) -> RunBasis:
        return basis_of(self.workspace, self.snapshot)

    def store(self) -> Store:
        return Store(self.workspace.cache, self.processes)

    def upstream(self, names: Iterable[str], run: RunBasis) -> dict[str, Materialised]:
        """Refuses an asset whose files or settings have changed since it was made."""
        found = {}
        for name in names:
            if name in RECIPES and not RECIPES[name].has_work(run):
                found[name] = Materialised(NOTHING)
                continue
            made = self._known.get(name) or Materialised.load(self.workspace, name)
            why = made.outdated(self.basis) if made else "is not materialised"
            if why or not made:
                raise GridrelError(f"The asset {name} {why}. Materialise it with all that it builds on.")
            found[name] = made
        return found

    def materialise(self, recipe: Recipe) -> Materialised:
        """The earlier result stands if the upstream tables, and the files and settings that it read, are the same."""
        watched, store = Watched(self.basis), self.store()
        upstream = self.upstream(recipe.parents, watched.run)
        made = Materialised.load(self.workspace, recipe.name)
        if made and "history" not in recipe.parameters and made.stands(self.basis, upstream):
            return self.keep(recipe.name, replace(made, read=made.read | watched.read(), reused=True), upstream)
        entry = recipe.make(watched.run, store, entries_of(upstream), self.tell)
        faults = recipe.faults(entry, entries_of(upstream))
        return self.keep(recipe.name, Materialised(entry, watched.read(), sorted(store.used), faults), upstream)

    def keep(self, name: str, made: Materialised, upstream: Mapping[str, Materialised]) -> Materialised:
        self._known[name] = made = made.after(upstream)
        made.save(self.workspace, name)
        return made

    @contextmanager
    def explaining(self, name: str) -> Iterator[None]:
        """Turns any error into a failure that a user can read."""
        try:
            yield
        except Exception as error:
            message = failures.describe(error)
            if isinstance(error, InputError) and error.findings is not None:
                message += failures.keep_findings(self.workspace, name, error.findings)
            raise dg.Failure(message, allow_retries=False) from (None if isinstance(error, GridrelError) else error)


def entries_of(upstream: Mapping[str, Materialised]) -> dict[str, Entry]:
    return {name: made.entry for name, made in upstream.items()}
