"""Failure models for PowerFactory: as a DGS file, and as a script for a user's own project."""

from importlib.resources import files
from string import Template
from typing import NamedTuple

from gridrel.core.terms import LINES
from gridrel.publish.exports.circuit import Circuit, Link
from gridrel.publish.exports.dgs import Dgs, add_circuit, dgs_names
from gridrel.publish.exports.names import csv_file
from gridrel.publish.exports.parameter_set import Forced, ParameterSet, Row, forced_of, has_rate
from gridrel.publish.exports.written import Written

_UNTRIED = "Not opened in PowerFactory"
_HEADING = (
    f"{_UNTRIED}. Check one failure model against the parameters before you rely on it.",
    "Units: DnFr per km and year for StoTyplne, per year for StoTyptrf; RepMu in hours. Forced outages only.",
)


class _Model(NamedTuple):
    kind: str
    name: str
    forced: Forced


def write_powerfactory(values: ParameterSet, circuit: Circuit | None) -> Written:
    written, links = Written("PowerFactory"), circuit.links if circuit else []
    of_class = {_class_name(row): row for row in values.classes.values() if has_rate(row) and _kind(row)}
    models = [_Model(_kind(r), name, pair) for name, r in of_class.items() if (pair := forced_of(r)) is not None]
    number = {model.name: at for at, model in enumerate(models)}
    model_of: dict[int, int] = {}
    for at, link in enumerate(links):
        if link.kind == "branch" and _kind(link.row) and link.shape != "joint":
            element = values.elements["branch", link.name]
            serving = values.class_of(element["voltage_kv"], element["component"], element.get("subtype"))
            if serving and link.row["rate_per_a"] is None and link.row["duration_h"] is None:
                model_of[at] = number[_class_name(serving)]
            else:
                model_of[at] = len(models)
                models.append(_own_model(link))
    names = dgs_names([f"gridrel {model.name}" for model in models])
    link_names = dgs_names([link.name for link in links])

    dgs = Dgs()
    evidence = [f"{name}, {model.forced.evidence}" for name, model in zip(names, models, strict=True)]
    ids = [
        dgs.add(model.kind, name, None, DnFr=model.forced.rate_per_a, RepMu=model.forced.duration_h)
        for name, model in zip(names, models, strict=True)
    ]
    content = "Failure models and the grid" if circuit else "Failure models"
    listing = add_circuit(dgs, circuit, link_names, {at: ids[n] for at, n in model_of.items()}) if circuit else []
    lines = [*values.heading("*", *_HEADING, *evidence), *dgs.lines()]
    written.add("powerfactory/grid.dgs", lines, content, f"{_UNTRIED}; pypowsybl reads it")
    if circuit:
        table = csv_file(("element_kind", "element", "name"), listing)
        written.add("powerfactory/names.csv", table, "Each element's name in grid.dgs", _UNTRIED)

    script = Template(files(__package__).joinpath("powerfactory_script.txt").read_text("utf-8")).substitute(
        heading="\n".join(values.heading("#", *_HEADING)),
        models=_literals([(name, m.kind, *m.forced) for name, m in zip(names, models, strict=True)]),
        elements=_literals(
            [(links[at].name, link_names[at], links[at].row["length_km"], names[n]) for at, n in model_of.items()]
        ),
    )
    about = "Sets the failure models in your own project"
    written.add("powerfactory/set_failure_models.py", script.encode(), about, f"{_UNTRIED}; run against a mock")

    lacking = [name for name in of_class if name not in number]
    written.warn_of_all("without_rate", "classes with a rate but no duration get no failure model.", lacking)
    modelled = {("branch", links[at].name) for at in model_of}
    bare = [key[1] for key, pair in values.forced.items() if pair.rate_per_a and key not in modelled]
    message = f"only lines and transformers get failure models, so {len(bare):,} other elements never fail there."
    written.warn_of_all("without_rate", message, bare)
    written.warn_of_other_models(list(values.elements.values() if circuit else of_class.values()))
    message = "impedances that the grid lacks are set near 0 in grid.dgs, so a load flow of it means little."
    written.warn_of_all("assumed_impedance", message, [link.name for link in links if link.assumed])
    return written


def _kind(row: Row) -> str:
    return "StoTyplne" if row["component"] in LINES else "StoTyptrf" if row["component"] == "transformer" else ""


def _class_name(row: Row) -> str:
    return f"{row['voltage_kv']:.10g} kV {row['component']} {row.get('subtype', '')}".rstrip()


def _own_model(link: Link) -> _Model:
    km = link.row["length_km"] if link.shape == "line" else 1.0
    return _Model(_kind(link.row), link.name, link.forced._replace(rate_per_a=link.forced.rate_per_a / km))


def _literals(rows: list[tuple[object, ...]]) -> str:
    """Python's own escapes, so that any name stays a text."""
    return "".join(f"\n    {row!a}," for row in rows)
