"""A workspace from an operator's own files: which goes where, and the gridrel.toml that reads them."""

import filecmp
import glob
import re
import shutil
import tomllib
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from gridrel.core.errors import GridrelError
from gridrel.core.words import count_rows, first_few
from gridrel.ingest.files.packed import unpacked
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.tables import SINGLE_TABLES
from gridrel.workspace.discovery import is_template
from gridrel.workspace.layout import SETTINGS_FILE
from gridrel.workspace.settings import Settings
from gridrel.workspace.settings_file import validate_settings
from gridrel.workspace.setup.proposal import Block, Proposal, Question, lookup, merged, propose
from gridrel.workspace.setup.sample import Sample, layout_of
from gridrel.workspace.setup.survey import FAMILIES, Part
from gridrel.workspace.setup.toml_text import block_text, comment, key_text, path_of, settings_text, value_text

NAMES = {"outages": "log", "monitoring": "series"}
USUAL_KV = {"LV": 0.4, "MV": 20, "HV": 110}

_STEMS = {table.name: stem for stem, table in SINGLE_TABLES.items()}
_INTRODUCTION = "# Written by `gridrel init`. docs/settings.md lists every setting.\n"
_SHOWN = 8


@dataclass
class Setup:
    """`given` are the settings from --set and from answers, as they would stand in gridrel.toml."""

    directory: Path
    parts: list[Part]
    given: Block
    proposals: list[Proposal] = field(default_factory=list)
    targets: dict[int, str] = field(default_factory=dict)
    """By the index of a part, its copy within the workspace."""

    @property
    def settings(self) -> Settings:
        return validate_settings(self.own())

    def own(self) -> Block:
        """Without what goes into the proposals' blocks."""
        tables = {proposal.table for proposal in self.proposals} | set(FAMILIES)
        own = {name: value for name, value in self.given.items() if name not in tables or name not in FAMILIES}
        own["inputs"] = {name: block for name, block in own.get("inputs", {}).items() if name not in tables}
        return {name: value for name, value in own.items() if value != {} or name != "inputs"}

    def refuse_rivals(self) -> None:
        """Of several candidates for an input that is one file, only one that bears its name is taken."""
        for table in _STEMS:
            rivals = [part for part in self.parts if part.table == table]
            named = [part for part in rivals if part.file.path.stem.lower() == table]
            for part in rivals if len(rivals) > 1 else ():
                if named != [part]:
                    others = first_few([other.place for other in rivals if other is not part], 3)
                    part.table, part.why_not = (
                        None,
                        f"It looks like the {table}, but so does {others}. Only one is read.",
                    )

    def propose(self) -> None:
        groups: dict[object, list[Part]] = {}
        for part in self.parts:
            if part.table and part.sample:
                shares = sum(other.file is part.file and bool(other.table) for other in self.parts) > 1
                key = part.table, layout_of(part.sample.sheets[0]), shares and tuple(part.sheets), part.constants
                groups.setdefault(key, []).append(part)
        for parts in groups.values():
            sample = Sample([sheet for part in parts if part.sample for sheet in part.sample.sheets])
            self.proposals.append(Proposal(parts, parts[0].sample if len(parts) == 1 and parts[0].sample else sample))
        for family in FAMILIES:
            if family in self.given and not any(proposal.table == family for proposal in self.proposals):
                raise GridrelError(f"--set {family}: none of the files is a {NAMES[family]}. Leave it out.")
        for proposal in self.proposals:
            given = lookup(self.given, tuple(path_of(proposal).split("."))) or {}
            proposal.given = merged({"files": self._place(proposal)} if proposal.table in FAMILIES else {}, given)
            if proposal.table not in FAMILIES:
                self.targets[self.parts.index(proposal.parts[0])] = (
                    _STEMS[proposal.table] + _plain(proposal.parts[0].file).ending.lower()
                )
            propose(proposal, self.settings)

    def _place(self, proposal: Proposal) -> str:
        """Gives its files their targets, and returns the glob for them and for their later siblings."""
        folder = f"inputs/{proposal.table}"
        others = [part for part in self.parts if part.table == proposal.table and part not in proposal.parts]
        names = [_name_in(self.directory / folder, part.file) for part in proposal.parts]
        pattern = re.sub(r"[0-9][0-9_.-]*[0-9]", "*", glob.escape(names[0]))
        fits = [fnmatchcase(name.lower(), pattern.lower()) for name in names]
        is_new = not (self.directory / SETTINGS_FILE).exists() and not _has_files(
            self.directory / folder, proposal.parts
        )
        if is_new and not others and (proposal.table == "outages" or not all(fits)):
            pattern = "*"
        elif not all(fits) or any(fnmatchcase(other.file.name.lower(), pattern.lower()) for other in others):
            subfolder = f"layout{[each for each in self.proposals if each.table == proposal.table].index(proposal) + 1}"
            if not any(_lies_in(self.directory / folder, part.file) for part in proposal.parts):
                names, pattern = [f"{subfolder}/{name}" for name in names], f"{subfolder}/*"
            elif len(names) == 1:
                pattern = names[0]
        elif not is_new and len(names) == 1:
            pattern = names[0]
        self.targets |= {
            self.parts.index(part): f"{folder}/{name}" for part, name in zip(proposal.parts, names, strict=True)
        }
        return pattern

    def open_levels(self) -> list[str]:
        """The levels of rows without a voltage that `[voltages]` lacks."""
        used = set().union(*(proposal.levels for proposal in self.proposals))
        return [level for level in USUAL_KV if level in used and getattr(self.settings.voltages, level) is None]

    def text(self, *, taken: bool) -> str:
        own = self.own()
        lines = "".join(f"\n# {level} = {USUAL_KV[level]}" for level in self.open_levels())
        voltages = own.pop("voltages", {})
        singles = {f"inputs.{name}": block for name, block in own.pop("inputs", {}).items()}
        top, blocks = settings_text({"timezone": self.settings.timezone} | own)
        parts = [_INTRODUCTION, top + "\n" + blocks + "\n" * bool(blocks)]
        if voltages or lines:
            parts.append(settings_text({"voltages": voltages})[1].lstrip() + lines + "\n")
        parts += [
            f"[{path}]\n" + "".join(f"{key_text(k)} = {value_text(v)}\n" for k, v in b.items())
            for path, b in singles.items()
        ]
        parts += self.blocks(taken=taken)
        left = [comment(f"Not understood, and not read: {part.place}") + "\n" for part in self.parts if not part.table]
        return "\n".join([*parts, *["".join(left)] * bool(left)])

    def blocks(self, *, taken: bool) -> list[str]:
        needed = {p.table for p in self.proposals if p.block.keys() - {"files"} or p.questions}
        return [
            comment(first_few([part.place for part in proposal.parts], 3)) + "\n" + block_text(proposal, taken=taken)
            for proposal in self.proposals
            if proposal.table in needed
        ]

    def copy(self) -> None:
        """All files or none, those in a zip archive unpacked. Only an empty template gives way."""
        with ExitStack() as stack:
            copies = {}
            for index, name in self.targets.items():
                file, target = self.parts[index].file, self.directory / name
                source = stack.enter_context(unpacked(file)).path if file.member else file.path
                is_single = self.parts[index].table not in FAMILIES
                for there in target.parent.glob(
                    f"{target.name.split('.')[0]}.*" if is_single else glob.escape(target.name)
                ):
                    if there == target and filecmp.cmp(source, there, shallow=False):
                        break
                    if not is_template(InputFile(there, there.name)):
                        raise GridrelError(
                            f"{there} exists and differs from {file.name}. Nothing is overwritten: rename one."
                        )
                else:
                    copies[target] = source
            for target, source in copies.items():
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, target)

    def account(self) -> list[str]:
        """What each file is."""
        lines = []
        for index, part in enumerate(self.parts):
            if part.table and part.sample:
                kind = NAMES.get(part.table, part.table)
                lines.append(f"{part.place}: {kind}, {count_rows(part.sample.height)}, in {self.targets[index]}")
            else:
                lines.append(f"{part.place}: not understood, and not read. {part.why_not}")
        return lines

    def still_open(self, *, taken: bool) -> list[str]:
        lines = [
            f"The voltage of {level}, under [voltages]: --set voltages.{level}={USUAL_KV[level]}"
            for level in self.open_levels()
        ]
        for proposal in self.proposals:
            where, path = proposal.parts[0].place, path_of(proposal)
            words: dict[str, list[Question]] = {}
            for question in proposal.questions:
                if question.key[0] == "values":
                    words.setdefault(question.key[1], []).append(question)
                else:
                    choices = first_few([value_text(choice) for choice in question.choices], _SHOWN, " or ")
                    lines.append(f"{where}: {question.text} Set {path}.{key_text(*question.key)} to {choices}.")
            for name, asked in words.items():
                listed = first_few([value_text(question.key[-1]) for question in asked], _SHOWN)
                lines.append(f"{where}: no sure {name} for {listed}. Map each under [{path}.values.{name}].")
            if not taken and (count := sum(key[0] == "values" for key in proposal.proposed)):
                lines.append(f"{where}: {count} words have a proposal, as comments. Remove the # from those you take.")
            lines += proposal.problems
            if proposal.table == "outages" and "sheet" in proposal.block:
                lines.append(f"{where}: only the sheets that `sheet` names are read. Add each later one there.")
        return lines


