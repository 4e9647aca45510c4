"""What the user knows and the model does not say."""

from dataclasses import dataclass
from typing import Literal

LineType = Literal["cable", "overhead_line"]
LengthUnit = Literal["km", "m", "cm", "mm", "mi", "kft", "ft", "in"]
OutOfService = Literal["omit", "open"]


@dataclass(frozen=True)
class Choices:
    """None of these overrides a value that the model gives."""

    customers: int | None = None
    line_type: LineType | None = None
    length_unit: LengthUnit | None = None
    out_of_service: OutOfService = "omit"
