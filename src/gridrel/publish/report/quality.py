"""The section on the input: what was wrong with it, and how each file was read."""

import re

import polars as pl

from gridrel.core.report.run import Context, Results, largest_first, top

_MOST_CHECKS, _EXAMPLES, _MOST_FILES = 100, 3, 60


def context(run: Results) -> Context:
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
