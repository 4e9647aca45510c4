"""Columns and tables that several parts of the pipeline share."""

from dataclasses import replace

from gridrel.core.table import Column, Table
from gridrel.core.terms import COMPONENTS, MODELS


def amount(name: str, about: str, required: bool = False) -> Column:
    return Column(name, "number", about, required=required, minimum=0)


def share(name: str, about: str, required: bool = False) -> Column:
    return Column(name, "number", about, required=required, minimum=0, maximum=1)


def count(name: str, about: str) -> Column:
    return Column(name, "whole", about, required=True, minimum=0)


LEFT_OUT = Table(
    "left_out",
    "One row per result that the inputs did not allow",
    (
        Column("result", "text", "What is missing", required=True),
        Column("reason", "text", "Why, and what to add", required=True),
    ),
    ("result",),
)


FILE = Column("file", "text", "The input file, relative to the workspace")
SHEET = Column("sheet", "text", "The sheet, in a workbook")
LINE = Column("line", "whole", "The line as an editor counts it; the row in a workbook or Parquet file", minimum=1)
ORIGIN = (FILE.name, SHEET.name, LINE.name)
"""The columns that the reader adds to every row."""

YEAR = Column(
    "year",
    "whole",
    "Calendar year",
    minimum=1900,
    maximum=2200,
    aliases=("Jahr", "Berichtsjahr", "Geschäftsjahr", "Kalenderjahr", "Bezugsjahr"),
)
VOLTAGE = Column(
    "voltage_kv",
    "number",
    "Nominal voltage",
    minimum=0.1,
    maximum=1200,
    unit="kV",
    aliases=("voltage", "voltage level", "Spannung", "Nennspannung", "Spannungsebene", "Un"),
)
COMPONENT = Column(
    "component",
    "text",
    "Kind of equipment",
    aliases=("equipment", "Betriebsmittel", "Betriebsmittelart", "Komponente", "Fehlerort", "Leitungsart"),
    terms=COMPONENTS,
)
SUBTYPE = Column(
    "subtype", "text", "A finer type, such as XLPE", aliases=("Untertyp", "Subtyp", "Bauart", "Kabeltyp", "Isolierung")
)
MODEL = Column("model", "text", "Outage model", aliases=("outage model", "Modell", "Ausfallmodell"), terms=MODELS)
LENGTH = Column(
    "length_km",
    "number",
    "Length of line",
    minimum=0,
    unit="km",
    aliases=("length", "Länge", "Leitungslänge", "Stromkreislänge"),
)
RATE = Column(
    "rate_per_a",
    "number",
    "Outages per year; per km for a class of lines",
    minimum=0,
    unit="1/a",
    aliases=("rate", "failure rate", "Ausfallrate", "Ausfallhäufigkeit"),
)
DURATION = Column(
    "duration_h",
    "number",
    "Mean duration of an outage",
    minimum=0,
    unit="h",
    aliases=("duration", "Aus-Dauer", "Ausfalldauer", "Reparaturdauer", "Dauer"),
)
CUSTOMERS = Column(
    "customers",
    "whole",
    "Number of customers",
    minimum=0,
    aliases=(
        "customers affected",
        "Kunden",
        "Kundenanzahl",
        "Kundenzahl",
        "Anzahl Kunden",
        "betroffene Kunden",
        "Netzkunden",
        "Netzbenutzer",
        "Letztverbraucher",
    ),
)
KVA = Column(
    "kva",
    "number",
    "Installed transformer rating",
    minimum=0,
    unit="kVA",
    aliases=(
        "Scheinleistung",
        "Trafoleistung",
        "Bemessungsleistung",
        "Bemessungsscheinleistung",
        "installierte Leistung",
    ),
)
ZONE = Column("zone", "text", "Part of the grid", aliases=("Gebiet", "Netzgebiet", "Region"))

INSTALLATION_YEAR = Column(
    "installation_year",
    "whole",
    "When the equipment was installed",
    minimum=1850,
    maximum=2200,
    aliases=("installed", "year installed", "Baujahr", "Verlegejahr", "Errichtungsjahr", "Inbetriebnahmejahr"),
)

FINDINGS = Table(
    "findings",
    "One row per rejected input row or warning",
    (
        Column("severity", "text", "`rejected` or `warning`", required=True),
        FILE,
        SHEET,
        LINE,
        Column("column", "text", "The column at fault"),
        Column("value", "text", "The value at fault"),
        Column("message", "text", "What is wrong and how to mend it", required=True),
        Column("code", "text", "The name of the check, to filter by", required=True),
    ),
)


INPUT_FILES = Table(
    "input_files",
    "One row per file or sheet read",
    (
        FILE.needed(),
        SHEET,
        Column("format", "text", "How it was read: encoding, separator, decimal mark, date order", required=True),
        replace(LINE, name="header_line", about="Where the header stands"),
        Column("columns", "text", "Which header was taken for which column", required=True),
        Column("rows_read", "whole", "Rows below the header, empty ones aside", required=True),
        Column("rows_skipped", "whole", "Left out by `keep`, or totals and repeated headers", required=True),
        Column("rows_rejected", "whole", "With an unusable cell", required=True),
    ),
)
