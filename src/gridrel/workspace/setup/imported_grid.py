"""Putting imported tables into a workspace: all of them, or none."""

from pathlib import Path
from tempfile import TemporaryDirectory

from gridrel.core.errors import GridrelError, InputError
from gridrel.core.findings import refuse_rejected
from gridrel.core.table import Table
from gridrel.ingest.files.reader import read_table
from gridrel.ingest.files.source import SUFFIXES, TEXT_SUFFIXES, InputFile
from gridrel.ingest.settings import TableMapping
from gridrel.workspace.settings import Settings
from gridrel.workspace.setup.conversion import TABLES, Imported

NOTES_FILE = "import-notes.txt"

_GRID = "inputs/grid"


def refuse_overwriting(directory: Path) -> None:
    """Stop if a grid table is more than a header."""
    filled = [path for table in TABLES for path in _files_of(directory, table) if not _is_template(path, table)]
    if filled:
        raise GridrelError(
            f"{', '.join(map(str, filled))}: there are rows here already, and nothing was written. "
            "Pass --overwrite to replace the whole grid, or name another folder."
        )


def write_grid(imported: Imported, notes: str, directory: Path, settings: Settings) -> None:
    """Replaces every grid table, in whichever format it is, and the notes."""
    grid = directory / _GRID
    grid.mkdir(parents=True, exist_ok=True)
    # Hidden folders are no input. Each is beside its target, so that moving a file is a rename.
    with TemporaryDirectory(dir=grid, prefix=".import") as tables, TemporaryDirectory(dir=directory, prefix=".") as top:
        old = [path for table in TABLES for path in _files_of(directory, table)]
        moves = [(path, Path(tables, f"old-{path.name}")) for path in old]
        if (directory / NOTES_FILE).is_file():
            moves.append((directory / NOTES_FILE, Path(top, "old")))
        for table in TABLES:
            file = InputFile(Path(tables, f"{table.name}.csv"), f"{_GRID}/{table.name}.csv")
            file.path.write_bytes(imported.tables[table.name].write_csv().encode())
            _verify(file, table, imported, getattr(settings.inputs, table.name).over(settings.files))
            moves.append((file.path, directory / file.name))
        Path(top, NOTES_FILE).write_text(notes, encoding="utf-8", errors="replace")
        _move_all([*moves, (Path(top, NOTES_FILE), directory / NOTES_FILE)])


def _files_of(directory: Path, table: Table) -> list[Path]:
    grid = directory / _GRID
    paths = sorted(grid.iterdir()) if grid.is_dir() else []
    return [path for path in paths if path.stem.lower() == table.name and path.suffix.lower() in SUFFIXES]


def _is_template(path: Path, table: Table) -> bool:
    try:
        read = read_table(InputFile(path, path.name), table, TableMapping())
    except InputError:
        return not path.stat().st_size
    if path.suffix.lower() in TEXT_SUFFIXES and read.sheets[0].header_line != 1:
        return False
    return not read.input_files["rows_read"].sum() and "sheet_skipped" not in read.findings["code"]


def _verify(file: InputFile, table: Table, imported: Imported, mapping: TableMapping) -> None:
    """A run must read what was imported. A mapping that was set for other files could change it."""
    written = imported.tables[table.name]
    if written.is_empty():
        return
    try:
        read = read_table(file, table, mapping)
        refuse_rejected(read.findings)
    except InputError as error:
        fault = str(error)
    else:
        changed = [name for name in written.columns if not written[name].equals(read.rows[name])]
        if not changed:
            return
        fault = f"{file.name}: these columns would change: {', '.join(changed)}."
    raise InputError(
        "The imported tables would not read back as they are, so nothing was written. Correct the model, or take "
        f"out what gridrel.toml sets under [files] and [inputs.{table.name}].\n{fault}"
    )


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise
