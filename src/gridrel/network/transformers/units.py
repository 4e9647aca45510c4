"""A group's units with their thermal models, with equal ones taken together."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from gridrel.core.errors import InputError
from gridrel.network.transformers.settings import Thermal, TransformerGroup
from gridrel.network.transformers.thermal_model import ThermalModel

_STEP_LOADINGS = (1.35, 1.5)
PRESETS: dict[str, ThermalModel] = {
    "distribution": ThermalModel(0.8, 1.6, 1.0, 1.0, 2.0, 180, 4, 55, 23, 5),
    "onan": ThermalModel(0.8, 1.3, 0.5, 2.0, 2.0, 210, 10, 52, 26, 6),
    "onaf": ThermalModel(0.8, 1.3, 0.5, 2.0, 2.0, 150, 7, 52, 26, 6),
    "of": ThermalModel(1.0, 1.3, 1.0, 1.3, 1.0, 90, 7, 56, 22, 6),
    "od": ThermalModel(1.0, 2.0, 1.0, 1.0, 1.0, 90, 7, 49, 29, 6),
}
"""The constants that IEC 60076-7 recommends, with its example rises: each gives 98 °C at rated load and 20 °C."""


@dataclass(frozen=True)
class Unit:
    rating_mva: float
    vk_percent: float
    rate_per_a: float
    duration_h: float
    thermal: str
    model: ThermalModel
    steps: tuple[tuple[float, float], ...]
    """For `stepped`: loading up to, and hours allowed, by rising loading."""


def units_of(group: TransformerGroup, blocks: Mapping[str, Thermal]) -> list[Unit]:
    names = group.per_unit(group.thermal)
    models = {name: model_named(name, blocks) for name in names}
    steps = {name: group.overload_steps or _steps_of(model, group) for name, model in models.items()}
    rates, durations = group.per_unit(group.rate_per_a), group.per_unit(group.duration_h)
    rows = zip(group.ratings_mva, group.per_unit(group.vk_percent or 1.0), rates, durations, names, strict=True)
    return [Unit(*row, models[row[-1]], steps[row[-1]]) for row in rows]


def loading_per_mva(running: Mapping[Unit, int]) -> dict[Unit, float]:
    """Each running unit's loading for 1 MVA of load, which they share by their admittances."""
    admittance = sum(count * unit.rating_mva / unit.vk_percent for unit, count in running.items())
    return {unit: 1 / (unit.vk_percent * admittance) for unit, count in running.items() if count}


def capacity_mva(units: Sequence[Unit]) -> float:
    """The group's load at which the first unit reaches its rating."""
    return 1 / max(loading_per_mva(Counter(units)).values()) if units else 0.0


def firm_mva(units: Sequence[Unit]) -> float:
    """The firm capacity: `capacity_mva` after the worst outage of one unit."""
    return min(capacity_mva([*units[:out], *units[out + 1 :]]) for out in range(len(units)))


def _steps_of(model: ThermalModel, group: TransformerGroup) -> tuple[tuple[float, float], ...]:
    hours = model.hours_until(group.short_term_hot_spot_c, _STEP_LOADINGS, 1, group.design_ambient_c)
    return tuple(zip(_STEP_LOADINGS, hours.tolist(), strict=True))


def model_named(name: str, blocks: Mapping[str, Thermal]) -> ThermalModel:
    """Of the block `[thermal.NAME]`, or else the preset for that cooling type."""
    if name not in blocks:
        if name not in PRESETS:
            known = ", ".join(dict.fromkeys([*blocks, *PRESETS]))
            raise InputError(
                f'gridrel.toml, [[transformer_groups]]: there is no thermal model "{name}". '
                f"Add a block [thermal.{name}], or use one of: {known}."
            )
        return PRESETS[name]
    block = blocks[name]
    given = block.model_dump(exclude={"cooling"}, exclude_none=True)
    model = replace(PRESETS[block.cooling], **given) if block.cooling else ThermalModel(**given)
    if model.k21 > 1 and model.k22**2 * model.winding_time_min >= model.oil_time_min:
        raise InputError(
            f"gridrel.toml, [thermal.{name}]: the winding would heat more slowly than the oil, as k22² × "
            "winding_time_min is not below oil_time_min. Check that both times are in minutes, and not swapped."
        )
    return model
