"""How load and air temperature are distributed: each alone, as a product, or together as they were measured."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats, Ints, sums
from gridrel.estimate.curves.classes import classify, upper_edges
from gridrel.estimate.curves.samples import Overlay, Spans, overlay, spans_of
from gridrel.network.transformers.enumeration import Conditions

MOST_CLASSES = 1000
"""Of either series. More are merged, as their product would not fit in memory."""
LEAST_PAIRED_SHARE = 0.5
"""With a temperature for less of the load's time than this, there is no joint distribution."""
_MOST_UNPAIRED = 1_000_000


@dataclass(frozen=True)
class Distribution:
    """A series' samples, or the classes of a given curve, each with its share of the time."""

    value: Floats
    share: Floats
    classes: int
    """How many its duration curve has."""
    spans: Spans | None = None
    """For samples."""
    factor: float | None = None
    """For a load, which counts in either direction: MVA per unit of `value`."""

    @classmethod
    def of(cls, curve: pl.DataFrame, samples: pl.DataFrame | None) -> "Distribution":
        classes = min(curve.height, MOST_CLASSES)
        if samples is None:
            return cls(curve["value"].to_numpy(), curve["probability"].to_numpy(), classes)
        spans = spans_of(samples["time"].to_numpy())
        length = spans.end - spans.start
        return cls(samples["value"].to_numpy(), length / length.sum(), classes, spans)

    @classmethod
    def constant(cls, value: float) -> "Distribution":
        return cls(np.array([value], np.float64), np.ones(1), 1)

    @cached_property
    def level(self) -> Floats:
        """In MVA or °C."""
        return self._level(self.value)

    @property
    def highest(self) -> float:
        return float(self.level[self.share > 0].max())

    @property
    def mean(self) -> float:
        return float((self.level * self.share).sum())

    def classed(self, classes: int | None) -> tuple[Floats, Ints]:
        """The classes' levels, and the class of each value. A class stands at its worse edge. None is its own count."""
        if self.spans is None:
            count = min(classes or self.classes, self.value.size)
            index = (np.arange(1, self.value.size + 1) * count - 1) // self.value.size
            return np.maximum.reduceat(self.level, np.searchsorted(index, np.arange(count))), index
        low, high = float(self.value.min()) + 0.0, float(self.value.max()) + 0.0
        edges = self._level(np.append(low, upper_edges(low, high, classes or self.classes)))
        return np.maximum(edges[:-1], edges[1:]), classify(self.value, low, high, classes or self.classes)

    def curve(self, classes: int | None) -> tuple[Floats, Floats]:
        level, index = self.classed(classes)
        return level, sums(index, self.share, level.size)

    def _level(self, value: Floats) -> Floats:
        return value if self.factor is None else np.abs(value) * self.factor


class LoadAndAmbient:
    """A group's load and air temperature. Load without a measured temperature meets the temperature's whole curve."""

    def __init__(self, load: Distribution, ambient: Distribution) -> None:
        self.load, self.ambient = load, ambient
        self.paired_share: float | None = None
        """Of the load's time, that with a temperature. None unless both are measured."""
        self._pairs = Overlay(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))
        self._unpaired = np.arange(load.value.size), load.share
        if load.spans and ambient.spans:
            own, other, length = overlay(load.spans, ambient.spans)
            share, paired = length / length.sum(), other >= 0
            self.paired_share = float(length[paired].sum() / length.sum())
            if self.is_joint:
                self._pairs = Overlay(own[paired], other[paired], share[paired])
                self._unpaired = own[~paired], share[~paired]

    @property
    def is_joint(self) -> bool:
        return (self.paired_share or 0) >= LEAST_PAIRED_SHARE

    @property
    def correlation(self) -> float | None:
        own, other, share = self._pairs
        load, air = self.load.level[own], self.ambient.level[other]
        if not share.size or not np.ptp(load) or not np.ptp(air):
            return None
        load, air = (each - np.average(each, weights=share) for each in (load, air))
        spread = np.sqrt((share * load**2).sum() * (share * air**2).sum())
        return float(np.clip((share * load * air).sum() / spread, -1, 1))

    def product(self, classes: int | None = None) -> Conditions:
        (load, of_load), (air, of_air) = self.load.curve(classes), self.ambient.curve(classes)
        return _table(load, air, np.outer(of_load, of_air))

    def joint(self, classes: int | None = None) -> Conditions:
        (load, load_class), (air, air_class) = self.load.classed(classes), self.ambient.classed(classes)
        (own, other, share), (alone, alone_share) = self._pairs, self._unpaired
        paired = sums(load_class[own] * air.size + air_class[other], share, load.size * air.size)
        rest = np.outer(sums(load_class[alone], alone_share, load.size), sums(air_class, self.ambient.share, air.size))
        return _table(load, air, paired + rest.ravel())

    def unclassed(self) -> Conditions:
        """Each pair of samples as it is."""
        (own, other, share), (alone, alone_share) = self._pairs, self._unpaired
        load, load_index = np.unique(self.load.level, return_inverse=True)
        air, air_index = np.unique(self.ambient.level, return_inverse=True)
        pairs, pair = np.unique(load_index[own] * air.size + air_index[other], return_inverse=True)
        paired = Conditions(load[pairs // air.size], air[pairs % air.size], sums(pair, share, pairs.size))

        air, of_air = self.ambient.curve(None)
        load, index = np.unique(self.load.level[alone], return_inverse=True)
        if load.size * air.size > _MOST_UNPAIRED and air.size > 1:
            load = np.linspace(load[0], load[-1], _MOST_UNPAIRED // air.size)
            index = np.searchsorted(load, self.load.level[alone])
        rest = _table(load, air, np.outer(sums(index, alone_share, load.size), of_air))
        return Conditions(*map(np.concatenate, zip(paired, rest, strict=True)))


def _table(load: Floats, air: Floats, share: Floats) -> Conditions:
    return Conditions(np.repeat(load, air.size), np.tile(air, load.size), share.ravel())
