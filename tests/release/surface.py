"""What a user's scripts and files can rely on, as one line of text per item.

`python -m tests.release.surface` prints the lines of the installed gridrel: the snapshot of a new release.
"""

import ast
import inspect
import json
import pkgutil
import re
import tempfile
import typing
from pathlib import Path

import typer
from pydantic import BaseModel

import gridrel
from gridrel.cli.app import app
from gridrel.ingest.tables import OUTAGES, SINGLE_TABLES
from gridrel.pipelines.definitions import definitions_for
from gridrel.publish.exports.tables import SET_CLASSES, SET_CURVES, SET_ELEMENTS
from gridrel.publish.results import RESULTS
from gridrel.workspace.layout import Workspace
from gridrel.workspace.manifest import Manifest
from gridrel.workspace.settings import Settings

TAUGHT = """
    gridrel:analyse gridrel:read_results gridrel:GridrelError gridrel:InputError
    gridrel.criteria:allowed_duration_h gridrel.criteria:judge_zollenkopf
    gridrel.demo:TRUE_RATES
    gridrel.grid:assign_parameters gridrel.grid:check_grid
    gridrel.pipelines.definitions:defs
    gridrel.planning:Investment gridrel.planning:apply_variant
    gridrel.reliability:compute_reliability
    gridrel.series:analyse_samples
    gridrel.settings:Settings
    gridrel.settings.grid:Reliability gridrel.settings.grid:Switching
    gridrel.settings.grid:Zollenkopf gridrel.settings.grid:ZoneCurve
    gridrel.settings.planning:Cabling gridrel.settings.planning:MaintenanceChange gridrel.settings.planning:NewLine
    gridrel.settings.planning:NewSwitch gridrel.settings.planning:Variant
    gridrel.settings.series:Cleaning
    gridrel.supply.components:Component gridrel.supply.components:YEAR_H
    gridrel.supply.components:in_parallel gridrel.supply.components:in_series
    gridrel.supply.markov:MarkovChain
    gridrel.uncertainty:sections_hit_probabilities
""".split()  # noqa: SIM905
"""The names that a released manual teaches, and the classes of their arguments. This list only grows."""

_REQUIRES = " requires "
_CODE = re.compile(r"[a-z{][a-z0-9_{}]+")
_EXPORT = re.compile(r"(exports|parameters|opendss|pandapower|powerfactory)/[\w./]+\.\w+")


def broken(released, current):
    """The released items that are gone, and what a released command, table, block or function newly requires."""
    gone = [f"gone: {line}" for line in released - current if _REQUIRES not in line]
    new = [f"new: {line}" for line in current - released if _REQUIRES in line and line.split(_REQUIRES)[0] in released]
    return sorted(gone + new)


def collect():
    trees = source_trees()
    return {
        *commands("gridrel", typer.main.get_command(app)),
        *settings("", Settings),
        *tables(),
        *(f"manifest {name}" for name in Manifest.model_fields),
        *named_in_source(trees),
        *(f"finding {code}" for code in finding_codes(trees)),
        *dagster(),
        *(line for name in TAUGHT for line in python(name)),
    }


def commands(name, command):
    yield f"command {name}"
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        takes = "a list" if each.multiple or each.nargs != 1 else "a value"
        takes = "no value" if getattr(each, "is_flag", False) else takes
        labels = [f"argument {arguments.index(each) + 1}"] if each in arguments else each.opts + each.secondary_opts
        for label in labels:
            yield f"command {name} {label} takes {takes}"
            yield from _choices(f"command {name} {label}", each.type_descriptor.annotation)
            if each.required:
                yield f"command {name}{_REQUIRES}{label}"
            elif each.default is not None:
                yield f"command {name} {label} default {_text(each.default)}"
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(f"{name} {word}", inner)


def settings(block, model):
    for name, field in model.model_fields.items():
        path = f"{block}.{name}".lstrip(".")
        yield f"setting {path}"
        if field.alias:
            yield f"setting {path} alias {field.alias}"
        if field.is_required():
            yield f"setting {block}{_REQUIRES}{name}"
        else:
            yield f"setting {path} default {_text(field.get_default(call_default_factory=True))}"
        yield from _choices(f"setting {path}", field.annotation)
        for part in _parts(field.annotation):
            if inspect.isclass(part) and issubclass(part, BaseModel):
                yield from settings(path, part)


