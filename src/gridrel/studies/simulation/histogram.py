"""A histogram with logarithmic classes, which holds any number of values in a fixed amount of memory."""

import numpy as np

from gridrel.core.arrays import Floats

_DROPPED_BITS = 42
"""Of a float's 52 bits of mantissa. The other ten make classes that are at most 0.1 % wide."""
_LOWEST, _HIGHEST = (int(np.float64(end).view(np.int64)) >> _DROPPED_BITS for end in (2.0**-32, 2.0**32))


class Histogram:
    """Takes values of 0 or more. A quantile is the largest value in its class, and so one that occurred."""

    def __init__(self) -> None:
        self.count = self.zeros = 0
        self._sum = self._squares = 0.0
        self._counts = np.zeros(_HIGHEST - _LOWEST + 1, np.int64)
        self._largest = np.zeros(len(self._counts))

    def add(self, values: Floats, count: int | None = None) -> None:
        """With `count`, zeros fill the values up to that many."""
        count = len(values) if count is None else count
        self.count += count
        self._counts[0] += count - len(values)
        self.zeros += count - int(np.count_nonzero(values > 0))
        self._sum += float(values.sum())
        self._squares += float(np.square(values).sum())
        classes = (values.view(np.int64) >> _DROPPED_BITS) - _LOWEST
        np.minimum(np.maximum(classes, 0, out=classes), _HIGHEST - _LOWEST, out=classes)
        np.add.at(self._counts, classes, 1)
        np.maximum.at(self._largest, classes, values)

    @property
    def mean(self) -> float:
        return self._sum / self.count

    @property
    def sd(self) -> float:
        return float(np.sqrt(max(0.0, self._squares - self._sum * self.mean) / (self.count - 1)))

    def quantiles(self, shares: Floats) -> Floats:
        """For each share, the least value that at least this share of all does not exceed."""
        rank = np.ceil(np.round(shares * self.count, 4))
        return np.where(rank <= self.zeros, 0, self._largest[np.searchsorted(np.cumsum(self._counts), rank)])
