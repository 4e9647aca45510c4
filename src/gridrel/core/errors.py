"""The errors that a user sees as a message, without a traceback."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl


class GridrelError(Exception):
    """A run cannot go on. The message says where, what and how to mend it."""


class InputError(GridrelError):
    """An input file or a setting is unusable. `findings` lists every row at fault, where there are rows."""

    def __init__(self, message: str, findings: "pl.DataFrame | None" = None) -> None:
        super().__init__(message)
        self.findings = findings
        self.parts = [self]
        """The errors that this one stands for."""
