"""The section in the report."""

from datetime import date

import polars as pl

from gridrel.network.limits.settings import Limits
from gridrel.network.tables import LOAD_CASES
from gridrel.publish.report.page import render_report
from gridrel.workspace.settings import Settings
from tests.network.limits.grids import Sketch


def test_cases_are_weighted_and_names_stay_text():
    sketch = Sketch().line("S1", "A", "Bd").line("A", "B", "-o").line("S2", "B", "Bd", 1.5, name="<i>").loads(A=1, B=1)
    tight, loose = (sketch.run("S1-A", max_loading=most)[1] for most in (1, 2))
    tables = {
        name: pl.concat([tight[name], loose[name].with_columns(case=pl.lit("low"))])
        for name in tight.keys() - {"findings"}
    }
    cases = pl.DataFrame({"case": ["base", "low"], "weight": [0.25, 0.75]})
    tables["load_cases"] = LOAD_CASES.conform(cases.with_columns(load_mw=2, generation_mw=0, source=pl.lit("given")))
    page = render_report(tables, Settings(limits=Limits()), date(2030, 1, 1))
    assert "add <b>0.225&nbsp;MWh/a</b>" in page
    assert "then 0.325&nbsp;MWh/a" in page  # a quarter of 10 h and three quarters of 1 h, for 1 MW at 0.1 a year
    assert "<span>&lt;i&gt;</span>" in page
