"""`@asset`: a function of typed tables as a Dagster asset, with its edges, metadata, data version and checks."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import dagster as dg

from gridrel.assets.recipe import RECIPES, Made, Recipe
from gridrel.assets.session import Session
from gridrel.workspace.fingerprints import code_digest
from gridrel.workspace.materialised import Materialised


def asset(
    doing: str | None,
    kind: str = "polars",
    *,
    after: Sequence[dg.AssetsDefinition] = (),
    **options: Any,
) -> Callable[[Callable[..., Made]], dg.AssetsDefinition]:
    """`doing` and `options` are those of `Recipe`."""

    def define(function: Callable[..., Made]) -> dg.AssetsDefinition:
        recipe = RECIPES[function.__name__] = Recipe(function, doing, **options)
        table = recipe.result
        columns = [dg.TableColumn(column.name, column.kind, column.about) for column in table.columns] if table else []

        @dg.asset(
            name=recipe.name,
            description=inspect.getdoc(function),
            group_name=function.__module__.rpartition(".")[2],
            kinds={kind},
            deps=[*(["inputs"] if "inputs" in recipe.parameters else []), *recipe.parents, *after],
            code_version=code_version(),
            metadata={"dagster/column_schema": dg.TableSchema(columns)} if table else None,
            check_specs=[
                dg.AssetCheckSpec(each.__name__, asset=recipe.name, description=inspect.getdoc(each), blocking=True)
                for each in recipe.checks
            ],
        )
        def materialise(session: dg.ResourceParam[Session]) -> dg.MaterializeResult:  # type: ignore[type-arg]
            with session.explaining(recipe.name):
                return result_of(session.materialise(recipe))

        return materialise

    return define


def code_version() -> str:
    return code_digest()[:16]


def result_of(
    made: Materialised, severity: dg.AssetCheckSeverity = dg.AssetCheckSeverity.ERROR
) -> dg.MaterializeResult[None]:
    entry = made.entry
    metadata: dict[str, Any] = {f"rows/{name}": entry.rows(name) for name in entry} | {"reused": made.reused}
    if "left_out" in entry:
        metadata["left_out"] = " ".join(entry["left_out"]["reason"])
    verdicts = [
        dg.AssetCheckResult(
            check_name=name, passed=not faults, severity=severity, description="\n".join(faults) or None
        )
        for name, faults in made.faults.items()
    ]
    return dg.MaterializeResult(metadata=metadata, data_version=dg.DataVersion(entry.version), check_results=verdicts)
