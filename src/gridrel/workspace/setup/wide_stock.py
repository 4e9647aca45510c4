"""An inventory with a column for each kind of equipment, such as "MS-Kabel [km]", and the query that reads it."""

from typing import NamedTuple

from gridrel.core.terms import LINES
from gridrel.ingest.files import units
from gridrel.ingest.files.stated_units import in_header
from gridrel.workspace.setup.sample import Sample
from gridrel.workspace.setup.vocabulary import is_accessory, kilovolts_in, meaning_of, rank_of, topics_of

_NO_STOCK = {"event", "kva", "power", "energy", "customers", "rate", "duration", "built", "mean"}


class Stock(NamedTuple):
    header: str
    component: str
    voltage: str | float | None
    """A level, or kV."""
    unit: str | None
    """Of a line's length."""

    @property
    def is_clear(self) -> bool:
        whole = not topics_of(self.header) & {"total", "part"}
        return whole and self.voltage is not None and (self.unit is not None or self.component not in LINES)


def stocks_in(sample: Sample) -> list[Stock]:
    """Empty unless the sample has one row a year, and names the length of some line."""
    year = _year_in(sample)
    if sample.height > 1 and (year is None or sample.filled(year).is_duplicated().any()):
        return []
    stocks = []
    for position, header in enumerate(sample.headers):
        component = meaning_of(header, "component")
        if component in (None, "other") or is_accessory(header) or topics_of(header) & _NO_STOCK:
            continue
        if component and sample.is_numeric(position):
            stated = in_header(header)
            unit = stated.unit if stated and units.factor(stated.unit, "km") else None
            voltage = kilovolts_in(header) or meaning_of(header, "level") or ("MV" if component == "station" else None)
            stocks.append(Stock(header, component, voltage, unit))
    return stocks if any(stock.unit and stock.is_clear for stock in stocks) else []


def query_for(sample: Sample, stocks: list[Stock]) -> str:
    year = _year_in(sample)
    selects = []
    for stock in stocks:
        named = [] if year is None else [f"{_quoted(sample.headers[year])} AS year"]
        named.append(f"'{stock.component}' AS component")
        named.append(f"'{stock.voltage}' AS {'level' if isinstance(stock.voltage, str) else 'voltage_kv'}")
        named.append(f"{_quoted(stock.header)} AS {'length' if stock.component in LINES else 'units'}")
        named += [f"'{stock.unit}' AS unit"] * (stock.component in LINES)
        selects.append(f"SELECT line, {', '.join(named)} FROM file WHERE {_quoted(stock.header)} IS NOT NULL")
    return "\nUNION ALL BY NAME ".join(selects)


def _year_in(sample: Sample) -> int | None:
    return next((position for position, header in enumerate(sample.headers) if rank_of(header, "year") == 0), None)


def _quoted(header: str) -> str:
    return '"' + header.replace('"', '""') + '"'
