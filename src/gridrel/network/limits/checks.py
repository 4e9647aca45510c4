"""What the load flow asks of the grid's tables and of the ids in `[limits]`."""

from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags
from gridrel.core.errors import InputError
from gridrel.core.findings import gather, refuse_rejected
from gridrel.core.words import nearest
from gridrel.ingest.grid import Grid
from gridrel.ingest.tables import BRANCHES, SWITCHES
from gridrel.network.grid.rules import Rule, apply_rules
from gridrel.network.grid.wiring import References

_OF_LINES = {"length_km": "impedance", "r_ohm_per_km": "impedance", "x_ohm_per_km": "impedance", "max_i_ka": "rating"}
_OF_TRANSFORMERS = {"vk_percent": "impedance", "vkr_percent": "impedance", "rating_mva": "rating"}
IS_TRANSFORMER = pl.col("component") == "transformer"


def refuse_incomplete(grid: Grid, references: References) -> None:
    """Stop at every branch or switch that a load flow cannot take."""
    kv = grid.nodes["voltage_kv"].to_numpy()
    of_branches = ~np.isclose(kv[references.branch_from], kv[references.branch_to], rtol=1e-4)
    of_switches = (references.switch_to >= 0) & ~np.isclose(kv[references.switch_node], kv[references.switch_to], 1e-4)
    says = "joins two voltages, which a load flow cannot take. Correct the nodes, or put a transformer between them."
    of_lines = pl.lit(pl.Series(of_branches)) & ~IS_TRANSFORMER
    found = (
        apply_rules(grid.branches, BRANCHES, [*_branch_rules(), Rule("mixed_voltages", of_lines, "to_node", says)]),
        apply_rules(grid.switches, SWITCHES, [Rule("mixed_voltages", pl.Series(of_switches), "to_node", says)]),
    )
    refuse_rejected(gather(found))


def _branch_rules() -> Iterator[Rule]:
    for applies, columns in ((~IS_TRANSFORMER, _OF_LINES), (IS_TRANSFORMER, _OF_TRANSFORMERS)):
        for name, what in columns.items():
            says = f"has no {name}, which the load flow needs. Fill it in, or take [limits] out of gridrel.toml."
            yield Rule(f"missing_{what}", applies & pl.col(name).is_null(), name, says)
            if what == "rating":
                yield Rule("missing_rating", applies & (pl.col(name) == 0), name, f"has a {name} of 0. Correct it.")
    above = IS_TRANSFORMER & (pl.col("vkr_percent") > pl.col("vk_percent"))
    yield Rule("out_of_range", above, "vkr_percent", "has a vkr_percent above its vk_percent. Correct either.")


def named(ids: pl.Series, allowed: Flags, names: Iterable[str], setting: str, noun: str) -> Flags:
    """Which rows a setting names. Each name must be among the `allowed` rows."""
    names, known = list(names), ids.filter(allowed)
    for name in names:
        if name not in known:
            hint = f'The nearest is "{nearest(name, known)}".' if len(known) else "Take the setting out."
            raise InputError(f'gridrel.toml: {setting}: the grid has no {noun} "{name}". {hint}')
    return ids.is_in(names).to_numpy()
