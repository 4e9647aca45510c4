"""From the parameters of classes to the outages of single elements."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats, Ints, offsets_of, runs
from gridrel.core.columns import ORIGIN
from gridrel.core.errors import InputError
from gridrel.core.findings import gather, note, refuse_rejected
from gridrel.core.table import Table, Tables
from gridrel.core.terms import LINES
from gridrel.estimate.parameters.tables import OutsideParameters
from gridrel.estimate.settings import Estimation
from gridrel.ingest.grid import Grid
from gridrel.ingest.tables import BRANCHES, LOADS, NODES, SWITCHES
from gridrel.network.grid.check import VOLTAGE_DIGITS
from gridrel.network.grid.classes import ClassParameters, ElementClass, Model
from gridrel.network.grid.ids import IdIndex
from gridrel.network.grid.rules import Rule, apply_rules, file_of
from gridrel.network.tables import ELEMENT_OUTAGES

_REMEDY = (
    "Add a row to inputs/parameters.csv, give an inventory and an outage log that cover them, or set [estimation] "
    'fallback = "reference", which has MV lines, and MV and 110 kV transformers.'
)
_OWN = Model("forced", 0.0, None, "own")
_MODEL_COLUMNS = {"model": pl.String, "rate_per_a": pl.Float64, "duration_h": pl.Float64, "source": pl.String}


def assign_parameters(
    nodes: pl.DataFrame, branches: pl.DataFrame, switches: pl.DataFrame | None, parameters: pl.DataFrame | None
) -> Tables:
    """`element_outages` and `findings`, for tables that `check_grid` returned.

    An element takes its class's outage models; a line's rates are multiplied by its length. With its own rate and
    duration it has one `forced` outage instead. Its own rate alone is spread over the class's models in proportion,
    and its own duration alone replaces each model's. Raises an `InputError` if a branch is left without parameters.
    """
    classes = ClassParameters(parameters)
    grid = Grid(nodes, branches, SWITCHES.empty() if switches is None else switches, LOADS.empty())
    assigned = [_assign(rows, table, kind, classes) for rows, table, kind in with_classes(grid)]
    findings = gather(found for _, found in assigned)
    refuse_rejected(findings)
    return {"element_outages": pl.concat(outages for outages, _ in assigned), "findings": findings}


def parameters_for(
    grid: Grid | None, estimates: pl.DataFrame | None, outside: OutsideParameters, estimation: Estimation
) -> Tables:
    """`parameters`, with the fallback's for the classes that the grid needs. Nothing if there is no source."""
    from gridrel.estimate.parameters.selection import select_parameters

    needed = needed_classes(grid) if grid and estimation.fallback else None
    if estimates is None and needed is None and not outside:
        return {}
    return select_parameters(estimates, outside.given_parameters, outside.priors, estimation, needed)


def needed_classes(grid: Grid) -> pl.DataFrame:
    """Each voltage, component and subtype with an element that lacks its own rate or duration."""
    has_own = (pl.col("rate_per_a") == 0) | (pl.col("rate_per_a").is_not_null() & pl.col("duration_h").is_not_null())
    needed = pl.concat(
        rows.filter(~has_own.fill_null(False)).select(ElementClass._fields) for rows, _, _ in with_classes(grid)
    )
    subtype = pl.col("subtype").str.strip_chars().str.to_lowercase()
    return needed.drop_nulls("component").with_columns(subtype).unique().sort(ElementClass._fields)


def with_classes(grid: Grid) -> list[tuple[pl.DataFrame, Table, str]]:
    """Branches, nodes and switches, with their classes and the `amount` (km, or 1) that multiplies a class's rate."""
    nodes, branches = NODES.conform(grid.nodes, *ORIGIN), BRANCHES.conform(grid.branches, *ORIGIN)
    switches = SWITCHES.conform(grid.switches, *ORIGIN)
    node_index, node_kv = IdIndex(nodes["node"]), nodes["voltage_kv"].round(VOLTAGE_DIGITS).to_numpy()

    def voltage_at(ids: pl.Series) -> Floats:
        rows = node_index.rows(ids)
        if (rows < 0).any():
            raise InputError(f'The grid has no node "{ids[int(np.argmin(rows))]}". check_grid names the rows.')
        return node_kv[rows]

    branch_kv = np.maximum(voltage_at(branches["from_node"]), voltage_at(branches["to_node"]))
    km = pl.when(pl.col("component").is_in(LINES)).then("length_km").otherwise(1.0)
    unit = {"subtype": pl.lit(None, pl.String), "amount": pl.lit(1.0)}
    switch_kv = pl.Series(voltage_at(switches["node"]))
    return [
        (branches.with_columns(voltage_kv=pl.Series(branch_kv), amount=km), BRANCHES, "branch"),
        (nodes.with_columns(voltage_kv=pl.Series(node_kv), **unit), NODES, "node"),
        (switches.with_columns(voltage_kv=switch_kv, component="kind", **unit), SWITCHES, "switch"),
    ]


