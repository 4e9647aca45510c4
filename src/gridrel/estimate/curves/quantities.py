"""A series as the power or the air temperature that a calculation needs, whatever its own unit."""

import re
from collections.abc import Collection, Mapping
from fractions import Fraction

import numpy as np
import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.words import fold
from gridrel.ingest.files import units
from gridrel.ingest.files.units import Conversion
from gridrel.ingest.series.samples import HOUR, MINUTE
from gridrel.ingest.series.series_units import Stated

_REGISTER = re.compile("zaehlerstand|zaehlwerk|register|meterreading|cumulat|kumul")
_OBIS_REGISTER = re.compile(r"(?<![0-9.])[1-49]\.8\.[0-9](?![0-9.])")
_FEWEST_RISES, _MOST_FALLS_SHARE = 3, 0.02
_EVEN_SHARE, _FEWEST_LONG_STEPS = 0.12, 8
_GROWTH = (0.5, 2)
"""A `load_factor` in this range stands for growth. Any other converts a unit."""


def is_energy(stated: Stated) -> bool:
    return _to(stated, "MWh", "MVAh") is not None


def to_power(stated: Stated, samples: pl.DataFrame | None, load_factor: float | None = None) -> float:
    """MW or MVA per unit of the series, times any `load_factor`. A series without a unit is taken to be in them.

    Energy is divided by its interval. A `load_factor` that plainly converts the unit is not applied on top of that.
    """
    given = load_factor or 1.0
    found = _to(stated, "MW", "MVA")
    factor = Fraction(1) if stated.unit is None else found and found.factor
    is_converted = not _GROWTH[0] <= given <= _GROWTH[1]
    if stated.unit is None or not found:
        refuse_register(stated, samples)
    if energy := _to(stated, "MWh", "MVAh"):
        factor = energy.factor * HOUR / _interval(stated, samples)
    if factor is None:
        if is_converted:
            return given
        by_factor = " For a current, set load_factor to √3 × kV ÷ 1000 per ampere." if load_factor else ""
        raise _error(stated, f"is in {stated.unit}, but a power is needed.{by_factor} {_state(stated, 'MVA')}")
    if factor == 1 or given == 1:
        return given * float(factor)
    if is_converted == (_GROWTH[0] <= given / factor <= _GROWTH[1]):
        return given if is_converted else given * float(factor)
    raise _error(
        stated,
        f"is in {stated.unit}, which takes a factor of {float(factor):g} to become MVA, and load_factor = {given:g} "
        f"may or may not be meant for that. {_state(stated, 'MVA', 'Remove load_factor, or let it stand alone')}",
    )


def to_celsius(stated: Stated) -> Conversion:
    found = Conversion.none() if stated.unit is None else units.conversion(stated.unit, "°C")
    if found is None:
        raise _error(stated, f"is in {stated.unit}, but an air temperature is needed. {_state(stated, '°C')}")
    return found


def refuse_register(stated: Stated, samples: pl.DataFrame | None) -> None:
    """A meter's register shows by its name, or by an energy that rises and hardly ever falls."""
    names = f"{stated.series} {stated.header}"
    is_register = bool(_REGISTER.search(fold(names)) or (stated.unit is None and _OBIS_REGISTER.search(names)))
    if samples is not None and is_energy(stated):
        steps = np.diff(np.abs(samples["value"].to_numpy()))
        rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
        is_register |= rises >= _FEWEST_RISES and falls <= _MOST_FALLS_SHARE * rises
    if is_register:
        raise _error(
            stated,
            "looks like a meter's register, which counts up and is no power. Export the load profile, or take each "
            "reading's difference from the one before in a `query`.",
        )


def hourly_in_units(
    hourly: pl.DataFrame,
    stated: Mapping[str, Stated],
    samples: Mapping[str, pl.DataFrame],
    powers: Collection[str],
    ambient: str | None,
) -> pl.DataFrame:
    """With the series `powers` in MW, and `ambient` in °C. The others serve as shapes, in any unit.

    `samples` has those of each series of energy.
    """
    parts = []
    for (name,), rows in hourly.partition_by("series", as_dict=True, maintain_order=True).items():
        own, value = stated[name], rows["value"].to_numpy()
        if name == ambient:
            value = to_celsius(own)(value)
        elif name in powers or is_energy(own):
            value = value * to_power(own, samples.get(name))
        else:
            refuse_register(own, None)
        parts.append(rows.with_columns(value=value))
    return pl.concat([hourly.clear(), *parts])


def _to(stated: Stated, *targets: str) -> Conversion | None:
    return next(filter(None, (units.conversion(stated.unit or "", target) for target in targets if stated.unit)), None)


def _interval(stated: Stated, samples: pl.DataFrame | None) -> int:
    """The median step. A longer one is a gap, unless many follow each other."""
    steps = np.diff(samples["time"].to_numpy()) if samples is not None else np.empty(0, np.int64)
    remedy = f"If it is the energy of each quarter-hour, {_state(stated, f'{stated.unit}/15 min', 'state that')}"
    if not steps.size:
        raise _error(stated, f"is in {stated.unit}, but a power is needed, and no times show the interval. {remedy}")
    usual = round(float(np.median(steps)))
    longer = steps > (1 + _EVEN_SHARE) * usual
    lasting = np.convolve(longer, np.ones(_FEWEST_LONG_STEPS), "same").max() >= _FEWEST_LONG_STEPS
    if lasting or (steps < (1 - _EVEN_SHARE) * usual).any():
        raise _error(
            stated,
            f"is an energy per interval, but not all its intervals are {usual / MINUTE:g} min long. Give the files of "
            f"each interval a block of their own. {remedy}",
        )
    return usual


def _state(stated: Stated, unit: str, opening: str = "If the unit is misread, state it") -> str:
    key = "value" if "inputs/curves" in stated.where else f'"{stated.series}"'
    return f'{opening} in the file\'s block: units = {{ {key} = "{unit}" }}.'


def _error(stated: Stated, text: str) -> InputError:
    return InputError(f'{stated.where}: the series "{stated.series}" {text}')
