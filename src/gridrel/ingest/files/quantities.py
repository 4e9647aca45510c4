"""Headers of yearly statistics that name another quantity than the column which they are read as."""

import re

from gridrel.ingest.files.columns import Columns

_PER_STOCK = re.compile(r"(?i)(?:\b(?:je|pro|per)\b|_per_|/)[\s(]*(?:1[.,]?000?(?![0-9])|km|kilomet|mile)|rate\b")
_SUM = re.compile(r"(?i)summe|gesamt|kumul|cumul|total|\bsum\b")
_MEAN = re.compile(r"(?i)mittel|mittl|schnitt|mean|average|avg|ø|\b(?:je|pro|per) (?!jahr|year|a\b)")


def refuse_other_quantities(columns: Columns) -> None:
    if columns.table.name != "statistics":
        return
    if "events" in columns.matches and _PER_STOCK.search(header := columns.header("events")):
        message = "this is a rate, but `events` is a count. Multiply it by the stock, in the file or in a `query`."
        raise columns.sheet.header_error(message, header)
    if "duration_h" in columns.matches:
        header = columns.header("duration_h")
        if _SUM.search(header) and not _MEAN.search(header):
            message = (
                "this says that it is a sum, but `duration_h` is the mean of the row's events. Divide it by their "
                "number, in the file or in a `query`, or take it out of `columns`."
            )
            raise columns.sheet.header_error(message, header)