def _choices(name, annotation):
    for part in _parts(annotation):
        if typing.get_origin(part) is typing.Literal:
            yield from (f"{name} choice {choice}" for choice in typing.get_args(part))


def _parts(annotation):
    yield annotation
    for inner in typing.get_args(getattr(annotation, "__value__", annotation)):
        yield from _parts(inner)


def _text(value):
    def plain(other):
        return other.model_dump(exclude_defaults=True) if isinstance(other, BaseModel) else str(other)

    return json.dumps(value, default=plain, ensure_ascii=False, sort_keys=True)


def tables():
    for path, table in {"inputs/outages": OUTAGES, **SINGLE_TABLES}.items():
        name = f"input {path.removeprefix('inputs/')}"
        yield from _table(name, table)
        for column in table.columns:
            if column.required:
                yield f"{name}{_REQUIRES}{column.name}"
            if column.unit:
                yield f"{name}.{column.name} unit {column.unit}"
            yield from (f"{name}.{column.name} header {alias}" for alias in column.aliases)
            for code, words in (column.terms or {}).items():
                yield from (f"{name}.{column.name} code {code} spelt {word}" for word in words)
    for table in RESULTS.values():
        yield from _table(f"result {table.name}", table)
    for table in (SET_CLASSES, SET_ELEMENTS, SET_CURVES):
        yield from _table(f"parameter_set {table.name}", table)
    yield from (f"check {name}" for name in re.findall(r"`(\w+)`", RESULTS["checks"]["check"].about))


def _table(name, table):
    yield name
    if table.key:
        yield f"{name} key {', '.join(table.key)}"
    for column in table.columns:
        yield f"{name}.{column.name} {column.kind}"
        yield from (f"{name}.{column.name} code {code}" for code in column.terms or ())


def source_trees():
    """Every module of gridrel, wherever it lies."""
    folders = [
        gridrel.__path__[0],
        *(pkgutil.resolve_name(f"gridrel.{n}").__path__[0] for n in ("assets", "pipelines")),
    ]
    paths = {path.resolve() for folder in folders for path in Path(folder).rglob("*.py")}
    return [ast.parse(path.read_bytes()) for path in paths]


def named_in_source(trees):
    for tree in trees:
        for node in ast.walk(tree):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                if re.fullmatch(r"GRIDREL_[A-Z_]+", node.value):
                    yield f"environment {node.value}"
                elif _EXPORT.fullmatch(node.value):
                    yield f"export {node.value.removeprefix('exports/')}"


def finding_codes(trees):
    """Each text that is passed as a `code`. Where a module loops over codes, each text that leads one of its pairs.

    The second rule also catches a few words that are no codes. Strike those from a new snapshot.
    """
    modules = [list(ast.walk(tree)) for tree in trees]
    takers, constants = {}, {}
    for node in (node for nodes in modules for node in nodes):
        if isinstance(node, ast.Assign) and isinstance(node.value, ast.Constant):
            constants[getattr(node.targets[0], "id", "")] = node.value
        elif isinstance(node, ast.FunctionDef):
            _add_taker(takers, node, [each.arg for each in node.args.args], node)
        elif isinstance(node, ast.ClassDef):
            _add_taker(takers, node, [each.target.id for each in node.body if isinstance(each, ast.AnnAssign)], node)
            for method in (each for each in node.body if isinstance(each, ast.FunctionDef)):
                _add_taker(takers, method, [each.arg for each in method.args.args[1:]], node)
    for nodes in modules:
        loops = any(isinstance(n, ast.Name) and n.id == "code" and isinstance(n.ctx, ast.Store) for n in nodes)
        for prefix, given in _given_as_code(nodes, takers):
            text = _pattern(constants.get(given.id, given) if getattr(given, "id", "").isupper() else given)
            if text.endswith("{code}"):
                texts = [text.removesuffix("{code}") + _pattern(each) for each in _leading(nodes) if loops]
            else:
                texts = [re.sub(r"{.*}", "{}", text)]
            yield from (prefix + each for each in texts if _CODE.fullmatch(each) and not each.endswith(("}", "_")))


