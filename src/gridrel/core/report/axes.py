"""Logarithmic axes that start and end on round values, and the charts that are drawn on them as plain SVG.

A run of a grid alone has no other charts, and is spared the second that Vega takes to start.
"""

import math
from collections.abc import Iterable
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from markupsafe import Markup

from gridrel.core.report.charts import FONT, FRAME, MUTED, RULE, WIDTH

Span = tuple[float, float]
Pixel = tuple[float, float]

_MOST_DECADES = 7
_SHAPES = {
    "circle": "M{r} 0A{r} {r} 0 1 1-{r} 0A{r} {r} 0 1 1 {r} 0",
    "square": "M-{r}-{r}H{r}V{r}H-{r}Z",
    "triangle": "M0-{h}L-{r} {h}H{r}Z",
    "diamond": "M-{r} 0L0-{r}L{r} 0L0 {r}Z",
}


def log_range(lowest: float, highest: float) -> Span:
    """Whole decades around the values. Values more than seven decades below the highest fall outside."""
    upper = math.floor(math.log10(highest)) + 1
    lower = max(math.ceil(math.log10(lowest)) - 1, upper - _MOST_DECADES)
    return 10.0**lower, 10.0**upper


def log_ticks(span: Span) -> dict[float, str]:
    """The round values within whole decades, each with its label."""
    lower, upper = (round(math.log10(end)) for end in span)
    steps = (1, 2, 5) if upper - lower == 1 else (1,)
    ticks = [step * 10.0**power for power in range(lower, upper) for step in steps] + [span[1]]
    return {tick: f"{Decimal(f'{tick:.1g}'):,f}".replace(",", "\u202f") for tick in ticks}


class LogAxis(NamedTuple):
    span: Span
    start: float
    end: float
    """The pixels of the span's lower and upper end."""

    def at(self, value: float) -> float:
        """A value outside the span is drawn at its edge."""
        low, high = self.span
        share = math.log(min(max(value, low), high) / low) / math.log(high / low)
        return round(self.start + share * (self.end - self.start), 2)

    def below(self, title: str, top: float, bottom: float) -> Markup:
        """As the horizontal axis of a plot. Labels that would touch are thinned."""
        labels = []
        for value, label in log_ticks(self.span).items():
            inside = 0 if value == self.span[0] else 1 if value == self.span[1] else 0.5
            labels.append((self.at(value) - inside * text_width(label), self.at(value), inside, label))
        ticks = [x for _, x, _, _ in labels]
        while len(labels) > 2 and any(a[0] + text_width(a[3]) + 8 > b[0] for a, b in pairwise(labels)):
            labels = labels[::2]
        anchors = {0: "start", 0.5: "middle", 1: "end"}
        return _axis(
            "".join(f"M{x} {top}V{bottom}" for x in ticks),
            "".join(f"M{x} {bottom}v5" for x in ticks) + f"M{self.start} {bottom}H{self.end}",
            *(tag("text", label, x=x, y=bottom + 16, text_anchor=anchors[inside]) for _, x, inside, label in labels),
            tag("text", title, x=(self.start + self.end) / 2, y=bottom + 35, text_anchor="middle"),
        )

    def beside(self, title: str, left: float, right: float) -> Markup:
        """As the vertical axis of a plot."""
        ticks = {self.at(value): label for value, label in log_ticks(self.span).items()}
        return _axis(
            "".join(f"M{left} {y}H{right}" for y in ticks),
            "".join(f"M{left} {y}h-5" for y in ticks) + f"M{left} {self.start}V{self.end}",
            *(tag("text", label, x=left - 7, y=round(y + 4), text_anchor="end") for y, label in ticks.items()),
            tag("text", title, x=-(self.start + self.end) / 2, y=15, transform="rotate(-90)", text_anchor="middle"),
        )


def _axis(grid: str, frame: str, *labels: Markup) -> Markup:
    lines = tag("path", d=grid, stroke=RULE), tag("path", d=frame, stroke=FRAME)
    return tag("g", *lines, *labels, fill=MUTED, transform="translate(0.5,0.5)")  # lines fall on whole pixels


def text_width(text: str) -> float:
    """In pixels, roughly, at the charts' font size."""
    return sum(3.4 if c in " \u202f,.()-fijlrt" else 10 if c in "mwMW…" else 8 if c.isupper() else 6.7 for c in text)


def tag(name: str, *content: str, **attributes: object) -> Markup:
    """An SVG element with its text escaped. An underscore in an attribute's name stands for a hyphen."""
    pairs = Markup().join(Markup(' {}="{}"').format(key.replace("_", "-"), value) for key, value in attributes.items())
    return Markup("<{0}{1}>{2}</{0}>").format(name, pairs, Markup().join(content))


def line(corners: Iterable[Pixel], **paint: object) -> Markup:
    return tag("path", d="M" + "L".join(f"{x} {y}" for x, y in corners), **paint)


def marks(places: Iterable[Pixel], shape: str, size: float, **paint: object) -> Markup:
    """`size` is the area of the square around a mark, in pixels."""
    radius = math.sqrt(size) / 2
    outline = _SHAPES[shape].format(r=round(radius, 2), h=round(radius * math.sqrt(0.75), 2))
    paths = "".join(f'<path transform="translate({x},{y})" d="{outline}"/>' for x, y in places)
    return tag("g", Markup(paths), data_part="marks", **paint)


def picture(parts: Iterable[Markup], description: str, height: int) -> Markup:
    size = {"width": WIDTH, "height": height, "viewBox": f"0 0 {WIDTH} {height}"}
    return tag("svg", *parts, role="img", aria_label=description, **size, fill="none", font_family=FONT, font_size=12)
