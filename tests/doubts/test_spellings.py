import polars as pl
import pytest

from gridrel.doubts.of_grid import elements_in_two_spellings
from gridrel.ingest.grid import Grid


@pytest.mark.parametrize(("second_kv", "doubts"), [(20.0, 1), (0.4, 0)])
def test_ids_that_differ_in_case_are_two_nodes_only_at_two_voltages(second_kv, doubts):
    nodes = pl.DataFrame({"node": ["Schule", "schule"], "voltage_kv": [20.0, second_kv]})
    grid = Grid(nodes, pl.DataFrame({"branch": ["T"]}), None, pl.DataFrame({"load": ["L"]}))
    assert len(list(elements_in_two_spellings(grid))) == doubts
