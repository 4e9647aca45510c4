"""How a section of the report is declared."""

from typing import NamedTuple


class Section(NamedTuple):
    name: str
    """Its anchor, and its template without `.html`."""
    title: str
    module: str
    """Its `context(run)` gives the template's variables, or None where the run has nothing for this section."""
