"""A column that a mapping gives as the sum of several."""

import polars as pl

from gridrel.core.words import trimmed
from gridrel.ingest.files.sheet import Parsed

_NOT_KNOWN = ("k.a.", "k. a.", "n/a", "n.a.", "n. a.", "#n/a", "#nv")


def add_up(name: str, parsed: dict[str, Parsed], texts: dict[str, pl.Series]) -> dict[str, Parsed]:
    """Takes the parts, whose cells are in `texts`, out of `parsed`. An empty part adds nothing; all empty is empty."""
    parts = [parsed.pop(part) for part in texts]
    values = pl.DataFrame({str(index): part.values for index, part in enumerate(parts)})
    filled = values.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    faults = [fault for part in parts for fault in part.faults]
    for text in texts.values():
        unstated = trimmed(text).str.to_lowercase().is_in(_NOT_KNOWN) & filled
        faults.append((unstated.arg_true(), "has a part that is not known. Correct it, or map it in `values`."))
    flags = [parsed.pop(f"{part}_unknown").values.alias(part) for part in texts if f"{part}_unknown" in parsed]
    unknown = pl.select(pl.any_horizontal(*flags, pl.repeat(False, len(filled)))).to_series()
    total = values.sum_horizontal().set(~filled | unknown.fill_null(False), None)
    return {name: Parsed(total, faults)} | ({f"{name}_unknown": Parsed(unknown)} if flags else {})
