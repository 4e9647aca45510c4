"""All exports that the settings choose."""

from collections.abc import Iterator, Sequence

import polars as pl

from gridrel.core.columns import FINDINGS
from gridrel.core.errors import InputError
from gridrel.core.table import Tables
from gridrel.core.words import nearest
from gridrel.ingest.files.source import InputFile
from gridrel.publish.exports.circuit import circuit_of
from gridrel.publish.exports.doubts import led_by_doubts
from gridrel.publish.exports.neutral import write_parameter_set
from gridrel.publish.exports.opendss_grid import write_opendss_grid
from gridrel.publish.exports.opendss_rates import MODELS_FOLDER, write_opendss_rates
from gridrel.publish.exports.pandapower_network import write_pandapower
from gridrel.publish.exports.parameter_set import ParameterSet
from gridrel.publish.exports.powerfactory import write_powerfactory
from gridrel.publish.exports.settings import Exports
from gridrel.publish.exports.tables import EXPORTS
from gridrel.publish.exports.written import Written

EXPORTED = (
    "parameters",
    "estimation_window",
    "duration_curves",
    "element_outages",
    "nodes",
    "branches",
    "switches",
    "loads",
)


def write_exports(
    tables: Tables, models: Sequence[InputFile], settings: Exports, generated: bool = False, doubts: Sequence[str] = ()
) -> dict[str, pl.DataFrame | bytes]:
    """`exports`, `findings`, and each file by its path in results/latest.

    `tables` holds what the run has of `EXPORTED`. `models` are the files of inputs/models.
    """
    values = ParameterSet(tables, generated)
    written = list(_write(values, models, settings))
    led = led_by_doubts([file for each in written for file in each.files], doubts)
    files = [(file, f"exports/{file.path}") for file in led]
    names = {"parameters": "parameter_set"}
    rows = [
        (names.get(folder := file.path.partition("/")[0], folder), path, file.about, file.tried, values.version)
        for file, path in files
    ]
    return {
        "exports": pl.DataFrame(rows, EXPORTS.dtypes, orient="row"),
        "findings": pl.DataFrame([found for each in written for found in each.findings], FINDINGS.dtypes),
        **{path: file.content for file, path in files},
    }


def _write(values: ParameterSet, models: Sequence[InputFile], settings: Exports) -> Iterator[Written]:
    needs_circuit = "nodes" in values.tables and (settings.opendss or settings.powerfactory)
    circuit = circuit_of(values) if needs_circuit else None
    if settings.parameter_set:
        yield write_parameter_set(values, settings.parameter_set)
    if settings.opendss and circuit:
        yield write_opendss_grid(values, circuit)
    if settings.opendss_model is not None:
        main = _model(models, "opendss_model", settings.opendss_model)
        yield write_opendss_rates(values, main, models, settings.opendss_line_codes)
    if settings.pandapower_network is not None:
        yield write_pandapower(values, _model(models, "pandapower_network", settings.pandapower_network))
    if settings.powerfactory:
        yield write_powerfactory(values, circuit)


def _model(models: Sequence[InputFile], setting: str, name: str) -> InputFile:
    by_name = {file.name[len(MODELS_FOLDER) :]: file for file in models}
    if file := by_name.get(name.replace("\\", "/").removeprefix(MODELS_FOLDER)):
        return file
    remedy = f'The nearest is "{like}".' if (like := nearest(name, by_name)) else "Copy your model there."
    raise InputError(f'gridrel.toml, [exports] {setting}: there is no file "{name}" in {MODELS_FOLDER}. {remedy}')
