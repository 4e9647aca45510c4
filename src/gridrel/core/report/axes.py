"""Logarithmic axes that start and end on round values."""

import math
from typing import Any

import altair as alt

_MOST_DECADES = 7


def log_range(lowest: float, highest: float) -> tuple[float, float]:
    """Whole decades around the values. Values more than seven decades below the highest fall outside."""
    upper = math.floor(math.log10(highest)) + 1
    lower = max(math.ceil(math.log10(lowest)) - 1, upper - _MOST_DECADES)
    return 10.0**lower, 10.0**upper


def log_axis(span: tuple[float, float], title: str) -> dict[str, Any]:
    """Arguments for alt.X or alt.Y. Values outside `span` are drawn at its edge."""
    lower, upper = (round(math.log10(end)) for end in span)
    steps = (1, 2, 5) if upper - lower == 1 else (1,)
    ticks = [step * 10.0**power for power in range(lower, upper) for step in steps] + [span[1]]
    return {
        "type": "quantitative",
        "scale": alt.Scale(type="log", domain=list(span), nice=False, clamp=True),
        "axis": alt.Axis(values=ticks, title=title, labelOverlap=True, labelSeparation=8),
    }