def _assign(
    elements: pl.DataFrame, table: Table, kind: str, classes: ClassParameters
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The outages of one kind of element, in the order of its rows and then by model, and the findings."""
    class_of, listed = _number_classes(elements)
    models = [classes.own_models(classes.serving(each)) for each in listed]
    own_rate, own_duration = elements["rate_per_a"].to_numpy(), elements["duration_h"].to_numpy()  # NaN if empty
    has_rate, has_duration = ~np.isnan(own_rate), ~np.isnan(own_duration)
    whole = has_rate & (has_duration | (own_rate == 0))
    rate_alone, duration_alone = has_rate & ~whole, has_duration & ~has_rate

    # An element that needs nothing from its class is in one more class, with a single model.
    class_of[whole] = len(listed)
    models.append([_OWN])
    counts = np.array([len(each) for each in models])
    row, entry = runs(offsets_of(counts)[class_of], counts[class_of])
    entries = pl.DataFrame([model for each in models for model in each], schema=_MODEL_COLUMNS, orient="row")
    shares = np.array([share for each in models for share in _shares(each)])
    by_class = entries["rate_per_a"].to_numpy()[entry] * elements["amount"].to_numpy()[row]
    rate = np.where(has_rate[row], own_rate[row] * shares[entry], by_class)
    duration = np.where(has_duration[row], own_duration[row], entries["duration_h"].to_numpy()[entry])
    sources = entries["source"].gather(np.where((has_rate | has_duration)[row], entries.height - 1, entry))
    outages = pl.DataFrame(
        {
            "element": elements[kind].gather(row),
            "model": entries["model"].gather(entry),
            "voltage_kv": elements["voltage_kv"].gather(row),
            "component": elements["component"].gather(row),
            "rate_per_a": rate,
            "duration_h": pl.Series(duration, nan_to_null=True),
            "source": sources,
        }
    ).with_columns(element_kind=pl.lit(kind))

    spreadable = np.array([sum(_shares(each)) > 0 for each in models])[class_of]
    half_given = [
        Rule(
            "incomplete_own_parameters",
            pl.Series(rate_alone & ~spreadable),
            "duration_h",
            "has its own rate_per_a but no duration_h, and its class has no outages to take one from. Give both.",
        ),
        Rule(
            "incomplete_own_parameters",
            pl.Series(duration_alone & (counts[class_of] == 0)),
            "rate_per_a",
            "has its own duration_h but no rate_per_a, and its class has no rate. Give both.",
        ),
    ]
    found = [apply_rules(elements, table, half_given)]
    file = file_of(elements)
    bare = _count(listed, class_of[(counts[class_of] == 0) & ~has_rate & ~has_duration], classes)
    found += _without_parameters(bare, table, elements.height, file)
    for each, count in _count(listed, class_of[np.unique(row[(rate > 0) & np.isnan(duration)])], classes).items():
        names = [m.name for m in classes.own_models(each) if m.duration_h is None and m.rate_per_a > 0]
        message = f"{_are(count, table, each)}, which have a rate but no duration for {', '.join(names)} outages."
        remedy = "Add a row to inputs/parameters.csv, or down times to the log."
        found.append(note("class_without_duration", f"{message} {remedy}", severity="rejected", file=file))
    in_use = _count(listed, class_of[~has_rate & (counts[class_of] > 0)])
    found += _doubts(in_use, table, classes, file)
    for each in classes.passed_over(in_use):
        message = (
            f"inputs/parameters has {each}, which none of the {table.name} is, while others take rates that are not "
            "given. If the row is meant for those, correct its voltage or subtype."
        )
        found.append(note("parameters_unused", message))
    return ELEMENT_OUTAGES.conform(outages), gather(found)


def _number_classes(elements: pl.DataFrame) -> tuple[Ints, list[ElementClass]]:
    """Each element's class as an index into the list of classes."""
    keys = elements.select(ElementClass._fields).with_row_index("row")
    members = keys.group_by(ElementClass._fields, maintain_order=True).agg("row")
    number = np.empty(elements.height, np.int64)
    for at, rows in enumerate(members["row"]):
        number[rows.to_numpy()] = at
    return number, [ElementClass(*key) for key in members.drop("row").rows()]


def _shares(models: list[Model]) -> list[float]:
    """How an element's own rate is spread over these models; zeros if they give no way to."""
    total = sum(model.rate_per_a for model in models)
    if total > 0:
        return [model.rate_per_a / total for model in models]
    only = len(models) == 1 and (models[0].duration_h is not None or models[0] is _OWN)
    return [float(only)] * len(models)


def _count(listed: list[ElementClass], class_of: Ints, classes: ClassParameters | None = None) -> Counter[ElementClass]:
    """How many of these elements each class has; with `classes`, counted under the class whose rows apply."""
    counter: Counter[ElementClass] = Counter()
    for each, count in zip(listed, np.bincount(class_of, minlength=len(listed)).tolist(), strict=True):
        if count:
            counter[each if classes is None else classes.serving(each)] += count
    return counter


def _are(count: int, table: Table, of: ElementClass) -> str:
    return f"{count:,} {table.name} are {of}" if count > 1 else f"1 of the {table.name} belongs to the {of}"


def _without_parameters(
    bare: Counter[ElementClass], table: Table, total: int, file: str | None
) -> Iterator[pl.DataFrame]:
    if table is BRANCHES:
        for each, count in bare.items():
            message = f"{_are(count, table, each)}, and there are no parameters for them. {_REMEDY}"
            yield note("class_without_parameters", message, severity="rejected", file=file)
    elif bare:
        listing = ", ".join(f"{each} ({count:,})" for each, count in bare.items())
        message = (
            f"There are no parameters for {bare.total():,} of {total:,} {table.name}, so they never fail: {listing}. "
            "To include them, add their class to inputs/parameters.csv."
        )
        yield note(f"{table.name}_without_parameters", message, file=file)


def _doubts(
    in_use: Counter[ElementClass], table: Table, classes: ClassParameters, file: str | None
) -> Iterator[pl.DataFrame]:
    """Warnings on the classes whose rates are used."""
    served: Counter[ElementClass] = Counter()
    for each, count in in_use.items():
        serving = classes.serving(each)
        served[serving] += count
        if serving != each and classes.has_subtypes(each):
            message = (
                f"{_are(count, table, each)}, which has no parameters of its own. They take those of all subtypes."
            )
            yield note("subtype_without_parameters", message, file=file)

    for each, count in served.items():
        models, are = classes.own_models(each), _are(count, table, each)
        names = {model.name for model in models}
        if unseen := [model.name for model in models if model.rate_per_a == 0 and model.source != "given"]:
            effect = "those outages are left out" if any(m.rate_per_a for m in models) else "they never fail"
            message = (
                f"{are}, for which the log has no {' or '.join(unseen)} outage, so {effect}. That is likely too "
                "hopeful: add a row to inputs/priors.csv or inputs/parameters.csv, or set [estimation] prior = "
                '"reference".'
            )
            yield note("class_without_events", message, file=file)
        if "forced" in names and names & {"forced_short", "forced_long"}:
            message = (
                f"{are}, which have a forced rate besides a short or long one. All count: remove any that overlap."
            )
            yield note("overlapping_models", message, file=file)
        general = classes.own_models(each._replace(subtype=None))
        if lacking := [m.name for m in general if m.rate_per_a > 0 and m.name not in names]:
            message = (
                f"{are}, which has no {' or '.join(lacking)} row, although there is one for all subtypes. Only the "
                "subtype's rows apply: add one if those outages should count."
            )
            yield note("subtype_without_model", message, file=file)