def _add_taker(takers, node, parameters, scope):
    """Notes where a callable takes its `code`, and the prefix that it or its class puts before it."""
    if "code" in parameters:
        texts = (_pattern(each) for each in ast.walk(scope) if isinstance(each, ast.JoinedStr))
        prefix = next((found[1] for text in texts if (found := re.fullmatch(r"(\w+_){code}", text))), "")
        takers.setdefault(node.name, (parameters.index("code"), prefix))


def _given_as_code(nodes, takers):
    for node in nodes:
        if isinstance(node, ast.Dict):
            yield from (("", v) for k, v in zip(node.keys, node.values, strict=True) if _pattern(k) == "code")
        elif isinstance(node, ast.Call):
            name = getattr(node.func, "attr", getattr(node.func, "id", ""))
            position, prefix = takers.get(name, (len(node.args), ""))
            yield from ((prefix, each) for each in node.args[position : position + 1])
            for value in (each.value for each in node.keywords if each.arg == "code" and name != "filter"):
                yield prefix, value.args[0] if isinstance(value, ast.Call) and value.args else value


def _leading(nodes):
    for node in nodes:
        if isinstance(node, ast.Dict):
            yield from node.keys
        elif isinstance(node, ast.Tuple):
            yield from node.elts[:1]
        elif isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store):
            yield node.slice


def _pattern(node):
    if isinstance(node, ast.JoinedStr):
        return "".join(map(_pattern, node.values))
    if isinstance(node, ast.FormattedValue | ast.Name):
        return "{" + getattr(getattr(node, "value", node), "id", "") + "}"
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ""


def dagster():
    with tempfile.TemporaryDirectory() as folder:
        definitions = definitions_for(Workspace(Path(folder)))
        repository = definitions.get_repository_def()
    for spec in definitions.resolve_all_asset_specs():
        name = f"asset {spec.key.to_user_string()}"
        yield name
        if spec.partitions_def:
            yield from (f"{name} partition {key}" for key in spec.partitions_def.get_partition_keys())
    for key in repository.asset_graph.asset_check_keys:
        yield f"asset {key.asset_key.to_user_string()} check {key.name}"
    yield from (f"job {name}" for name in repository.job_names if not name.startswith("__"))
    yield from (f"schedule {each.name}" for each in repository.schedule_defs)
    yield from (f"sensor {each.name}" for each in repository.sensor_defs)


def python(taught):
    try:
        thing = pkgutil.resolve_name(taught)
    except (ImportError, AttributeError):
        return
    name = f"python {taught.replace(':', '.')}"
    yield name
    if inspect.isfunction(thing):
        yield from _signature(name, thing)
    elif inspect.isclass(thing):
        yield from _class(name, thing)


def _class(name, thing):
    if issubclass(thing, BaseModel):
        for field, about in thing.model_fields.items():
            yield f"{name} takes {field} by name"
            yield from [f"{name}{_REQUIRES}{field}"] * about.is_required()
        return
    if issubclass(thing, Exception):
        yield from (f"{name} is caught as {base.__name__}" for base in thing.__mro__[1:-2])
    if thing.__init__ is not Exception.__init__:
        yield from _signature(name, thing)
    own = [base for base in thing.__mro__ if base.__module__.startswith("gridrel")]
    for member in {member for base in own for member in vars(base) if not member.startswith("_")}:
        yield f"{name}.{member}"
        if inspect.isroutine(found := getattr(thing, member)) and callable(found):
            yield from _signature(f"{name}.{member}", found)


def _signature(name, function):
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for position, each in enumerate(parameters, 1):
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            yield f"{name} takes {each.name} at position {position}"
        if each.kind in (each.KEYWORD_ONLY, each.POSITIONAL_OR_KEYWORD):
            yield f"{name} takes {each.name} by name"
        if each.default is not each.empty:
            yield f"{name} default {each.name} = {_text(each.default)}"
        elif each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"{name}{_REQUIRES}{each.name}"


if __name__ == "__main__":
    print("\n".join(sorted(collect())))
