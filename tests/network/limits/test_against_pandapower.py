"""Voltages, currents and verdicts on sampled switch states of a SimBench medium-voltage grid."""

import pytest


@pytest.mark.slow
def test_sampled_states_agree():
    pytest.importorskip("simbench")
    from benchmarks.limits import CASES, agreement, in_case, simbench_grid

    net, grid = simbench_grid()
    for case in CASES:
        found = agreement(*in_case(net, grid, case), 40)
        assert 0 < found.passing < found.states
        assert found.other_verdicts == 0
        assert found.voltage_pu < 1e-6
        assert found.loading < 1e-5
