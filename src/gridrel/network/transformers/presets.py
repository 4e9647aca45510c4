"""Thermal models by cooling type, and from a `[thermal.NAME]` block."""

from collections.abc import Mapping
from dataclasses import replace

from gridrel.core.errors import InputError
from gridrel.network.transformers.settings import Thermal
from gridrel.network.transformers.thermal_model import ThermalModel

PRESETS: dict[str, ThermalModel] = {
    "distribution": ThermalModel(0.8, 1.6, 1.0, 1.0, 2.0, 180, 4, 55, 23, 5),
    "onan": ThermalModel(0.8, 1.3, 0.5, 2.0, 2.0, 210, 10, 52, 26, 6),
    "onaf": ThermalModel(0.8, 1.3, 0.5, 2.0, 2.0, 150, 7, 52, 26, 6),
    "of": ThermalModel(1.0, 1.3, 1.0, 1.3, 1.0, 90, 7, 56, 22, 6),
    "od": ThermalModel(1.0, 2.0, 1.0, 1.0, 1.0, 90, 7, 49, 29, 6),
}
"""The constants that IEC 60076-7 recommends, with its example rises: each gives 98 °C at rated load and 20 °C."""


def model_named(name: str, blocks: Mapping[str, Thermal]) -> ThermalModel:
    """Of the block with this name, or else the preset."""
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
