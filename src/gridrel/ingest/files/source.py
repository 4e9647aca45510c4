"""A file to read, the name that messages call it by, and the endings that are read."""

from dataclasses import dataclass
from pathlib import Path, PurePosixPath

TEXT_SUFFIXES = (".csv", ".txt", ".tsv")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
JSON_SUFFIXES = (".json", ".jsonl", ".ndjson")
SQLITE_SUFFIXES = (".sqlite", ".sqlite3", ".db")
SUFFIXES = (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES, ".parquet", *JSON_SUFFIXES, *SQLITE_SUFFIXES, ".zip")
"""Of `InputFile.suffix`, so each but .zip may be followed by .gz."""


@dataclass(frozen=True)
class InputFile:
    """`path` may be an archived copy; `name` is always what the user knows, such as `inputs/served.csv`."""

    path: Path
    name: str
    sha256: str | None = None
    member: str | None = None
    """Within the zip archive at `path`. The name is then such as `inputs/outages/logs.zip/2023.csv`."""
    is_unpacked: bool = False
    """`path` is a copy that has been taken out of its zip or gz file."""

    @property
    def ending(self) -> str:
        """As the name has it, such as `.CSV` or `.csv.gz`."""
        name = PurePosixPath(self.name)
        inner = PurePosixPath(name.stem).suffix if name.suffix.lower() == ".gz" else ""
        return (inner if inner[1:2].isalpha() else "") + name.suffix

    @property
    def suffix(self) -> str:
        """The format of the content: `.csv` for log.CSV, log.csv.gz and log.gz."""
        ending = self.ending.lower()
        return ".csv" if ending == ".gz" else ending.removesuffix(".gz")

    @property
    def is_packed(self) -> bool:
        return not self.is_unpacked and (self.member is not None or self.name.lower().endswith(".gz"))
