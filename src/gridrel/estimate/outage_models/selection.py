"""Which value each parameter of the outage models takes: the given one, else the log's, else the published one."""

from collections.abc import Iterator

import polars as pl

from gridrel.core import findings
from gridrel.core.errors import InputError
from gridrel.core.table import Tables
from gridrel.core.terms import LEVELS, LINES, levels_of
from gridrel.estimate.outage_models.settings import OutageModels
from gridrel.estimate.outage_models.tables import MODEL_PARAMETERS, PUBLISHED, Value
from gridrel.ingest.grid import Grid

FEW_EVENTS = 5

_OF_BREAKERS = {
    "protection_failure": "protection_failure_probability",
    "stuck_breaker": "stuck_breaker_probability",
    "unwanted_trip": "unwanted_trip_probability",
    "spontaneous_trip": "spontaneous_trip_rate_per_a",
}
_SHARE, _PER_KM = "double_earth_fault_share", "double_earth_fault_per_km"
_FIGURES = ("rate_per_a", "duration_h")


def select_model_parameters(
    models: OutageModels,
    estimates: pl.DataFrame | None = None,
    grid: Grid | None = None,
    element_outages: pl.DataFrame | None = None,
) -> Tables:
    """`model_parameters`. With the grid's `nodes`, `switches` and outages, it is checked that nothing lacks a value."""
    logged = [] if estimates is None else [Value(**row) for row in estimates.iter_rows(named=True)]
    candidates = [*_given(models), *logged, *PUBLISHED]
    wanted = _wanted(models, has_grid=bool(grid))
    candidates = [each for each in candidates if each.parameter in wanted]
    chosen: list[Value] = []
    notes = []
    for each in _with_weights(candidates):
        if any(_covers(earlier, each) for earlier in chosen):
            continue
        notes += _doubts(each)
        if each.value is not None:
            chosen.append(each)
    if grid and element_outages is not None:
        gaps = list(_gaps(models, chosen, grid, element_outages))
        if errors := [f"gridrel.toml: {message}" for message, fatal in gaps if fatal]:
            reasons = [findings.describe(note) for note in notes if note["code"][0] == "model_not_estimated"]
            raise InputError("\n".join(errors + reasons))
        notes += [findings.note("model_parameter_missing", message, file="gridrel.toml") for message, _ in gaps]
        notes += _switched_off(models, logged)
    levels = [*LEVELS, None]
    chosen.sort(key=lambda each: (each.voltage_kv or 0, each.component or "", each.group or ""))
    chosen.sort(key=lambda each: (wanted.index(each.parameter), levels.index(each.level)))
    table = pl.DataFrame([each._asdict() for each in chosen], MODEL_PARAMETERS.dtypes)
    return {"model_parameters": table, "findings": findings.gather(notes)}


def any_model_is_on(models: OutageModels) -> bool:
    """Whether any outage model that has parameters is switched on."""
    return bool(_wanted(models, has_grid=False))


def _wanted(models: OutageModels, *, has_grid: bool) -> list[str]:
    of_model = {model: [parameter] for model, parameter in _OF_BREAKERS.items()}
    of_model["stuck_breaker"].append("stuck_breaker_duration_h")
    of_model["double_earth_faults"] = [_SHARE, _PER_KM]
    of_model["during_maintenance"] = [f"maintenance_{name}" for name in _FIGURES]
    of_model["common_mode"] = [f"common_mode_{name}" for name in _FIGURES]
    wanted = [parameter for model, parameters in of_model.items() if getattr(models, model) for parameter in parameters]
    return wanted + (["search_h", "remote_search_h"] if has_grid else [])


def _given(models: OutageModels) -> list[Value]:
    plain = (*_OF_BREAKERS.values(), "stuck_breaker_duration_h", _SHARE, "search_h", "remote_search_h")
    values = [Value(name, getattr(models, name), "given") for name in plain]
    values += [
        Value(_PER_KM, value, "given", component=line) for line, value in models.double_earth_fault_per_km.items()
    ]
    for name in _FIGURES:
        values += [
            Value(f"maintenance_{name}", getattr(work, name), "given", None, work.voltage_kv, work.component)
            for work in models.maintenance
        ]
        values += [
            Value(f"common_mode_{name}", getattr(group, name), "given", group=group.name)
            for group in models.common_mode
        ]
    return [each for each in values if each.value is not None]


def _with_weights(candidates: list[Value]) -> list[Value]:
    """Copies MV's published double earth faults per km to each level with a share, where they only weigh the lines."""
    shares = [each.level for each in candidates if each.parameter == _SHARE and each.value is not None]
    per_km = [each for each in candidates if each.parameter == _PER_KM and each.source == "reference"]
    others = [each for each in candidates if each not in per_km]
    return others + [each._replace(level=level) for level in (*shares, "MV") for each in per_km]


