"""Writing a new workspace. No file that exists is touched."""

from pathlib import Path

from gridrel.core.errors import GridrelError
from gridrel.core.words import first_few
from gridrel.ingest.tables import OUTAGES, SINGLE_TABLES
from gridrel.workspace.layout import SETTINGS_FILE
from gridrel.workspace.setup.from_files import Setup
from gridrel.workspace.setup.proposal import Block
from gridrel.workspace.setup.survey import FAMILIES
from gridrel.workspace.setup.toml_text import settings_text

TEMPLATE = """\
## gridrel's settings. Remove the # before a line to set it. docs/settings.md lists them all.

# name = "Our grid"
## The zone of times that carry no offset.
timezone = "Europe/Vienna"

## The voltage of rows that name only a level, such as MS.
# [voltages]
# LV = 0.4
# MV = 20

## The days that the log covers, if not from its first record to its last.
# [estimation]
# from = 2015-01-01
# to = 2024-12-31

## The regulator's rules for the observed indices. `gridrel rules` shows them.
# [reporting]
# rules = ["at"]

## Files with other headers or words than gridrel's own, or the usual German ones, need a mapping.
## `gridrel init DIR --from FOLDER` works them out.
# [[outages]]
# files = "*.csv"
# columns = { start = ["Tag", "Uhr"], end = "Wieder ein", customers = "Abnehmer" }
# values = { cause = { Sturm = "weather", Bagger = "third_party" } }

# [inputs.inventory]
# units = { length_km = "m" }

# [[monitoring]]
# files = "weather*.csv"
# columns = { time = "Messzeit" }
# series = { ambient = "Lufttemperatur" }
"""


def set_up(directory: Path, given: Block | None = None) -> list[str]:
    """An empty workspace, with the settings `given` if there are any. Returns what to tell the user."""
    text = TEMPLATE
    if given:
        listed = {name: [value] if name in FAMILIES else value for name, value in given.items()}
        text = TEMPLATE.split("\n")[0] + "\n\n" + "\n".join(settings_text(listed)) + "\n"
        _refuse_changing(directory, text)
    return [_write_settings(directory, text), *_write_templates(directory), f"Next: gridrel check {directory}"]


def set_up_from(setup: Setup, *, taken: bool, templates: bool) -> list[str]:
    """`taken` says whether the proposed words hold, or stand as comments."""
    directory, text = setup.directory, setup.text(taken=taken)
    toml = directory / SETTINGS_FILE
    is_new = not toml.exists() or toml.read_bytes() == text.encode()
    setup.copy()
    said = [*setup.account(), "", _write_settings(directory, text)]
    if blocks := setup.blocks(taken=taken):
        said[-1] += " It reads the files like this:" if is_new else " Add this to it:"
        said += ["", *blocks]
    if not is_new and setup.given:
        said += [
            "--set and your answers change no file that exists. Put these into it too:",
            *settings_text(setup.own()),
        ]
    said += _write_templates(directory) if templates else []
    if is_new and "timezone" not in setup.given and any(each.table in FAMILIES for each in setup.proposals):
        said.append(f"Times are taken to be those of {setup.settings.timezone}. If they are not, change `timezone`.")
    if still_open := setup.still_open(taken=taken):
        said += [f"Still to decide: {line}" for line in still_open]
        said.append(
            f"Answer in {toml}, where each open point is a comment. Or remove that file and run this again: in a "
            "terminal, which asks, or with --yes and --set KEY=VALUE."
        )
    if left := [part.place for part in setup.parts if not part.table]:
        said.append(f"No result will include {first_few(left, 5, '; ')}. If one is needed, see docs/inputs.md.")
    return [*said, f"Next: gridrel check {directory}"]


def _refuse_changing(directory: Path, text: str) -> None:
    toml = directory / SETTINGS_FILE
    if toml.exists() and toml.read_bytes() != text.encode():
        raise GridrelError(f"{toml} exists, and --set overwrites nothing. Edit the file, or remove it first.")


def _write_settings(directory: Path, text: str) -> str:
    toml = directory / SETTINGS_FILE
    if toml.exists():
        return f"{toml} exists, and stays as it is."
    directory.mkdir(parents=True, exist_ok=True)
    toml.write_bytes(text.encode())
    return f"Wrote {toml}."


def _write_templates(directory: Path) -> list[str]:
    templates = {stem: ",".join(table.dtypes) for stem, table in SINGLE_TABLES.items()}
    templates |= {"inputs/outages/log": ",".join(OUTAGES.dtypes), "inputs/monitoring/series": "time,series,value"}
    written = 0
    for stem, header in templates.items():
        path = directory / f"{stem}.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        if not any(path.parent.glob(f"{path.stem}.*" if stem in SINGLE_TABLES else "*")):
            path.write_text(header + "\n", encoding="utf-8")
            written += 1
    said = f"Wrote {written} empty templates under {directory / 'inputs'}. Fill in or replace those you need."
    return [said] if written else []
