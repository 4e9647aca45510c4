"""Small workspaces to start from. Each is a folder beside this file."""

from pathlib import Path

from gridrel.core.errors import GridrelError

_FOLDER = Path(__file__).parent


def write_example(name: str, directory: Path) -> None:
    """The folder must be new or empty, since other inputs would mix with the example's."""
    if directory.exists() and any(directory.iterdir()):
        raise GridrelError(f"{directory} is not empty, and nothing in it is overwritten. Name a new folder.")
    files = sorted(filter(Path.is_file, (_FOLDER / name).rglob("*")))
    if not files:
        raise GridrelError(f'This installation lacks the example "{name}". Install gridrel again.')
    for file in files:
        target = directory / file.relative_to(_FOLDER / name)
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(file.read_bytes())
