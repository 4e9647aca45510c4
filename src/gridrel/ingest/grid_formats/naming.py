"""From a model's names to ids that are unique and that the reader gives back unchanged."""

import re
from collections import Counter
from collections.abc import Sequence

from gridrel.core.words import EMPTY, trim
from gridrel.ingest.grid_formats.assumptions import Assumptions

_UNWRITABLE = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]+")


def clean(name: str | None) -> str:
    return trim(_UNWRITABLE.sub(" ", name or ""))


def reads_as_empty(name: str) -> bool:
    """Such as NA, which is a name only in a required column."""
    return name.lower() in EMPTY


class Ids:
    """The ids of one table. `referred_to` says that they also stand in an optional column of another."""

    def __init__(self, assumptions: Assumptions, *, referred_to: bool = False) -> None:
        self._assumptions, self._referred_to = assumptions, referred_to
        self._taken: set[str] = set()

    def assign(self, names: Sequence[tuple[str | None, str]]) -> list[str]:
        """An id for each pair of a name and the element's place in the model, such as `bus 7`."""
        cleaned = [clean(name) for name, _ in names]
        counts = Counter(cleaned)
        kept = {name for name in counts if name and counts[name] == 1 and not self._misread(name)} - self._taken
        self._taken |= kept
        ids = []
        for (given, place), name in zip(names, cleaned, strict=True):
            ids.append(name if name in kept else self.fresh(f"{name} ({place})" if name else place))
            if not name:
                self._assumptions.add("Elements without a name are called by their table and index.", place)
            elif ids[-1] != given:
                self._assumptions.add(
                    "Names that repeat, read as an empty cell, or hold padding or line breaks were changed.",
                    f'{place} is "{ids[-1]}"',
                )
        return ids

    def fresh(self, wanted: str) -> str:
        """An id for something that the model has no name for."""
        name, count = wanted, 1
        while name in self._taken:
            count += 1
            name = f"{wanted} ({count})"
        self._taken.add(name)
        return name

    def _misread(self, name: str) -> bool:
        return self._referred_to and reads_as_empty(name)
