"""The definitions, one number at a time and with every unit on its own, to compare with."""

import math
from itertools import product

import numpy as np
from scipy.optimize import brentq

from gridrel.network.transformers.settings import Thermal, TransformerGroup
from gridrel.network.transformers.thermal_model import ThermalModel

SCHRAMMEL = {
    "x": 0.8,
    "y": 1.3,
    "k11": 0.5,
    "k21": 2,
    "k22": 2,
    "oil_time_min": 210,
    "winding_time_min": 10,
    "top_oil_rise_k": 45,
    "hot_spot_rise_k": 35,
    "loss_ratio": 1000,
}
"""Schrammel (2017), table 3.2."""
MODEL = ThermalModel(**SCHRAMMEL)
OVERSHOOTING = SCHRAMMEL | {"k21": 4, "top_oil_rise_k": 30}
BLOCKS = {"source": Thermal(**SCHRAMMEL), "overshooting": Thermal(**OVERSHOOTING)}
GROUP = {"name": "G", "ratings_mva": [10, 10], "rate_per_a": 0.01, "duration_h": 10, "load": "load", "ambient": "air"}
_TIMES_H = np.concatenate([[0], np.geomspace(1e-3, 200, 1500)])


def group(**changes):
    return TransformerGroup(**GROUP | {"thermal": "source"} | changes)


def hot_spot_c(m, loading, preload, air, hours):
    """Equations 3.1 to 3.3 of the same."""
    minutes = 60 * hours
    oil, oil_before = (
        m.top_oil_rise_k * ((1 + m.loss_ratio * k**2) / (1 + m.loss_ratio)) ** m.x for k in (loading, preload)
    )
    spot, spot_before = (m.hot_spot_rise_k * k**m.y for k in (loading, preload))
    f1 = 1 - np.exp(-minutes / (m.k11 * m.oil_time_min))
    f2 = m.k21 * (1 - np.exp(-minutes / (m.k22 * m.winding_time_min))) - (m.k21 - 1) * (
        1 - np.exp(-minutes / (m.oil_time_min / m.k22))
    )
    return air + oil_before + (oil - oil_before) * f1 + spot_before + (spot - spot_before) * f2


def hours_until(m, limit, loading, preload, air):
    def excess(hours):
        return hot_spot_c(m, loading, min(preload, loading), air, hours) - limit

    beyond = np.flatnonzero(excess(_TIMES_H) > 0)
    if not beyond.size:
        return math.inf
    return brentq(excess, *_TIMES_H[beyond[0] - 1 : beyond[0] + 1], xtol=1e-12) if beyond[0] else 0.0


def allowed_h(g, m, strategy, loading, before, air):
    if g.max_loading and loading > g.max_loading:
        return 0
    if strategy == "thermal_rating":
        return math.inf if hot_spot_c(m, loading, loading, air, 0) <= g.rating_hot_spot_c else 0
    if strategy in ("static", "stepped"):
        steps = g.overload_steps if strategy == "stepped" and before <= 1 else ()
        return next((hours for most, hours in [(1, math.inf), *steps] if loading <= most), 0)
    preload = before if strategy.endswith("preload") else max(before, 1)
    short = hours_until(m, 160, loading, preload, air)
    if strategy.startswith("short") or short <= 0.5:
        return short
    return max(0.5, hours_until(m, 140, loading, preload, air))


def unavailability_h(g, models, strategy, load, air):
    """Over all 2^n states with a unit out."""
    count = len(g.ratings_mva)
    rates, repairs, vks = g.per_unit(g.rate_per_a), g.per_unit(g.duration_h), g.vk_percent or [1] * count

    def loadings(running):
        shares = {i: g.ratings_mva[i] / vks[i] for i in running}
        return {i: load * shares[i] / sum(shares.values()) / g.ratings_mva[i] for i in running}

    total = 0
    for is_out in list(product([False, True], repeat=count))[1:]:
        out = [i for i in range(count) if is_out[i]]
        running = [i for i in range(count) if not is_out[i]]
        chance = math.prod(
            r * h / 8760 if o else 1 - r * h / 8760 for r, h, o in zip(rates, repairs, is_out, strict=True)
        )
        lasts = 1 / sum(1 / repairs[i] for i in out)
        for last in out:
            now, before = loadings(running), loadings([*running, last])
            allowed = min((allowed_h(g, models[i], strategy, now[i], before[i], air) for i in running), default=0)
            total += 8760 * chance / repairs[last] * max(0, lasts - allowed)
    return total
