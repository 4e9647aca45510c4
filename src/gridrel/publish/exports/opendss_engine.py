"""A user's OpenDSS model as OpenDSS itself reads it: only it knows each line's length after all edits."""

import math
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gridrel.core.errors import InputError
from gridrel.ingest.files.source import InputFile

MODELS_FOLDER = "inputs/models/"

_UNITS = ("none", "mi", "kft", "km", "m", "ft", "in", "cm", "mm")
_KM = dict(zip(_UNITS[1:], (1.609344, 0.3048, 1.0, 1e-3, 3.048e-4, 2.54e-5, 1e-5, 1e-6), strict=True))
_OUTSIDE = re.compile(
    r"""(?:^\s*(?:redi\w*|comp\w*|cd)\s+(?:file\s*=\s*)?|\bdatapath\s*=\s*)["'(\[{]?(?:[/\\]|[a-z]:|(?P<up>[^!\s]*\.\.))""",
    re.IGNORECASE,
)


class Element(NamedTuple):
    kind: str
    """`line` or `transformer`."""
    name: str
    voltage_kv: float | None
    """Of a line: its bus's base, where the model sets one."""
    length: float = 1.0
    unit: str = "none"
    code: str = ""
    is_switch: bool = False

    @property
    def km(self) -> float | None:
        return self.length * _KM[self.unit] if self.unit in _KM else None


def read_elements(main: InputFile, files: Sequence[InputFile]) -> list[Element]:
    """The lines and transformers, disabled ones too. The model runs in a scratch copy of inputs/models."""
    try:
        import opendssdirect
    except ImportError:
        raise InputError(
            "gridrel.toml, [exports] opendss_model: reading an OpenDSS model needs OpenDSSDirect.py. "
            "Install gridrel[opendss], or remove the setting."
        ) from None
    with tempfile.TemporaryDirectory() as scratch:
        for file in files:
            _require_inside(file)
            Path(scratch, file.name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file.path, Path(scratch, file.name))
        basic = opendssdirect.Basic
        switches = (basic.AllowChangeDir, basic.AllowEditor, basic.AllowDOScmd)  # shared by the whole process
        before = [switch() for switch in switches]
        for switch in switches:
            switch(False)
        try:
            engine = opendssdirect.NewContext()
            engine.Text.Command(f'compile "{Path(scratch, main.name)}"')
            return list(_elements(engine))
        except (opendssdirect.DSSException, UnicodeDecodeError) as error:
            said = " ".join(str(error).replace(f"{scratch}/", "").split())
            raise InputError(
                f"{main.name}: OpenDSS cannot load this model: {said} Correct it, save its files as UTF-8, and keep "
                f"all of them in {MODELS_FOLDER}."
            ) from None
        finally:
            for switch, value in zip(switches, before, strict=True):
                switch(value)


def _require_inside(file: InputFile) -> None:
    """A file from elsewhere would not be archived, and a change to it would go unseen."""
    if file.suffix not in (".dss", ".txt"):
        return
    depth = file.name.removeprefix(MODELS_FOLDER).count("/")
    for number, line in enumerate(file.path.read_text("latin-1").split("\n"), 1):
        found = None if line.lstrip().startswith(("!", "//")) else _OUTSIDE.search(line)
        if found and (found["up"] is None or found["up"].count("..") > depth):
            raise InputError(
                f"{file.name}, row {number}: this path leads out of {MODELS_FOLDER}, which alone is archived. "
                "Copy what it names there, and give a relative path."
            )


def _elements(engine: Any) -> Iterator[Element]:
    engine.Settings.IterateDisabled(True)
    engine.Text.Command("makebuslist")
    bases = {}
    for index, name in enumerate(engine.Circuit.AllBusNames()):
        engine.Circuit.SetActiveBusi(index)
        bases[name] = engine.Bus.kVBase() * math.sqrt(3)
    for line in engine.Lines:
        voltage = bases.get(line.Bus1().partition(".")[0].lower()) or None
        code = (line.LineCode() or line.Geometry()).lower()
        yield Element("line", line.Name(), voltage, line.Length(), _UNITS[line.Units()], code, line.IsSwitch())
    for transformer in engine.Transformers:
        buses = [bases.get(bus.partition(".")[0].lower(), 0.0) for bus in engine.CktElement.BusNames()]
        yield Element("transformer", transformer.Name(), max(buses) if all(buses) else None)
