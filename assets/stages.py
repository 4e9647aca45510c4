"""An asset for each step that computes tables or files."""

import inspect
from collections import ChainMap
from collections.abc import Callable, Iterator
from typing import Any, cast

import dagster as dg

from gridrel.assets.running import RESOURCES, job_after, output, running, verdict
from gridrel.assets.stored import Stored
from gridrel.publish.results import RESULTS
from gridrel.workspace import invariants
from gridrel.workspace.steps import Step, upstream_of

Check = Callable[[invariants.Tables], list[str]]


def step_asset(
    step: Step, group: str, kind: str, table: str | None = None, check: Check | None = None
) -> dg.AssetsDefinition:
    """`table` is the step's main result. `check` holds wherever the step gave it."""
    name = step.__name__
    checks = ([invariants.tables_fit_the_dictionary] if table else []) + ([check] if check else [])

    @dg.asset(
        name=name,
        description=inspect.getdoc(step),
        group_name=group,
        kinds={kind},
        ins={upstream: dg.AssetIn() for upstream in ("inputs", *upstream_of(step))},
        required_resource_keys=RESOURCES,
        metadata={"dagster/column_schema": _column_schema(table)} if table else None,
        check_specs=[
            dg.AssetCheckSpec(c.__name__, asset=name, description=inspect.getdoc(c), blocking=True) for c in checks
        ],
    )
    def asset(context: dg.AssetExecutionContext, **upstream: Any) -> Iterator[dg.Output[Stored] | dg.AssetCheckResult]:
        with running(context) as workspace:
            before = list(upstream.values())
            job = job_after(workspace, before)
            entries = [upstream[name].entry for name in upstream_of(step)]
            if ahead := context.resources.ahead:
                job.store.computed += ahead.reach(name)
            entry = step(job, *entries)
            faults = [invariants.tables_fit_the_dictionary(entry)] if table else []
            if check:
                faults.append(check(ChainMap(*cast(Any, [entry, *entries]))) if table in entry else [])
            result = output(context, job, before, entry)
        yield result
        yield from (verdict(c.__name__, found) for c, found in zip(checks, faults, strict=True))

    return asset


def _column_schema(table: str) -> dg.TableSchema:
    return dg.TableSchema([dg.TableColumn(column.name, column.kind, column.about) for column in RESULTS[table].columns])
