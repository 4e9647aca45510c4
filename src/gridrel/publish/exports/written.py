"""What an export gives: its files and its warnings."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from gridrel.core.terms import FORCED_MODELS
from gridrel.core.words import first_few
from gridrel.publish.exports.parameter_set import Key, ParameterSet, Row
from gridrel.publish.exports.tables import SET_MODELS

_NAMED = 10
_LENGTH_TOLERANCE = 0.01


class File(NamedTuple):
    path: str
    """Within results/latest/exports."""
    content: bytes
    about: str
    tried: str


@dataclass
class Written:
    tool: str
    """Each message starts with it."""
    files: list[File] = field(default_factory=list)
    findings: list[Row] = field(default_factory=list)

    def add(self, path: str, content: bytes | Sequence[str], about: str, tried: str) -> None:
        """A file, given as bytes or as lines."""
        data = content if isinstance(content, bytes) else "".join(f"{line}\n" for line in content).encode()
        self.files.append(File(path, data, about, tried))

    def warn(self, code: str, message: str, *, file: str | None = None, value: str | None = None) -> None:
        found = {"severity": "warning", "file": file, "value": value}
        self.findings.append(found | {"message": f"{self.tool}: {message}", "code": f"export_{code}"})

    def warn_of_all(self, code: str, message: str, names: Sequence[str], *, file: str | None = None) -> None:
        """One warning for elements that share a fate, if there are any."""
        if names:
            listed = first_few([f'"{name}"' for name in names], _NAMED)
            self.warn(code, f"{message} This concerns {listed}.", file=file)

    def warn_of_other_models(self, rows: Sequence[Row]) -> None:
        """For the tools that take the forced outages alone."""
        others = [m for m in SET_MODELS if m not in FORCED_MODELS and any(row.get(f"{m}_rate_per_a") for row in rows)]
        if others:
            self.warn(
                "models_left_out",
                f"{' and '.join(others)} outages are left out, because the one rate per element stands for faults "
                "that trip. Loads without a second supply come out better than in gridrel.",
            )

    def warn_of_length(self, element: Row, km: float, file: str) -> None:
        ours = element.get("length_km")
        if ours is not None and abs(km - ours) > _LENGTH_TOLERANCE * max(km, ours):
            message = (
                f'line "{element["element"]}" is {km:g} km long here and {ours:g} km in the grid. It gets the '
                "outages per year that it has in the grid. Correct one of the lengths."
            )
            self.warn("length_differs", message, file=file, value=element["element"])

    def warn_of_matching(self, values: ParameterSet, used: Collection[Key], by_class: Sequence[str], file: str) -> None:
        """On the names that a user's model and the grid do not share."""
        for name in (name for kind, name in values.elements if kind == "branch" and (kind, name) not in used):
            message = f'the branch "{name}" of the grid was not found in this model. Give it the same name in both.'
            self.warn("not_in_model", message, file=file, value=name)
        if values.elements:
            message = "elements that are not in the grid by name take their class's rate, for all subtypes together."
            self.warn_of_all("by_class", message, by_class, file=file)
