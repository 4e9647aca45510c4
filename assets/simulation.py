"""The asset of simulated years."""

from gridrel.assets.stages import step_asset
from gridrel.studies.simulation.checks import simulation_fits_the_calculation
from gridrel.workspace.steps import simulation

ASSETS = [
    step_asset(simulation.simulated_years, "uncertainty", "numpy", "simulated_indices", simulation_fits_the_calculation)
]
