"""A file to read, and the name that messages call it by."""

from dataclasses import dataclass
from pathlib import Path, PurePosixPath


@dataclass(frozen=True)
class InputFile:
    """`path` may be an archived copy; `name` is always what the user knows, such as `inputs/served.csv`."""

    path: Path
    name: str
    sha256: str | None = None

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()