def _covers(one: Value, other: Value) -> bool:
    same = all(getattr(one, name) == getattr(other, name) for name in ("parameter", "voltage_kv", "component", "group"))
    return same and one.level in (None, other.level)


def _doubts(each: Value) -> list[pl.DataFrame]:
    if each.value is None:
        return [findings.note("model_not_estimated", f"{each.name}, from the log: {each.doubt}")]
    notes = [findings.note("model_estimate_biased", f"{each.name}, from the log: {each.doubt}")] if each.doubt else []
    if each.events is not None and each.events < FEW_EVENTS:
        interval = "" if each.low is None else f" (95 % interval {each.low:.2g} to {each.high:.2g})"
        message = (
            f"{each.name} is {each.value:.3g}{interval}, from only {each.events} "
            f"{'event' if each.events == 1 else 'events'}. If you know better, set it under [outage_models]."
        )
        notes.append(findings.note("model_few_events", message))
    return notes


def _switched_off(models: OutageModels, logged: list[Value]) -> list[pl.DataFrame]:
    recorded = {each.parameter for each in logged}
    of_model = _OF_BREAKERS | {"double_earth_faults": _SHARE}
    message = "The log has such events, but [outage_models] {} is off, so the grid's results lack them. Switch it on."
    return [
        findings.note("model_switched_off", message.format(model), file="gridrel.toml")
        for model, parameter in of_model.items()
        if parameter in recorded and not getattr(models, model)
    ]


def _gaps(models: OutageModels, chosen: list[Value], grid: Grid, outages: pl.DataFrame) -> Iterator[tuple[str, bool]]:
    """What has no value, and whether that leaves a whole model or group without one."""
    breakers = grid.switches.filter(kind="breaker")["node"]
    breaker_kv = grid.nodes.filter(pl.col("node").is_in(breakers.implode()))["voltage_kv"]
    for model, parameter in _OF_BREAKERS.items():
        levels, fatal = _lacking(chosen, parameter, breaker_kv)
        if getattr(models, model) and levels:
            yield _gap(model, parameter, f"{levels} breakers", fatal)
    if models.double_earth_faults:
        earth_faults = outages.filter(pl.col("rate_per_a") > 0, model="earth_fault")["voltage_kv"].unique()
        exposed = outages.filter(pl.col("voltage_kv").is_in(earth_faults.implode()))
        for line in LINES:
            of_line = [each for each in chosen if each.component == line]
            if levels := _lacking(of_line, _PER_KM, exposed.filter(component=line)["voltage_kv"])[0]:
                fatal = _lacking(chosen, _PER_KM, earth_faults)[1]
                yield _gap("double_earth_faults", _PER_KM, f"{levels} {line} branches", fatal)
    if models.during_maintenance and not models.maintenance:
        classes = set(outages.select("voltage_kv", "component").unique().iter_rows())
        if not any((each.voltage_kv, each.component) in classes for each in chosen):
            message = (
                "[outage_models] during_maintenance is on, but the log and the inventory give no planned work with a "
                "down time for any class of the grid. Add [[outage_models.maintenance]], or switch the model off."
            )
            yield message, True
    for group in models.common_mode:
        known = {each.parameter for each in chosen if each.group == group.name}
        if lacking := [name for name in _FIGURES if f"common_mode_{name}" not in known]:
            message = (
                f'[[outage_models.common_mode]] "{group.name}" has no {" and no ".join(lacking)}, and the log gives '
                "none. Fill that in, or log the group's outages with the model common_mode, a down time, and its name "
                "or one of its elements as asset_id."
            )
            yield message, True


def _lacking(chosen: list[Value], parameter: str, voltage_kv: pl.Series) -> tuple[str, bool]:
    """The levels of these voltages that have no value, and whether that is all of them."""
    known, needed = {each.level for each in chosen if each.parameter == parameter}, set(levels_of(voltage_kv.unique()))
    lacking = [] if None in known else [level for level in LEVELS if level in needed - known]
    return " and ".join(lacking), bool(lacking) and len(lacking) == len(needed)


def _gap(model: str, parameter: str, elements: str, fatal: bool) -> tuple[str, bool]:
    remedy = "Set it, or switch the model off." if fatal else "The model leaves those out. Set it, for all levels."
    message = f"[outage_models] {model} is on, but neither the log nor the published figures give {parameter}"
    return f"{message} for the {elements}. {remedy}", fatal
