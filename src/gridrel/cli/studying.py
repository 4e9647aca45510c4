"""gridrel study."""

import os
from typing import Annotated

import typer

from gridrel.cli import running
from gridrel.cli.options import AsOf, Directory, OnCluster, err
from gridrel.core.errors import InputError


def study(
    directory: Directory,
    as_of: AsOf = None,
    processes: Annotated[int | None, typer.Option(min=1, help="At once. By default, one per core.")] = None,
    cluster: OnCluster = False,
) -> None:
    """Spread the simulations of [crews.study] over processes or workers, and then run."""
    from gridrel.assets.decide import PARTITIONS
    from gridrel.pipelines import partitions
    from gridrel.pipelines.cluster import require_cluster
    from gridrel.workspace.layout import Workspace
    from gridrel.workspace.settings_file import read_settings, settings_file

    workspace = Workspace(directory)
    crews = read_settings(settings_file(workspace)).crews
    if crews is None or crews.study is None:
        raise InputError("gridrel.toml has no [crews.study]. Add it, or call gridrel run.")
    if cluster:
        require_cluster()
        with workspace.locked(0):
            for key in partitions.materialise(workspace, as_of.date() if as_of else None, processes or len(PARTITIONS)):
                err.print(f"[{key}/{len(PARTITIONS)}] Comparing grids and organisations of the crews")
    running.run(directory, as_of, cluster=cluster, processes=processes or os.cpu_count() or 1)
