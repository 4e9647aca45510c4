"""An OpenDSS model as plain data, and its buses' nominal voltages. The OpenDSS engine reads the script."""

import json
import math
import re
from collections import defaultdict, deque
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from gridrel.core.errors import GridrelError, InputError

_RELIABILITY = ("faultrate", "pctperm", "repair")
_WINDINGS = ("kvs", "kvas", "conns", "%rs", "taps", *_RELIABILITY)
_DEVICE = ("switchedobj", "switchedterm", "normal", "state")
_PROPERTIES = {
    "line": ("length", "units", "switch", "linecode", "geometry", "linetype", "normamps", *_RELIABILITY),
    "transformer": ("xhl", "xht", "xlt", *_WINDINGS),
    "autotrans": _WINDINGS,
    "reactor": _RELIABILITY,
    "capacitor": _RELIABILITY,
    "vsource": ("basekv",),
    "load": ("kw", "kvar", "numcust", "xfkva", "status"),
    "generator": ("kw", "kvar", "status"),
    "pvsystem": ("pmpp", "irradiance", "%pmpp", "kva", "pf", "kvar"),
    "storage": ("kw", "kvar", "state"),
    **dict.fromkeys(("fuse", "recloser", "relay", "swtcontrol"), _DEVICE),
}
_WHOLE_MATRIX = 2
_QUOTES = ('""', "''", "[]", "()", "{}")
TRANSFORMERS = ("transformer", "autotrans")
SERIES_ELEMENTS = ("line", *TRANSFORMERS, "reactor", "capacitor")

_NEAR = 0.1


@dataclass(frozen=True)
class Element:
    """All names are in lower case."""

    type: str
    name: str
    enabled: bool
    phases: int
    terminals: list[str]
    """Each with its phases, such as `b7.1.2`."""
    open_phases: list[int]
    """How many, by terminal."""
    values: dict[str, str]
    """The engine's values, defaults included."""
    given: dict[str, Any]
    """The properties that the script sets."""
    per_length: dict[str, float] = field(default_factory=dict)
    """For a line: `r`, `x` and `c` in ohm and nF per unit of length; of the positive sequence for three phases."""

    @property
    def label(self) -> str:
        return f"{self.type}.{self.name}"

    @property
    def buses(self) -> list[str]:
        return [terminal.partition(".")[0] for terminal in self.terminals]

    def number(self, name: str) -> float:
        return float(self.values[name])

    def words(self, name: str) -> list[str]:
        return re.findall(r"[^\s,\[\]]+", self.values[name])

    def numbers(self, name: str) -> list[float]:
        return [float(word) for word in self.words(name)]


@dataclass(frozen=True)
class Bus:
    base_kv: float
    """Between phases; 0 if the script sets none."""
    point: tuple[float, float] | None


@dataclass(frozen=True)
class Model:
    elements: list[Element]
    buses: dict[str, Bus]
    line_codes: dict[str, dict[str, Any]]
    geometries: dict[str, dict[str, Any]]
    load_factor: float
    generation_factor: float

    def of_type(self, *types: str) -> list[Element]:
        return [element for element in self.elements if element.type in types]


def read_model(path: Path) -> Model:
    """Runs the script in an engine of its own, with shell commands, editors and changes of directory off."""
    try:
        import opendssdirect
    except ImportError:
        raise GridrelError(
            f"{path}: an OpenDSS model needs the package opendssdirect.py. Install it, or gridrel with its extra "
            "`opendss`."
        ) from None
    absolute = str(path.absolute())
    quotes = next((pair for pair in _QUOTES if pair[1] not in absolute), _QUOTES[0])
    opendssdirect.Basic.AllowChangeDir(False)  # else a new engine moves the process to where the first one started
    engine = opendssdirect.NewContext()
    for allow in ("AllowChangeDir", "AllowDOScmd", "AllowEditor", "AllowForms"):
        getattr(engine.Basic, allow)(False)
    with TemporaryDirectory() as reports:
        try:
            engine.Basic.DataPath(reports)
            engine.Text.Command(f"redirect {quotes[0]}{absolute}{quotes[1]}")
            return _model(engine, path)
        except opendssdirect.DSSException as error:
            said = " ".join(str(error).split())
            raise InputError(f"{path}: OpenDSS stopped: {said} Mend the script, or take that command out.") from None
        except UnicodeError:
            raise InputError(f"{path}: the model has text that is not UTF-8. Save its files as UTF-8.") from None
        finally:
            engine.Basic.ClearAll()


def _model(engine: Any, path: Path) -> Model:
    if not engine.Basic.NumCircuits():
        raise InputError(f"{path}: this script defines no circuit. Give the model's main file, with `New Circuit`.")
    if engine.Settings.CktModel():
        raise InputError(f"{path}: the powers of a positive-sequence model are per phase. Give the multiphase model.")
    engine.Text.Command("makebuslist")
    if engine.LineGeometries.Count() or engine.LineSpacings.Count():
        engine.Solution.BuildYMatrix(_WHOLE_MATRIX, True)  # only this works out impedances from conductors
    names = engine.Circuit.AllElementNames()
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"{path}, {twice}: two elements have this name. Rename one.")
    return Model(
        [_element(engine, name) for name in names],
        {name.lower(): _bus(engine, at) for at, name in enumerate(engine.Circuit.AllBusNames())},
        _library(engine, "linecode"),
        _library(engine, "linegeometry"),
        engine.Solution.LoadMult(),
        engine.Solution.GenMult(),
    )


