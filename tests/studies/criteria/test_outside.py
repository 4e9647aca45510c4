"""Another tool's results in place of a grid. The figures are those of figure 2.4 in Thöni (2025)."""

import pytest

from gridrel import InputError
from tests.helpers import CASES, analyse, one, run, write

TABLE = """
    Elementname;ID;H (1/a);T (h);Q (min/a);P (MW/a);W (MWh/a);W (%);Zone
    *** Gesamt ***;;5,000;5,000;1500,000;88,000;292,000;;
    Last 10;208;2,500;1,400;210,000;10,000;14,000;0,040;Zone 1
    Last 7;227;3,000;4,917;885,000;15,000;73,750;0,168;Zone 1
    Last8;232;2,500;5,000;750,000;7,500;37,500;0,143;Zone 2
    Never;233;0,000;0,000;0,000;0,000;0,000;0,000;Zone 2
"""


def test_the_table_gets_verdicts_zones_and_a_report(tmp_path):
    write(tmp_path / "inputs/load_results.csv", TABLE)
    write(tmp_path / "gridrel.toml", "[zollenkopf]\nmax_energy_mwh = 16\n")
    tables = run(tmp_path)
    assert tables["load_points"]["p_mw"].to_list() == pytest.approx([4, 5, 3, None])
    verdicts = tables["zollenkopf"].filter(criterion="simple")
    assert verdicts["energy_mwh"].to_list() == pytest.approx([5.6, 24.585, 15, 0])
    assert verdicts["verdict"].to_list() == ["ok", "violated", "critical", "ok"]
    assert tables["system_indices"].select("zone", "ens_mwh_per_a", "saidi_min").rows() == [
        ("all", 125.25, None),
        ("Zone 1", 87.75, None),
        ("Zone 2", 37.5, None),
    ]
    assert "They need customers for every load." in tables["left_out"]["reason"]
    assert "another tool" in (tmp_path / "results/latest/report.html").read_text(encoding="utf-8")


def test_with_customers_it_gives_the_indices_and_ranks(tmp_path):
    tables = analyse(tmp_path, load_results="name,H,T,W,customers\nA,0.5,2,1,30\nB,0.25,1,1,10\n")
    assert one(tables["system_indices"])["saidi_min"] == (60 * 30 + 15 * 10) / 40
    assert tables["load_contributions"].select("load", "saidi_rank").rows() == [("A", 1), ("B", 2)]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("A,0.5,2,1,1,2", "Q is not H × T"),
        ("A,0.5,2,60,2,2", "W is not P × T"),
        ("A,0.5,,,1,2", "needs T or Q"),
        ("A,0.5,2,60,,", "needs P, W or p_mw"),
    ],
)
def test_figures_that_do_not_fit_together_stop_the_run(row, words, tmp_path):
    with pytest.raises(InputError, match=f"row 2: .*{words}"):
        analyse(tmp_path, load_results=f"name,H,T,Q,P,W\n{row}\n")


def test_a_grid_and_such_a_table_exclude_each_other(tmp_path):
    grid = {path.stem: path.read_text() for path in (CASES / "fused-feeder/inputs/grid").iterdir()}
    with pytest.raises(InputError, match="both give the loads' results"):
        analyse(tmp_path, load_results=TABLE, **grid)
