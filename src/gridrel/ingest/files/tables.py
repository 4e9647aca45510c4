"""The result table that says how each file was read."""

from dataclasses import replace

from gridrel.core.columns import FILE, LINE, SHEET
from gridrel.core.table import Column, Table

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
