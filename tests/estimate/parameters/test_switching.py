import pytest

from tests.helpers import analyse, found, one

HEADER = "event_id,start,duration_min,customers,voltage_kv,component,cause,down_h\n"
GRID = {
    "nodes": "node,voltage_kv,source\nS,20,1\nA,20,0\nB,20,0\n",
    "branches": "branch,from_node,to_node,component,length_km,rate_per_a,duration_h\n"
    "a,S,A,cable,1,0,1\nb,A,B,cable,1,1,9\n",
    "switches": "switch,node,branch,kind,remote\nq,S,a,breaker,1\ns,A,b,disconnector,0\n",
    "loads": "load,node,customers,p_mw\nL,A,10,1\n",
}


def log(steps, month=1, rest="20,cable,,"):
    """Twelve events with these steps of minutes and customers."""
    return "".join(
        f"{month}-{day},2020-{month:02}-{day:02} 08:00,{minutes},{customers},{rest}\n"
        for day in range(1, 13)
        for minutes, customers in steps
    )


def test_only_steps_by_switching_count_and_the_grid_takes_them(tmp_path):
    outages = HEADER + log([(0.2, 900), (3, 50), (30, 30), (70, 10), (200, 5)])  # the last may be the repair
    outages += log([(50, 10), (120, 1)], 2, "20,cable,,2") + log([(300, 10)], 3, "20,cable,,24")
    outages += log([(90, 10)], 4, "0.4,cable,,9") + log([(90, 10)], 5, "20,cable,exceptional,9")
    tables = analyse(tmp_path, {"switching": {"from_log": True}}, outages=outages, **GRID)
    assert tables["switching_times"].select("control", "events", "used_min", "source").rows() == [
        ("remote", 12, 3, "estimated"),
        ("manual", 24, 45, "estimated"),  # 12 events at 40 min by customers, 12 at 50
    ]
    assert one(tables["load_points"])["unavailability_min_per_a"] == pytest.approx(45)


def test_without_the_setting_the_grid_keeps_its_times(tmp_path):
    tables = analyse(tmp_path, outages=HEADER + log([(40, 1), (200, 1)]), **GRID)
    row = one(tables["switching_times"], control="manual")
    assert (row["switching_min"], row["used_min"], row["source"]) == (40, 60, "given")
    assert one(tables["load_points"])["unavailability_min_per_a"] == pytest.approx(60)


def test_a_log_that_allows_no_estimate_says_why(tmp_path):
    tables = analyse(tmp_path, {"switching": {"from_log": True}}, outages=HEADER + log([(17, 1), (200, 1)]), **GRID)
    remote, manual = found(tables, "switching_not_estimated")["message"]
    assert "the log has 0" in remote
    assert "cannot be told apart" in manual
    assert tables["switching_times"]["switching_min"].to_list() == [None, None]
    assert one(tables["load_points"])["unavailability_min_per_a"] == pytest.approx(60)