def with_assignments(assignments: Sequence[str]) -> Block:
    """The settings that `--set KEY=VALUE` gives. One under `outages` or `monitoring` holds for each such block."""

    given: dict[str, Any] = {}
    for assignment in assignments:
        if not (split := re.fullmatch(r"""((?:"[^"]*"|'[^']*'|[^="'])+)=(.*)""", assignment, re.DOTALL)):
            raise GridrelError(f"--set {assignment}: write it as KEY=VALUE, such as --set voltages.MV=20.")
        key, value = split[1].strip(), split[2].strip()
        key = key if '"' in key or "'" in key else key_text(*key.split("."))
        for text in (
            value,
            *[value_text(value)] * (not value.startswith(("[", "{", '"', "'"))),
        ):  # a shell drops quotes
            try:
                given = merged(given, tomllib.loads(f"{key} = {text}"))
                break
            except tomllib.TOMLDecodeError:
                continue
        else:
            raise GridrelError(f"""--set {assignment}: this is no TOML value. Write a list as 'KEY=["a", "b"]'.""")
    for family in FAMILIES:
        if isinstance(blocks := given.get(family), list) and len(blocks) == 1:
            given[family] = blocks[0]
        if not isinstance(given.get(family, {}), dict):
            raise GridrelError(f"--set {family}: name one of its settings, such as {family}.date_order=DMY.")
    try:
        validate_settings({name: [value] if name in FAMILIES else value for name, value in given.items()})
    except GridrelError as error:
        raise GridrelError(str(error).replace(f"{SETTINGS_FILE}:", "--set:")) from None
    return given


def _plain(file: InputFile) -> InputFile:
    """As its copy is called: a zip archive becomes a folder."""
    name = re.sub(r"(?i)\.zip(?=/)|\.gz$", "", file.name) if file.member else file.name
    return InputFile(file.path, name)


def _lies_in(folder: Path, file: InputFile) -> bool:
    return file.path.resolve().is_relative_to(folder.resolve())


def _name_in(folder: Path, file: InputFile) -> str:
    if _lies_in(folder, file):
        if file.member:
            raise GridrelError(f"{file.path} lies in {folder}, where its copies would count twice. Move it out.")
        return file.path.resolve().relative_to(folder.resolve()).as_posix()
    return re.sub(rf"^(?:inputs/)?{folder.name}/", "", _plain(file).name)


def _has_files(folder: Path, own: Sequence[Part]) -> bool:
    names = {_name_in(folder, part.file) for part in own}
    files = (InputFile(path, path.relative_to(folder).as_posix()) for path in folder.rglob("*") if path.is_file())
    return any(file.name not in names and not is_template(file) for file in files)
