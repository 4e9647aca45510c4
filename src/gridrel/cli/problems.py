"""What `gridrel check` says is wrong: every problem once, under its cause, and then the blocks to paste."""

import re
import tomllib
from collections.abc import Iterator
from typing import Any

import polars as pl

from gridrel.core import findings
from gridrel.core.errors import InputError
from gridrel.ingest.files.decoding import to_utf8
from gridrel.ingest.files.source import InputFile
from gridrel.workspace.basis import RunBasis

_SHOWN = 3
_A_FINDING = re.compile(r".* \[[a-z_]+\]|\.\.\. and [\d,]+ more\.")
_VOLTAGES = re.compile(r" Add to gridrel.toml[^\n]*\n\[voltages\]((?:\n[LMH]V = [0-9.]+)+)")
_MAPPABLE = ("unknown_term", "bad_value", "missing_value", "cause_not_read", "series_bad_cell")


def by_cause(found: pl.DataFrame) -> Iterator[tuple[str, list[str]]]:
    """A heading for each kind of finding, and its first few in each file."""
    for (severity, code), alike in found.sort("severity", maintain_order=True).group_by(
        "severity", "code", maintain_order=True
    ):
        lines = []
        for _, of_file in alike.group_by("file", maintain_order=True):
            first = of_file.with_columns(nth=pl.int_range(pl.len()).over("column", "value")).sort(
                "nth", maintain_order=True
            )
            first = first.sort(pl.int_range(pl.len()).over("column"), maintain_order=True)
            lines += findings.describe(first, max(_SHOWN, of_file["column"].n_unique())).splitlines()
        yield f"{severity}, {code}: {alike.height:,}", [f"  {line}" for line in lines]


def failure_text(error: InputError, run: RunBasis, toml: InputFile) -> str:
    found = error.findings if error.findings is not None else findings.gather([])
    stops = list(dict.fromkeys(filter(None, map(_stop_of, error.parts))))
    written = _written(toml)
    usual = dict(
        line.split(" = ") for stop in stops for block in _VOLTAGES.findall(stop) for line in block.split("\n")[1:]
    )
    alike: dict[str, list[str]] = {}
    for stop in (_VOLTAGES.sub("", stop) for stop in stops):
        cause = re.sub(r'"[^"]*"|\S*\d\S*|\b[LMH]V\b', "", stop.split(": ", 1)[-1])
        alike.setdefault(" ".join(cause.split()[:5]), []).append(stop)
    lines = []
    for group in alike.values():
        lines += [f"stops the run: {len(group):,}", *(f"  {line}" for stop in group for line in stop.splitlines())]
    for heading, listed in by_cause(found):
        lines += [heading, *listed]
    if usual:
        given = run.settings.voltages.model_dump(exclude_none=True)
        how = "replace [voltages] in gridrel.toml by" if "voltages" in written else "add to the end of gridrel.toml"
        lines += ["", f"For the levels, with your own voltages in kV, {how}:", "", "[voltages]"]
        lines += [f"{level} = {kv}" for level, kv in (usual | given).items()]
    return "\n".join([*lines, *blocks_to_paste(found, stops, run, toml), "", "The inputs cannot be used yet."])


def blocks_to_paste(found: pl.DataFrame, stops: list[str], run: RunBasis, toml: InputFile) -> list[str]:
    files = [file for file, _ in (*run.inputs.outages, *run.inputs.monitoring)] + list(run.inputs.singles.values())
    stopped = {file.name for file in files if any(re.search(f"{re.escape(file.name)}[,:]", stop) for stop in stops)}
    faulted = stopped | set(found.filter(pl.col("code").is_in(_MAPPABLE))["file"].unique())
    if not faulted:
        return []
    from gridrel.workspace.setup.remedies import remedies

    return [f"\n{remedy.rstrip()}" for remedy in remedies(run, _written(toml), faulted, stopped)]


def _stop_of(error: InputError) -> str:
    """Its message without the findings, which are listed apart."""
    lines = str(error).splitlines()
    own = [line for line in lines if error.findings is None or not _A_FINDING.fullmatch(line)]
    return "\n".join(lines if own and own[-1].endswith(":") else own)


def _written(toml: InputFile) -> dict[str, Any]:
    return tomllib.loads(to_utf8(toml.path.read_bytes(), toml.name, None)[0].decode())
