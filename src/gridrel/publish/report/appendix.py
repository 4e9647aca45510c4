"""The closing sections, on the run itself: its exports, its input, what moved, what it left out, and its settings."""

import re
from datetime import date

import polars as pl

from gridrel.core.block import Block
from gridrel.core.report.formats import day, plain
from gridrel.core.report.run import Context, Results, first, largest_first, top

_EXPORT_TITLES = {
    "parameter_set": "Parameter set",
    "opendss": "OpenDSS",
    "pandapower": "pandapower",
    "powerfactory": "PowerFactory",
}
_MOST_WARNINGS = 20
_MOST_CHECKS, _EXAMPLES, _MOST_FILES = 100, 3, 60
_MOST_FIGURES = 25

_SETTINGS_SHOWN = (
    # The table that the settings bear on, their block, and what each is called.
    (None, None, {"timezone": "Time zone", "max_rejected_share": "Largest share of rejected rows"}),
    (
        "estimation_window",
        "estimation",
        {
            "first_day": "First day of the window",
            "last_day": "Last day of the window",
            "exclude_causes": "Causes left out of the rates",
            "long_after_h": "Long outages start after (h)",
            "by_subtype": "Rates per subtype",
            "prior": "Reference set as a prior",
            "prior_weight_events": "Its weight (events)",
        },
    ),
    ("load_points", "estimation", {"fallback": "Reference set for classes without a rate"}),
    ("series_quality", "curves", {"classes": "Classes of a duration curve"}),
    ("load_points", "switching", {"remote_min": "Remote switching (min)", "manual_min": "Manual switching (min)"}),
    ("load_points", "switching", {"from_log": "Switching times from the log replace those"}),
    (
        "zollenkopf",
        "zollenkopf",
        {
            "max_energy_mwh": "Energy limit (MWh)",
            "max_duration_h": "Duration limit (h)",
            "critical_share": "Critical above this share of a limit",
        },
    ),
)


def exports_section(run: Results) -> Context | None:
    files = run["exports"]
    if files.is_empty():
        return None
    found = run["findings"].filter(pl.col("code").str.starts_with("export_"))
    # Those on one element each are shown by their first; the others are all different.
    kind = pl.when(pl.col("value").is_null()).then("message").otherwise(pl.col("message").str.split(":").list.first())
    alike = found.group_by("code", kind.alias("kind"), maintain_order=True).agg(pl.col("message").first(), pl.len())
    return {
        "files": files.with_columns(title=pl.col("export").replace(_EXPORT_TITLES)).to_dicts(),
        "window": first(run["estimation_window"]),
        "warnings": top(alike, _MOST_WARNINGS),
    }


def quality_section(run: Results) -> Context:
    """The input: what was wrong with it, and how each file was read."""
    findings, files = run["findings"], run["input_files"]
    checks = (
        findings.with_row_index("at")
        .group_by("severity", "code")
        .agg(count=pl.len(), examples=pl.col("at").head(_EXAMPLES))
        .sort(pl.col("severity") != "rejected", -pl.col("count").cast(pl.Int64), "code")
    )
    shown = top(checks, _MOST_CHECKS)
    for check in shown.rows:
        check["examples"] = [findings.row(at, named=True) for at in check["examples"]]
    alike = largest_first(files, "rows_rejected").head(_MOST_FILES).sort("file", maintain_order=True)
    alike = alike.with_columns(pl.col("columns").map_elements(_without_repeats, pl.String))
    return {
        "checks": shown,
        "rejected": rejected_rows(run),
        "warnings": findings.filter(severity="warning").height,
        "files": top(files, _MOST_FILES),
        "families": [rows.to_dicts() for _, rows in alike.group_by("format", "columns", maintain_order=True)],
    }


def _without_repeats(columns: str) -> str:
    """`start = start; end = Ende` as `start; end = Ende`."""
    return re.sub(r"(?:^|(?<=; ))(\w+) = \1(?=;|$)", r"\1", columns)


def rejected_rows(run: Results) -> int:
    """A row can have several findings, and a file's findings can be cut short, so the larger count holds."""
    rejected = run["findings"].filter(severity="rejected")
    placed = rejected.drop_nulls("line").group_by("file", "sheet").agg(rows=pl.col("line").n_unique().cast(pl.Int64))
    counted = run["input_files"].group_by("file", "sheet").agg(rows=pl.col("rows_rejected").sum())
    per_file = pl.concat([placed, counted]).group_by("file", "sheet").agg(pl.col("rows").max())
    without_line = rejected.filter(pl.col("line").is_null()).join(
        counted.filter(pl.col("rows") > 0), on="file", how="anti"
    )
    return int(per_file["rows"].sum()) + without_line.height


def changes_section(run: Results) -> Context | None:
    """What moved since the previous run, and the warnings about the run as a whole."""
    if "changes" not in run.tables and run["checks"].is_empty():
        return None
    figures = top(run["changes"], _MOST_FIGURES)
    for row in figures.rows:
        row |= {side: _number(row[side]) for side in ("before", "after")}
    records = run["changed_records"]["change"]
    return {
        "compared": "changes" in run.tables,
        "checks": top(run["checks"], _MOST_WARNINGS),
        "figures": figures,
        "added": (records == "added").sum(),
        "removed": (records == "removed").sum(),
    }


def _number(text: str | None) -> float | str | None:
    try:
        return float(text or "")
    except ValueError:
        return text


def left_out_section(run: Results) -> Context | None:
    """The results that the inputs did not allow."""
    reasons = run["left_out"].group_by("reason", maintain_order=True).agg("result")
    return {"reasons": reasons.to_dicts()} if reasons.height else None


def basis_section(run: Results) -> Context:
    """The settings that bear on the figures shown.

    They are listed one by one: others, such as the failure hook's address, may hold secrets.
    """
    rows = []
    for table, name, labels in _SETTINGS_SHOWN:
        if table is None or run[table].height:
            block: Block = getattr(run.settings, name) if name else run.settings
            rows += [
                {
                    "label": label,
                    "key": f"[{name}] {type(block).model_fields[field].alias or field}" if name else field,
                    "value": _written(getattr(block, field)),
                    "is_default": field not in block.model_fields_set,
                }
                for field, label in labels.items()
                if not (name == "zollenkopf" and field.startswith("max_") and run.settings.zollenkopf.points)
            ]
    return {"rows": rows}


def _written(value: object) -> str:
    match value:
        case None:
            return "not set"
        case bool():
            return "yes" if value else "no"
        case int() | float():
            return plain(value)
        case date():
            return day(value)
        case tuple():
            return ", ".join(value) or "none"
    return str(value)
