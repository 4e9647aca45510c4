"""Puts the report together from its sections."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from functools import cache
from importlib import import_module
from importlib.resources import files
from pathlib import Path
from pickle import UnpicklingError
from typing import TYPE_CHECKING

import jinja2
import polars as pl
from jinja2.bccache import Bucket
from jinja2.runtime import Macro
from markupsafe import Markup

from gridrel.core.findings import place
from gridrel.core.report import formats
from gridrel.core.report.run import Results, Section
from gridrel.publish.results import RESULTS
from gridrel.studies.registry import CRITERIA, STUDIES

if TYPE_CHECKING:
    from gridrel.workspace.settings import Settings


def _own(module: str, **titles: str) -> list[Section]:
    return [Section(name, title, f"{__package__}.{module}") for name, title in titles.items()]


SECTIONS = (
    *_own("verdict", verdict="Verdict"),
    *_own("estimated", parameters="Outage parameters", statistics="How far the parameters hold"),
    *_own("observed", observed="Observed indices", regulator="Regulator reports"),
    *_own("estimated", curves="Duration curves"),
    *CRITERIA.sections,
    *_own("calculated", zones="Calculated indices", rankings="Largest contributions", outage_models="Outage models"),
    *_own("calculated", failure_effects="Failure effects", load_cases="Load cases", limits="Load-flow limits"),
    *_own("thermal", thermal="Transformer groups"),
    *(section for study in STUDIES if study is not CRITERIA for section in study.sections),
    *_own("appendix", exports="Exports", quality="Data quality", changes="This run"),
    *_own("appendix", left_out="Left out", basis="Settings"),
)

_RESTING_ON = {
    "parameters": "parameters statistics exports",
    "observed_indices": "observed regulator",
    "duration_curves": "curves thermal",
    "zollenkopf": "zollenkopf criteria",
    "system_indices": "zones rankings outage_models failure_effects load_cases limits forecast uncertainty simulation",
    "placements": "placement",
    "variants": "planning",
    "crew_study": "crews",
}
"""By result that a doubt can bear on, the sections that say so."""


def render_report(tables: Mapping[str, pl.DataFrame], settings: "Settings", as_of: date) -> str:
    """One HTML page that needs no script and no other file, for any subset of the result tables."""
    run, templates = Results(tables, RESULTS, settings, as_of), _templates()
    bodies = [
        (section, Markup(templates.get_template(f"{section.name}.html").render(context, run=run)))
        for section in SECTIONS
        if (context := getattr(import_module(section.module), f"{section.name}_section")(run)) is not None
    ]
    doubted = [name for result, names in _RESTING_ON.items() if run.doubts_on(result) for name in names.split()]
    return templates.get_template("page.html").render(run=run, bodies=bodies, doubted=doubted)


class _Compiled(jinja2.FileSystemBytecodeCache):
    """Keeps compiled templates in `__pycache__`, if that is writable. Compiling takes longer than a small report."""

    def __init__(self) -> None:
        super().__init__(str(Path(__file__).with_name("__pycache__")))
        # Jinja compiles its options and the formats of constants into a template.
        self.made_with = jinja2.__version__ + "".join(Path(f).read_text("utf-8") for f in (__file__, formats.__file__))

    def get_source_checksum(self, source: str) -> str:
        return super().get_source_checksum(self.made_with + source)

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError, EOFError, UnpicklingError):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            Path(self.directory).mkdir(exist_ok=True)
            super().dump_bytecode(bucket)


@cache
def _templates() -> jinja2.Environment:
    packages = ("gridrel.core.report", *(study.package for study in STUDIES))
    folders = [files(__package__) / "templates", *map(files, packages)]
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader([str(folder) for folder in folders]),
        bytecode_cache=_Compiled(),
        auto_reload=False,
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=formats.shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= formats.FILTERS
    parts = vars(templates.get_template("parts.html").module)
    templates.globals |= {name: part for name, part in parts.items() if isinstance(part, Macro)} | {"place": place}
    return templates
