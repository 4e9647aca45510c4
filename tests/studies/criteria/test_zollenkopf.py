import polars as pl
import pytest

from gridrel.core.errors import InputError
from gridrel.studies.criteria.settings import Zollenkopf
from gridrel.studies.criteria.zollenkopf import judge_zollenkopf


def judge(rows, **limits):
    points = pl.DataFrame(rows, schema=["p_mw", "duration_h", "unavailability_min_per_a"], orient="row")
    points = points.with_columns(case=pl.lit("base"), load=pl.int_range(pl.len()))
    return judge_zollenkopf(points, Zollenkopf(**limits))["zollenkopf"]


def test_thoeni_2025_table_1_6():
    judged = judge([(0.5, 1.0, 18.0), (0.3, 1.75, 42.0), (0.7, 2.17, 78.0)])
    assert judged["criterion"].to_list() == ["simple"] * 3 + ["extended"] * 3
    assert judged["energy_mwh"].to_list() == pytest.approx([0.5, 0.53, 1.52, 0.15, 0.21, 0.91], abs=0.006)
    assert judged["verdict"].to_list() == ["ok", "ok", "violated", "ok", "ok", "critical"]


@pytest.mark.parametrize(
    ("p_mw", "hours", "verdict"),
    [
        (0.1, 3.0, "critical"),  # 0.1 × 3 is 0.30000000000000004
        (0.1, 3.00001, "violated"),
        (0.1, 1.5, "ok"),  # 0.15000000000000002
        (0.1, 1.50001, "critical"),
        (0.0, 10.000000000000002, "critical"),
        (0.0, 10.001, "violated"),
        (0.001, 5.0, "ok"),
        (0.001, 5.001, "critical"),
    ],
)
def test_a_value_on_a_limit_does_not_exceed_it(p_mw, hours, verdict):
    judged = judge([(p_mw, hours, hours * 60)], max_energy_mwh=0.3, critical_share=0.5)
    assert judged["verdict"].to_list() == [verdict, verdict]


def test_a_load_that_is_never_off_is_ok():
    assert judge([(5.0, None, 0.0)]).select("duration_h", "limit_share", "verdict").rows() == [(0, 0, "ok")] * 2


@pytest.mark.parametrize("row", [(None, 1.0, 1.0), (1.0, None, 1.0), (1.0, 1.0, float("nan"))])
def test_an_unknown_value_is_never_a_pass(row):
    with pytest.raises(InputError, match="Entry 1 of load_points"):
        judge([row])
