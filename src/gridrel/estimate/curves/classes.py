"""Equal classes from a minimum to a maximum, each with its upper edge included."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from gridrel.ingest.series.samples import Values

_NOISE_ULPS = 4


@lru_cache(maxsize=1024)
def upper_edges(minimum: float, maximum: float, classes: int) -> Values:
    """The edges, worked out exactly from the decimal numbers and rounded once. A constant series has one class."""
    if minimum == maximum:
        return np.array([maximum])
    low, high = Fraction(repr(minimum)), Fraction(repr(maximum))
    scale = math.lcm(low.denominator, high.denominator)
    first, last = int(low * scale), int(high * scale)
    return np.array([(first * (classes - n) + last * n) / (scale * classes) for n in range(1, classes + 1)])


def classify(values: Values, minimum: float, maximum: float, classes: int) -> NDArray[np.intp]:
    """Each value's class, from 0. A value above an edge by rounding noise alone, as 0.1 + 0.2 is, lies on it."""
    edges = upper_edges(minimum, maximum, classes)
    width = (maximum - minimum) / classes
    noise = _NOISE_ULPS * math.ulp(max(abs(minimum), abs(maximum)))
    if not max(1000 * noise, 1e-300) < width < 1e300:  # too narrow or too wide to find classes by arithmetic
        return np.searchsorted(edges, values)
    position = values - (minimum + width / 2)
    position *= 1 / width
    index = position.astype(np.intp)  # the class, or the one below it
    index += values > (edges + noise)[index]
    return index
