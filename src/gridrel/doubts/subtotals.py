"""Rows of the inventory that sum up their neighbours."""

from collections.abc import Iterator, Sequence
from itertools import accumulate

import polars as pl

from gridrel.core.columns import ORIGIN
from gridrel.core.findings import place
from gridrel.core.report.run import Row
from gridrel.doubts.doubt import Doubt, On, one_level
from gridrel.estimate.parameters.classes import AMOUNT

_LABELS = ("zone", "subtype", "installation_year")
_MOST_PARTS, _MOST_ROWS = 30, 2000
"""A class with more rows than that in a year is a list of assets, in which some sum always fits."""
_ROUNDING = 0.001


def subtotals(inventory: pl.DataFrame) -> Iterator[Doubt]:
    """A row equals two or more of its class right above or below it, and its labels are theirs, shortened or empty."""
    stock = ("year", "voltage_kv", "component")
    rows = inventory.select(*stock, *ORIGIN, *_LABELS, amount=AMOUNT).filter(pl.col("amount") > 0)
    rows = rows.filter(pl.len().over(stock).is_between(3, _MOST_ROWS))
    for (_, voltage, component), part in rows.group_by(stock, maintain_order=True):
        listed = part.to_dicts()
        for at, row in enumerate(listed):
            if _sums_up(row, listed[:at][::-1][:_MOST_PARTS]) or _sums_up(row, listed[at + 1 :][:_MOST_PARTS]):
                name = f"{voltage:g} kV {component}"
                message = (
                    f"{place(*(row[each] for each in ORIGIN))}: {row['amount']:g} is the sum of the rows of {name} "
                    "beside it. If it is a subtotal, they count twice and the rate is too low."
                )
                remedy = "Remove the row, or leave it out with `drop` under [inputs.inventory]."
                scope = {"voltage_kv": voltage, "component": component}
                yield Doubt("subtotal", name, message, remedy, On.RATES, "too_low", one_level(part), **scope)
                break


def _sums_up(row: Row, beside: Sequence[Row]) -> bool:
    for count, total in enumerate(accumulate(each["amount"] for each in beside), 1):
        if not _heads(row, beside[count - 1]) or total > row["amount"] * (1 + _ROUNDING):
            return False
        if count > 1 and total >= row["amount"] * (1 - _ROUNDING):
            return True
    return False


def _heads(row: Row, part: Row) -> bool:
    pairs = [(str(row[name] or "").casefold(), str(part[name] or "").casefold()) for name in _LABELS]
    return all(own in other for own, other in pairs) and any(own != other for own, other in pairs)
