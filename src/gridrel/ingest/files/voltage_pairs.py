"""A transformer's voltages in one cell, such as 20/0,4 kV. Its class is that of the higher."""

import math
import re

import polars as pl

from gridrel.core.terms import LINES
from gridrel.ingest.files.sheet import Parsed

_PART = re.compile(r"(?i)\s*([0-9]+(?:[.,][0-9]+)?)[\s-]*(k?V)?\s*")
_KV = (0.1, 1200)


def take_higher(voltages: Parsed, text: pl.Series, unit: object, components: Parsed | None) -> None:
    """Mend the cells that were no number. On a line, 10/20 kV may mean either or both, and stays unread."""
    rows = voltages.faults[0][0]
    cells = text.gather(rows)
    if not cells.str.contains("/", literal=True).any():
        return
    pairs = {cell: _voltages(cell, unit if isinstance(unit, str) else "kV") for cell in cells.unique().drop_nulls()}
    higher = cells.replace_strict({c: max(kv) for c, kv in pairs.items() if kv} or {"": 0.0}, default=None)
    of_phases = [
        c for c, kv in pairs.items() if kv and max(kv) < 1 and math.isclose(max(kv) / min(kv), 3**0.5, rel_tol=0.02)
    ]
    voltages.faults[0] = (rows.filter(higher.is_null()), voltages.faults[0][1])
    if components is not None:
        on_line = components.values.gather(rows).is_in(LINES).fill_null(False) & ~cells.is_in(of_phases)
        why = "names two voltages for a line. Map it to one in `values`."
        voltages.faults.append((rows.filter(on_line & higher.is_not_null()), why))
    voltages.values = voltages.values.scatter(rows, higher)


def _voltages(cell: str, unit: str) -> list[float]:
    """In kV; none unless the cell is sure to be a list of them. A unit at the end is that of all."""
    parts = [found for part in cell.split("/") if (found := _PART.fullmatch(part))]
    if not 1 < len(parts) == cell.count("/") + 1 or (parts[0][2] and not parts[-1][2]):
        return []
    kv = []
    for digits, own in (part.groups() for part in parts):
        in_volts = (own or parts[-1][2] or unit).lower() in ("v", "volt")
        plain = re.sub(r"[.,](?=[0-9]{3}$)", "", digits) if in_volts else digits
        kv.append(float(plain.replace(",", ".")) / (1000 if in_volts else 1))
    is_mixed = kv[-1] == 400 and kv[0] < 400  # 20/400 is kV and V
    return kv if _KV[0] <= min(kv) and max(kv) <= _KV[1] and not is_mixed else []
