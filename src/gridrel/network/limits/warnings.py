"""What a user must know before trusting the results of one load case."""

from collections.abc import Iterator, Sequence

import polars as pl

from gridrel.core.findings import note
from gridrel.core.table import Tables
from gridrel.core.words import first_few
from gridrel.network.limits.judge import NO_CONVERGENCE
from gridrel.network.limits.settings import Limits

_NAMED = 5
_MOST_NORMAL = 10


def warnings(
    tables: Tables, unsolved: Sequence[str], limits: Limits, case: str, season: str | None
) -> Iterator[pl.DataFrame]:
    """`unsolved` are the elements whose outages met a load flow that did not converge."""
    where = f'In load case "{case}",'
    yield from _of_normal_state(tables["normal_violations"], limits, where)
    if unsolved:
        message = (
            f"{where} load flows did not converge after outages of {_listed(unsolved)}. Those switch settings count "
            "as breaking the limits. Check the impedances and powers there."
        )
        yield note(NO_CONVERGENCE, message, value=unsolved[0])
    standing = tables["outage_violations"].filter(pl.col("shed_mw").is_null())
    if standing.height:
        remedy = "No shedding ends that." if limits.shed_load else "Set `[limits] shed_load = true` to count it."
        message = (
            f"{where} outages of {_listed(standing['element'].to_list())} themselves break a limit at "
            f"{_listed(standing['at'].to_list())}. No load is counted as interrupted for that. {remedy} "
            "`outage_violations` lists them."
        )
        yield note("violation_after_outage", message, value=standing["at"][0])
    unproven = tables["limited_outages"].filter(~pl.col("proven"))
    if unproven.height:
        message = (
            f"{where} the switch settings for outages of {_listed(unproven['element'].to_list())} keep the limits but "
            "are not proven to be the best. Better ones would save at most "
            f"{unproven['added_ens_mwh_per_a'].sum():.3g} MWh/a. Raise `[limits] search_effort` to try more."
        )
        yield note("search_not_proven", message)
    if season is None and any(rating.season for rating in limits.ratings):
        message = (
            f'Load case "{case}" has no season, so no seasonal rating holds in it. Give it or `[limits]` a `season`.'
        )
        yield note("no_season", message, file="gridrel.toml")


def _of_normal_state(violations: pl.DataFrame, limits: Limits, where: str) -> Iterator[pl.DataFrame]:
    effect = (
        "A restoration may leave it so, but not make it much worse."
        if limits.tolerate_existing
        else "No restoration counts that leaves it so. Correct the data, or set `[limits] tolerate_existing = true`."
    )
    for row in violations.filter(limit=NO_CONVERGENCE).iter_rows(named=True):
        message = (
            f'{where} the load flow of the normal state does not converge in the part with branch "{row["at"]}". '
            "Check its impedances and powers, and that joined sources hold one voltage."
        )
        yield note(NO_CONVERGENCE, message, value=row["at"])
    for (limit,), rows in violations.filter(pl.col("limit") != NO_CONVERGENCE).group_by("limit", maintain_order=True):
        for at, row in enumerate(rows.head(_MOST_NORMAL).iter_rows(named=True), 1):
            what = (
                f'branch "{row["at"]}" is loaded to {row["value_pu"]:.1%}, and may carry {row["allowed_pu"]:.1%}'
                if limit == "loading"
                else f'node "{row["at"]}" is at {row["value_pu"]:.4f} pu, past the limit of {row["allowed_pu"]:g} pu'
            )
            more = f" `normal_violations` lists {rows.height - at:,} more." if at == _MOST_NORMAL < rows.height else ""
            yield note(
                "violation_in_normal_state", f"{where} without any outage, {what}. {effect}{more}", value=row["at"]
            )


def _listed(names: Sequence[str]) -> str:
    return first_few([f'"{name}"' for name in dict.fromkeys(names)], _NAMED)