def _element(engine: Any, full_name: str) -> Element:
    type_, _, name = full_name.lower().partition(".")
    engine.Circuit.SetActiveElement(full_name)
    element, known = engine.CktElement, type_ in _PROPERTIES
    phases, terminals = element.NumPhases(), [bus.lower() for bus in element.BusNames()]
    conducting = terminals if known and _PROPERTIES[type_] is not _DEVICE else ()
    given = _lowered(json.loads(engine.Element.ToJSON())) if known else {}
    return Element(
        type_,
        name,
        element.Enabled(),
        phases,
        terminals,
        [sum(element.IsOpen(at + 1, phase + 1) for phase in range(phases)) for at in range(len(conducting))],
        {key: engine.Properties.Value(key).lower() for key in _PROPERTIES.get(type_, ())},
        given,
        _per_length(engine, name, given) if type_ == "line" else {},
    )


def _per_length(engine: Any, name: str, given: dict[str, Any]) -> dict[str, float]:
    lines = engine.Lines
    lines.Name(name)
    if given.keys() & {"geometry", "spacing"}:
        if not engine.CktElement.Enabled():
            return {}
    elif "r1" in given and "rmatrix" not in given:  # the matrices follow these only once the circuit is solved
        return {"r": lines.R1(), "x": lines.X1(), "c": lines.C1()}
    elif not given.keys() & {"rmatrix", "linecode"}:
        return {}
    return {"r": _sequence(lines.RMatrix()), "x": _sequence(lines.XMatrix()), "c": _sequence(lines.CMatrix())}


def _sequence(matrix: list[float]) -> float:
    """The mean own value less the mean mutual one."""
    size = math.isqrt(len(matrix))
    own = sum(matrix[:: size + 1])
    return own / size - ((sum(matrix) - own) / (size * size - size) if size > 1 else 0)


def _bus(engine: Any, index: int) -> Bus:
    engine.Circuit.SetActiveBusi(index)
    bus = engine.Bus
    return Bus(bus.kVBase() * math.sqrt(3), (bus.X(), bus.Y()) if bus.Coorddefined() else None)


def _library(engine: Any, type_: str) -> dict[str, dict[str, Any]]:
    engine.Circuit.SetActiveClass(type_)
    return {entry["Name"].lower(): _lowered(entry) for entry in json.loads(engine.ActiveClass.ToJSON())}


def _lowered(properties: dict[str, Any]) -> dict[str, Any]:
    return {key.lower(): value for key, value in properties.items()}


def nominal_voltages(model: Model) -> dict[str, float]:
    """In kV between phases, for the buses that any element joins to a voltage source, open or not.

    They follow the sources and windings. A bus's voltage base only rounds them: OpenDSS gives each bus the nearest of
    the listed bases, however far off that is.
    """
    at_bus = defaultdict(list)
    for element in model.of_type(*SERIES_ELEMENTS):
        for bus in element.buses:
            at_bus[bus].append(element)
    voltages: dict[str, float] = {}
    for source in model.of_type("vsource"):
        kv = source.number("basekv") * (math.sqrt(3) if source.phases == 1 else 1)
        queue = deque([(source.buses[0], _rounded(model, source.buses[0], kv))])
        while queue:
            bus, kv = queue.popleft()
            if bus in voltages:
                continue
            voltages[bus] = kv
            for element in at_bus[bus]:
                if element.type in TRANSFORMERS:
                    rated = winding_voltages(element)
                    near = element.numbers("kvs")[element.buses.index(bus)]
                    for other, own, between in zip(element.buses, element.numbers("kvs"), rated, strict=True):
                        queue.append((other, kv if own == near else _rounded(model, other, between)))
                else:
                    queue.extendleft((other, kv) for other in element.buses)
    return voltages


def winding_voltages(transformer: Element) -> list[float]:
    """Between phases. A single-phase winding from a phase to neutral is rated with its own voltage."""
    voltages = []
    for kv, terminal, connection in zip(
        transformer.numbers("kvs"), transformer.terminals, transformer.words("conns"), strict=True
    ):
        across_phases = connection == "delta" or len(set(terminal.split(".")[1:]) & {"1", "2", "3"}) > 1
        voltages.append(kv * math.sqrt(3) if transformer.phases == 1 and not across_phases else kv)
    return voltages


def _rounded(model: Model, bus: str, kv: float) -> float:
    base_kv = model.buses[bus].base_kv if bus in model.buses else 0
    return float(f"{base_kv if abs(base_kv - kv) <= _NEAR * kv else kv:.4g}")
