"""Small result tables, written out by hand, and a way to read the page's text."""

import re
from datetime import UTC, date, datetime
from html import unescape

import polars as pl

from gridrel.publish.report.page import render_report
from gridrel.publish.results import RESULTS
from gridrel.workspace.settings import Settings

AS_OF = date(2024, 3, 5)
HOSTILE = [
    "<script>alert(1)</script>",
    '"><img src=x onerror=alert(1)>',
    "</text></svg><b>",
    "{{ 7 * 7 }}&amp;",
    "'];alert(1)//\\",
    "__proto__",
    "W" * 400,
]
_BLANK = {"text": "x", "number": 0.0, "whole": 0, "flag": False, "day": AS_OF, "time": datetime(2024, 1, 1, tzinfo=UTC)}


def table(name, *rows):
    """A result table; required columns that a row does not give are 0 or the like."""
    schema = RESULTS[name]
    blank = {column.name: _BLANK[column.kind] for column in schema.columns if column.required}
    blank |= {key: value for key, value in {"case": "base", "rules": "all"}.items() if key in blank}
    return pl.DataFrame([blank | row for row in rows], schema=schema.dtypes)


def judged(*loads, criteria=("simple", "extended")):
    """`zollenkopf` under the default limits, from (id, MW, hours, verdict)."""
    rows = [
        {"criterion": criterion, "load": load, "power_mw": mw, "duration_h": h, "energy_mwh": mw * h}
        | {"limit_share": max(mw * h, h / 10), "verdict": verdict}
        for criterion in criteria
        for load, mw, h, verdict in loads
    ]
    return table("zollenkopf", *rows)


def year(number, **values):
    row = {"year": number, "coverage_share": 1.0, "records": 3} | values
    return [row | {"level": "all"}, row | {"level": "MV"}]


def everything(names=("North", "South", "007")):
    """Every table that the page shows, with `names` wherever users' text can stand."""
    each = list(enumerate(names))
    share = {"saidi_min": 2.0, "saidi_share": 0.25, "saidi_rank": 1}
    rate = {"voltage_kv": 20.0, "component": "cable", "model": "forced", "source": "estimated", "events": 12}
    rate |= {"exposure": 600.0, "exposure_unit": "km_a", "rate_per_a": 0.02, "rate_low_per_a": 0.0103}
    rate |= {"rate_high_per_a": 0.0349, "duration_h": 7.5, "duration_basis": "component"}
    classes = [{"class": 1, "value": 5.0, "probability": 0.75, "exceedance_share": 1.0}]
    classes += [{"class": 2, "value": 10.0, "probability": 0.25, "exceedance_share": 0.25}]
    return {
        "parameters": table("parameters", *(rate | {"subtype": name} for name in names)),
        "estimation_window": table("estimation_window", {"events_in_log": 40, "events_counted": 36}),
        "observed_indices": table("observed_indices", *year(2022, saidi_min=31.0), *year(2023, saidi_min=12.5)),
        "series_quality": table("series_quality", *({"series": name, "coverage_share": 1.0} for name in names)),
        "duration_curves": table("duration_curves", *(row | {"series": name} for name in names for row in classes)),
        "system_indices": table("system_indices", *({"zone": name, "saidi_min": 8.0} for name in ("all", *names))),
        "load_points": table("load_points", *({"load": name, "zone": name} for name in names)),
        "zollenkopf": judged(*((name, 0.3, 400.0 / 2**at, "violated") for at, name in each)),
        "load_contributions": table("load_contributions", *(share | {"load": name, "zone": name} for name in names)),
        "element_contributions": table("element_contributions", *(share | {"element": name} for name in names)),
        "findings": table(
            "findings",
            *(
                {"severity": "warning", "code": f"check_{at}", "message": f"`{name}` {name}"}
                | dict.fromkeys(("file", "sheet", "column", "value"), name)
                for at, name in each
            ),
        ),
        "input_files": table("input_files", *(dict.fromkeys(("file", "format", "columns"), name) for name in names)),
        "left_out": table("left_out", *({"result": "priors", "reason": name} for name in names)),
    }


def page(tables, **settings):
    return render_report(tables, Settings.model_validate(settings), AS_OF)


def text(html, section=None):
    """What a reader sees, with every kind of space as a plain one."""
    if section:
        html = re.search(rf'<section id="{section}">(.*?)</section>', html, re.DOTALL)[1]
    html = re.sub(r"<style>.*?</style>|</?(?:b|code)>", "", html, flags=re.DOTALL)
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", html)).split())
