"""The values of an OpenDSS model's lines and transformers, in our units."""

import math

from gridrel.core.errors import InputError
from gridrel.ingest.grid_formats.choices import LineType
from gridrel.ingest.grid_formats.draft import Draft, Row, some, star_legs
from gridrel.ingest.grid_formats.opendss_model import Element, Model

_KM = {"km": 1, "m": 1e-3, "cm": 1e-5, "mm": 1e-6, "mi": 1.609344, "kft": 0.3048, "ft": 3.048e-4, "in": 2.54e-5}
_SEQUENCE_DEFAULTS = {"r": 0.058, "x": 0.1206, "c": 3.4}
_LINE_DEFAULTS = {"faultrate": 0.1, "pctperm": 20, "repair": 3}


def is_switch(element: Element) -> bool:
    return element.type == "line" and (
        element.values["switch"] == "yes" or element.values["linetype"].startswith("swt")
    )


def require_length_units(model: Model, draft: Draft, lines: list[Element]) -> None:
    """A wrong unit would be wrong by a factor of up to 1,000, so none is guessed."""
    lacking = [line.label for line in lines if not _stated_unit(model, line)]
    if lacking and not draft.choices.length_unit:
        raise InputError(
            f"{draft.file}: the length of {some(lacking)} has no unit. Set units= at the end of each line, or pass "
            "--length-unit. OpenDSS forgets a unit that comes before r1= or through like=."
        )


def line_values(model: Model, draft: Draft, line: Element) -> Row:
    unit = _stated_unit(model, line)
    if not unit:
        unit = str(draft.choices.length_unit)
        draft.assume(f"Lengths without a unit are in {unit}, as --length-unit says.", line.label)
    elif line.values["units"] not in _KM:
        draft.assume("Lengths without a unit are in that of their line code.", line.label)
    km = _KM[_impedance_unit(model, line) or unit]
    per_km = {name: _tidy(value / km) for name, value in _own_impedances(model, line).items()}
    row: Row = {
        "component": _line_type(model, line) or draft.untyped_line(line.label, per_km.get("c"), "overhead_line"),
        "length_km": _tidy(line.number("length") * _KM[unit]),
    }
    if line.phases == 3:
        row |= {"r_ohm_per_km": per_km.get("r"), "x_ohm_per_km": per_km.get("x")}
    code = model.line_codes.get(line.values["linecode"])
    # A line counts as given the rating that it copied from its code, even if that is the default of 400 A.
    if "normamps" in line.given and (code is None or "normamps" in code or line.number("normamps") != 400):
        row["max_i_ka"] = _tidy(line.number("normamps") / 1000) if line.number("normamps") > 0 else None
    if code and "faultrate" in code and "faultrate" not in line.given:
        draft.assume("A line code's faultrate was not taken, as OpenDSS does not pass it on to lines.", line.label)
    return row


def own_outage(draft: Draft, element: Element) -> Row:
    """The rate and repair time that the script sets. OpenDSS's defaults are no data."""
    given = {name: element.number(name) for name in _LINE_DEFAULTS if name in element.given}
    row = {"duration_h": given["repair"]} if "repair" in given else {}
    if given.get("faultrate") == 0 or given.get("pctperm") == 0:
        return {"rate_per_a": 0}
    if "faultrate" not in given:
        return row
    if "pctperm" not in given:
        draft.assume(
            "A faultrate without pctperm was not taken, as the share of permanent faults is unknown. Set pctperm in "
            "the model; OpenDSS's own default is 20 for lines and 0 for transformers.",
            element.label,
        )
        return row
    if given == _LINE_DEFAULTS:
        draft.assume("Fault data equal to OpenDSS's defaults were taken, as the model spells them out.", element.label)
    if "repair" not in given:
        draft.assume("Elements with their own rate but no repair time need their class's duration.", element.label)
    draft.assume(
        "Own rates are faultrate × pctperm, and × the length in its own unit for lines. They win over the class's "
        "parameters. Temporary faults are left out.",
        element.label,
    )
    length = element.number("length") if element.type == "line" else 1
    return row | {"rate_per_a": _tidy(given["faultrate"] * length * given["pctperm"] / 100)}


def winding_values(transformer: Element) -> list[Row]:
    """For two buses one row, else one for each winding. Impedances are those of three-phase transformers only."""
    ratings = [kva / 1000 for kva in transformer.numbers("kvas")]
    windings, buses = len(ratings), len(set(transformer.buses))
    if transformer.type != "transformer" or transformer.phases != 3 or not windings == buses <= 3 or ratings[0] <= 0:
        return [{"rating_mva": rating} for rating in ratings]
    resistance = transformer.numbers("%rs")

    def between(one: int, other: int, reactance: str) -> complex:
        return complex(resistance[one] + resistance[other], transformer.number(reactance))

    if windings == 2:
        percent = between(0, 1, "xhl")
        return [{"rating_mva": ratings[0], "vk_percent": _tidy(abs(percent)), "vkr_percent": _tidy(percent.real)}]
    base = ratings[0]
    return star_legs(between(0, 1, "xhl") / base, between(1, 2, "xlt") / base, between(0, 2, "xht") / base, ratings)


def _own_impedances(model: Model, line: Element) -> dict[str, float]:
    """Without the engine's defaults, which it lists as if the script had set them."""
    code = model.line_codes.get(line.values["linecode"])
    if "linecode" in line.given and code is None and "r1" not in line.given and line.values["units"] not in _KM:
        return {}  # copied by like=, in a unit that is lost
    origin = line.given if code is None or "r1" in line.given else code
    return {
        name: value
        for name, value in line.per_length.items()
        if not math.isclose(origin.get(f"{name}1", 0), _SEQUENCE_DEFAULTS[name])
    }


def _stated_unit(model: Model, line: Element) -> str | None:
    if line.values["units"] in _KM:
        return line.values["units"]
    return None if "units" in line.given else _code_unit(model, line)  # if given, the engine has forgotten it


def _code_unit(model: Model, line: Element) -> str | None:
    unit = str(model.line_codes.get(line.values["linecode"], {}).get("units")).lower()
    return unit if unit in _KM else None


def _impedance_unit(model: Model, line: Element) -> str | None:
    """The unit that the engine's values per length refer to."""
    if line.values["units"] in _KM:
        return line.values["units"]
    return "m" if line.given.keys() & {"geometry", "spacing"} else _code_unit(model, line)


def _line_type(model: Model, line: Element) -> LineType | None:
    code, geometry = model.line_codes.get(line.values["linecode"]), model.geometries.get(line.values["geometry"])
    sources = [given for given in (line.given, code, geometry) if given]
    for given in sources:
        if (type_ := str(given.get("linetype")).lower()).startswith(("ug", "oh")):
            return "cable" if type_.startswith("ug") else "overhead_line"
    for given in sources:
        conductors = str(given.get("conductors") or given.get("wires") or "").lower()
        if given.keys() & {"cncables", "tscables"} or "cndata." in conductors or "tsdata." in conductors:
            return "cable"
        if conductors:
            return "overhead_line"
    return None


def _tidy(value: float) -> float:
    """Without the noise in the last digits that converting units leaves."""
    return float(f"{value:.13g}") if math.isfinite(value) else value
