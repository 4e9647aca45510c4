"""Formulas over the workbook's sheet of records. No criterion is ever a user's text."""

from gridrel.publish.regulator.blocks import Cell

PLACES = {"saidi_min": 3, "saifi": 4, "caidi_min": 1, "asidi_min": 3, "asifi": 4, "headline_min": 3, "maifi": 4}
ADDITIVE = {
    "saidi_min": ("counted_customer_min", "served_customers"),
    "saifi": ("counted_customers", "served_customers"),
    "asidi_min": ("counted_kva_min", "served_kva"),
    "asifi": ("counted_kva", "served_kva"),
}


def total(column: str, **where: str | int) -> str:
    return f"SUMIFS(rows_{column},{_criteria(where)})" if where else f"SUM(rows_{column})"


def count(**where: str | int) -> str:
    return f"COUNTIFS({_criteria(where)})" if where else "COUNT(rows_line)"


def index(name: str, **where: str | int) -> str:
    column, served = ADDITIVE[name]
    return f"{total(column, **where)}/{served}"


def index_cell(name: str, value: float | None, **where: str | int) -> Cell:
    return Cell(value, PLACES[name], index(name, **where))


def _criteria(where: dict[str, str | int]) -> str:
    return ",".join(
        f'rows_{name},"{value}"' if isinstance(value, str) else f"rows_{name},{value}" for name, value in where.items()
    )
