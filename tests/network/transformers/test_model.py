"""The hot-spot model against Schrammel (2017), transformer-thermal-model and a plain search."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from gridrel.core.errors import InputError
from gridrel.network.transformers.settings import Thermal
from gridrel.network.transformers.thermal_model import ThermalModel
from gridrel.network.transformers.units import PRESETS, model_named
from tests.network.transformers import plain
from tests.network.transformers.plain import MODEL, OVERSHOOTING, SCHRAMMEL

MODELS = PRESETS | {
    "source": MODEL,
    "overshooting": ThermalModel(**OVERSHOOTING),
    "dipping": ThermalModel(**SCHRAMMEL | {"k11": 4, "k21": 3}),
    "quick oil": ThermalModel(**SCHRAMMEL | {"k11": 0.2, "k21": 3}),
}


def test_the_published_overload_times():
    assert MODEL.hours_until(160, [1.5, 1.35, 1.3], 1, 40) == pytest.approx([0.45, 1.69, np.inf], abs=0.01)


def test_the_published_ratings():
    table_a3 = [1.600, 1.566, 1.532, 1.497, 1.462, 1.426, 1.390, 1.354, 1.317, 1.279, 1.241]
    assert MODEL.rating(np.arange(-20, 35, 5), 140) == pytest.approx(table_a3, abs=0.001)


def test_the_standards_example_of_forced_oil_cooling():
    """IEC 60076-7:2005, annex E, seen second-hand: 140 % for 30 min after 80 %."""
    assert PRESETS["of"].hot_spot_c(1.4, 0.8, 20, 0.5) == pytest.approx(114.2, abs=0.05)


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_reaches_the_standards_98_degrees_at_rated_load(name):
    assert PRESETS[name].rating(20, 98) == pytest.approx(1)


@pytest.mark.parametrize("name", MODELS)
def test_the_first_crossing_is_that_of_a_plain_search(name):
    model, rng = MODELS[name], np.random.default_rng(1)
    loading, preload, air = rng.uniform(0.8, 2.2, 150), rng.uniform(0, 1.8, 150), rng.uniform(-20, 45, 150)
    wanted = [plain.hours_until(model, 140, *each) for each in zip(loading, preload, air, strict=True)]
    assert {0, np.inf} < set(wanted)
    assert model.hours_until(140, loading, preload, air) == pytest.approx(wanted, abs=1e-7)


@pytest.mark.parametrize("name", ["overshooting", "dipping"])
def test_a_peak_that_barely_touches_the_limit_is_not_missed(name):
    model, hours = MODELS[name], np.linspace(0, 2, 200_001)
    curve = plain.hot_spot_c(model, 1.5, 0.2, 20, hours)
    top = curve.argmax()
    assert 0 < hours[top] < 2
    assert model.hours_until(curve[top] - 1e-6, 1.5, 0.2, 20) == pytest.approx(hours[top], abs=0.001)
    assert model.hours_until(curve[top] + 1e-6, 1.5, 0.2, 20) > 2


@pytest.mark.parametrize("name", MODELS)
def test_the_loading_for_a_time_is_the_highest_that_holds(name):
    model = MODELS[name]
    for hours in (0.25, 2, 24, np.inf):
        loading = float(model.loading_for(hours, 1, 10, 160))
        assert plain.hours_until(model, 160, loading - 1e-4, 1, 10) >= hours
        assert plain.hours_until(model, 160, loading + 1e-4, 1, 10) < hours


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in MODELS if name != "of"])
def test_against_transformer_thermal_model(name):
    """Its own constants serve for the three cooling types that it knows. It takes no fractional k21, as `of` has."""
    from transformer_thermal_model.cooler import CoolerType
    from transformer_thermal_model.model import Model as Simulation
    from transformer_thermal_model.schemas import InputProfile, UserTransformerSpecifications
    from transformer_thermal_model.schemas.thermal_model.initial_state import InitialLoad
    from transformer_thermal_model.transformer import DistributionTransformer, PowerTransformer

    model, minutes = MODELS[name], np.arange(601)
    constants = {
        "time_const_oil": model.oil_time_min,
        "time_const_windings": model.winding_time_min,
        "oil_const_k11": model.k11,
        "winding_const_k21": int(model.k21),
        "winding_const_k22": int(model.k22),
        "oil_exp_x": model.x,
        "winding_exp_y": model.y,
    }
    specifications = UserTransformerSpecifications(
        load_loss=1000 * model.loss_ratio,
        no_load_loss=1000,
        nom_load_sec_side=100,
        amb_temp_surcharge=0,
        top_oil_temp_rise=model.top_oil_rise_k,
        winding_oil_gradient=model.hot_spot_rise_k,
        hot_spot_fac=1,
    ).model_copy(update={} if name in ("distribution", "onan", "onaf") else constants)
    if name == "distribution":
        transformer = DistributionTransformer(specifications)
    else:
        transformer = PowerTransformer(specifications, CoolerType.ONAF if name == "onaf" else CoolerType.ONAN)
    times = [datetime(2024, 1, 1) + timedelta(minutes=int(minute)) for minute in minutes]
    profile = InputProfile.create(times, np.full(601, 170.0), np.full(601, 25.0))
    theirs = Simulation(profile, transformer, InitialLoad(initial_load=60)).run().hot_spot_temp_profile.to_numpy()
    assert model.hot_spot_c(1.7, 0.6, 25, minutes / 60) == pytest.approx(theirs, abs=1e-6)
    assert np.ceil(60 * model.hours_until(140, 1.7, 0.6, 25)) == np.flatnonzero(theirs > 140)[0]


def test_a_block_wins_over_its_preset_and_over_a_preset_of_its_name():
    model = model_named("onan", {"onan": Thermal(cooling="onaf", top_oil_rise_k=44)})
    assert (model.top_oil_rise_k, model.oil_time_min) == (44, 150)


def test_swapped_time_constants_are_refused():
    with pytest.raises(InputError, match="in minutes, and not swapped"):
        model_named("own", {"own": Thermal(cooling="onan", oil_time_min=10, winding_time_min=100)})
