"""A script that sets the rates in a user's own OpenDSS model.

OpenDSS itself reads that model: only it knows each line's length after all edits.
"""

import math
import re
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gridrel.core.errors import InputError
from gridrel.core.terms import LINES
from gridrel.ingest.files.source import InputFile
from gridrel.publish.exports.opendss_grid import NEXT_TO_NEVER, TRIED, UNITS, reliability
from gridrel.publish.exports.parameter_set import Forced, Key, ParameterSet, Row, forced_of
from gridrel.publish.exports.written import Written

MODELS_FOLDER = "inputs/models/"

_UNITS = ("none", "mi", "kft", "km", "m", "ft", "in", "cm", "mm")
_KM = dict(zip(_UNITS[1:], (1.609344, 0.3048, 1.0, 1e-3, 3.048e-4, 2.54e-5, 1e-5, 1e-6), strict=True))
_OUTSIDE = re.compile(
    r"""(?:^\s*(?:redi\w*|comp\w*|cd)\s+(?:file\s*=\s*)?|\bdatapath\s*=\s*)["'(\[{]?(?:[/\\]|[a-z]:|(?P<up>[^!\s]*\.\.))""",
    re.IGNORECASE,
)

_QUOTES = (('"', '"'), ("'", "'"), ("(", ")"), ("[", "]"), ("{", "}"))
_VOLTAGE_TOLERANCE = 1e-3
"""OpenDSS keeps a bus's base as a phase voltage."""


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


class _NoRateError(Exception):
    """Says why an element of the model gets no rate, and what would give it one."""


def write_opendss_rates(
    values: ParameterSet, main: InputFile, files: Sequence[InputFile], line_codes: Mapping[str, str]
) -> Written:
    written, codes = Written("OpenDSS script"), {code.lower(): component for code, component in line_codes.items()}
    elements = read_elements(main, files)
    named = defaultdict(list)
    for key in (*(key for key in values.elements if key[0] == "branch"), *_switches(values)):
        named[key[1].lower()].append(key)
    use = "Redirect this file after your model, then solve. `select` stops at an element that is missing."
    script, used, by_class, rows = values.heading("!", use, UNITS), set(), [], []
    for element in elements:
        label = f"{element.kind}.{element.name}"
        ids = (element.name, label, f"{element.name} ({label})")  # `gridrel import` gives the last to a shared name
        keys = [key for name in ids for key in named[name.lower()] if _fits(values, key, element)]
        keys = [key for key in keys if key[0] == "branch"] or keys
        try:
            if len(keys) > 1:
                raise _NoRateError(f'"{keys[0][1]}" and "{keys[1][1]}" of the grid could each be it. Rename one.')
            row = values.elements.get(keys[0], {}) if keys else _class_of(values, element, codes)
            forced = values.forced.get(keys[0], Forced()) if keys else _for_element(row, element)
            if element.length <= 0 and forced.rate_per_a:
                raise _NoRateError("A rate needs a length above 0. Give it one.")
            quoted = _quoted(label)
        except _NoRateError as why:
            message = f'"{label}" keeps the rate that it has, which may be the default of OpenDSS. {why}'
            written.warn("without_rate", message, file=main.name, value=label)
            continue
        finally:
            used.update(keys)
        rows.append(row)
        if not keys:
            by_class.append(label)
        elif element.km is not None:
            written.warn_of_length(row, element.km, main.name)
        size = f"length={element.length!r} units={element.unit}, " if element.kind == "line" else ""
        rates = reliability(forced, element.length) if forced.rate_per_a else reliability(NEXT_TO_NEVER)
        edit = f"edit {quoted} {rates} ! {size}{forced.evidence}"
        script += [f"select {quoted}", edit]
    written.add("opendss/rates.dss", script, f"Rates for {len(rows):,} of {len(elements):,} elements of yours", TRIED)
    written.warn_of_matching(values, used, by_class, main.name)
    written.warn_of_other_models(rows)
    return written


def _switches(values: ParameterSet) -> list[Key]:
    return [("switch", row["switch"]) for row in values.rows("switches")]


def _fits(values: ParameterSet, key: Key, element: Element) -> bool:
    """A line and a transformer may share a name."""
    if key[0] == "switch":
        return element.is_switch
    return bool(values.elements[key]["component"] == "transformer") == (element.kind == "transformer")


def _class_of(values: ParameterSet, element: Element, codes: Mapping[str, str]) -> Row:
    absent = "The grid has no element of its name and kind"
    component = "transformer" if element.kind == "transformer" else codes.get(element.code)
    if element.is_switch or component is None:
        code = f', or list "{element.code}" in opendss_line_codes' if element.code and not element.is_switch else ""
        raise _NoRateError(f"{absent}. Add it there{code}.")
    if (voltage := element.voltage_kv) is None:
        raise _NoRateError(f"{absent}, and its bus has no base voltage. Set VoltageBases and run CalcVoltageBases.")
    near = [key.voltage_kv for key in values.classes if abs(key.voltage_kv / voltage - 1) < _VOLTAGE_TOLERANCE]
    if not near or (row := values.class_of(min(near, key=lambda kv: abs(kv - voltage)), component)) is None:
        raise _NoRateError(f"{absent}, and a {voltage:.4g} kV {component} has no parameters. Add them.")
    return row


def _for_element(of_class: Row, element: Element) -> Forced:
    if (forced := forced_of(of_class)) is None:
        raise _NoRateError("Its class has a rate but no duration. Add one to inputs/parameters.")
    if of_class["component"] not in LINES:
        return forced
    if element.km is None:
        raise _NoRateError("Its length has no unit. Set `units` on the line.")
    return forced._replace(rate_per_a=forced.rate_per_a * element.km)


def _quoted(label: str) -> str:
    for opening, closing in _QUOTES:
        if closing not in label and label.isprintable():
            return f"{opening}{label}{closing}"
    raise _NoRateError("Its name cannot be quoted. Rename it.")
