"""The blocks that read a database. The rows of each become a Parquet file, and are from then on read like any other."""

from contextlib import suppress
from pathlib import Path

import polars as pl

from gridrel.ingest.files.source import InputFile
from gridrel.ingest.settings import TableMapping
from gridrel.workspace.layout import SETTINGS_FILE
from gridrel.workspace.secrets import url_from_environment
from gridrel.workspace.settings import Settings

FOLDER = "database/"
"""What the names of these files start with. There is no such folder."""
RESTORED = "restored"
"""The folder in which a rebuilt workspace has the archived rows, which there stand in for the database."""


def database_blocks(settings: Settings) -> dict[str, tuple[str, TableMapping]]:
    """By the name of its file, each block with a `url`, and the input that it gives."""
    found: dict[str, tuple[str, TableMapping]] = {}
    for kind in ("outages", "monitoring"):
        blocks = (block for block in getattr(settings, kind) if block.url)
        found |= {f"{FOLDER}{kind}_{number}.parquet": (kind, block) for number, block in enumerate(blocks, 1)}
    return found | {f"{FOLDER}{table}.parquet": (table, block) for table, block in settings.inputs if block.url}


def fetch_databases(settings: Settings, root: Path, folder: Path) -> list[InputFile]:
    """Query each database, and write its rows into `folder`. `root` is the workspace."""
    files = []
    for name, (kind, block) in database_blocks(settings).items():
        assert block.query
        path, restored = folder / name.removeprefix(FOLDER), root / RESTORED / name
        if _query_of(restored) == block.query:
            path.write_bytes(restored.read_bytes())
        else:
            from gridrel.ingest.database import read_database  # slow to import

            url = url_from_environment(block.url or "", "url")
            rows = read_database(f"{SETTINGS_FILE}, {block.title(kind)}", url, block.query, block.timeout_s, root)
            rows.rechunk().write_parquet(path, row_group_size=2**18, metadata={"query": block.query})
        files.append(InputFile(path, name))
    return files


def _query_of(path: Path) -> str | None:
    with suppress(OSError, pl.exceptions.PolarsError), path.open("rb") as stream:
        return pl.read_parquet_metadata(stream).get("query")
    return None
