"""OpenDSS's RelCalc models protection but no restoration, so it must give our frequencies."""

import opendssdirect as dss
import pytest

from benchmarks.feeders import feeder_grid, feeder_parameters
from benchmarks.relcalc import peer_script, run_peer
from tests.network.grid.small import analyse


def test_saifi_of_fused_feeders_with_ties():
    grid, parameters = feeder_grid(1200), feeder_parameters()
    peer = run_peer(peer_script(grid, parameters))
    assert analyse(grid, parameters)["system_indices"]["saifi"].item() == pytest.approx(peer.saifi, rel=1e-9)


def test_frequency_of_each_load():
    grid, parameters = feeder_grid(120, per_feeder=40), feeder_parameters()
    dss.Text.Commands(peer_script(grid, parameters) + "\nrelcalc restore=no")
    frequencies = []
    for node in grid["loads"]["node"]:
        dss.Circuit.SetActiveBus(node)
        frequencies.append(dss.Bus.N_interrupts())
    assert analyse(grid, parameters)["load_points"]["frequency_per_a"].to_list() == pytest.approx(frequencies, rel=1e-9)
