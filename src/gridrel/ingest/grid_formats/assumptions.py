"""What an import had to assume or leave out, and for which elements."""

from collections.abc import Sequence

_NAMED = 3


def some(elements: Sequence[str]) -> str:
    """The first few, for a message."""
    rest = f" and {len(elements) - _NAMED:,} more" if len(elements) > _NAMED else ""
    return ", ".join(elements[:_NAMED]) + rest


class Assumptions:
    """Each statement once, in the order of their first use."""

    def __init__(self) -> None:
        self.elements: dict[str, list[str]] = {}

    def add(self, statement: str, *elements: str) -> None:
        self.elements.setdefault(statement, []).extend(elements)

    def lines(self, *, in_full: bool) -> list[str]:
        lines = []
        for statement, elements in self.elements.items():
            lines.append(f"- {statement}")
            if in_full:
                lines += [f"    {element}" for element in elements]
            elif elements:
                lines.append(f"    {some(elements)}")
        return lines
