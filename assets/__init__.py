"""The pipeline: ingest, estimate, evaluate, decide, publish. Each function in these five files is a Dagster asset.

An asset imports its calculation when it runs, so that a run loads only the libraries that it needs.
"""

import dagster as dg

from gridrel.assets import ingest, estimate, evaluate, decide, publish  # isort: skip  # each builds on those before it

ASSETS = [
    asset
    for module in (ingest, estimate, evaluate, decide, publish)
    for asset in vars(module).values()
    if isinstance(asset, dg.AssetsDefinition) and asset.partitions_def is None
]
"""Those of the nightly job. The crews' partitions have a job of their own."""
