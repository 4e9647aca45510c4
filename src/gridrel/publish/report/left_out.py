"""The section on the results that the inputs did not allow."""

from gridrel.core.report.run import Context, Results


def context(run: Results) -> Context | None:
    reasons = run["left_out"].group_by("reason", maintain_order=True).agg("result")
    return {"reasons": reasons.to_dicts()} if reasons.height else None
