"""Timelines worked by hand, on an open ring.

    S -Q- K1 - A - K2 - B - K3 - C -open- R

K2 fails once a year for 10 h. Roads: home 20 min from A and 35 from C; S to A 15, A to B 10, B to C 12.
"""

from datetime import date

import polars as pl
import pytest

import gridrel
from gridrel.core.table import violations
from gridrel.publish.report.page import render_report
from gridrel.publish.results import RESULTS
from gridrel.workspace.settings import Settings
from tests.helpers import found, one
from tests.network.grid.small import table
from tests.publish.report.samples import text

ROADS = "from_place,to_place,minutes home,A,20 home,C,35 S,A,15 A,B,10 B,C,12 far,C,5"
NO_DAY = {"regular_hours_per_a": 0, "repetitions": 2}


ACCEPTED = {"accepted": [{"doubt": "unusual_rate", "subject": "20 kV cable", "because": "For easy sums."}]}


def ring(remote="", model="forced", staff="person,home <P>,home", roads=ROADS):
    switches = table(
        "switch,node,branch,to_node,kind,open Q,S,K1,,breaker, a1,A,K1,,disconnector, a2,A,K2,,disconnector, "
        "b2,B,K2,,disconnector, b3,B,K3,,disconnector, tie,C,,R,disconnector,true"
    )
    return {
        "nodes": table("node,voltage_kv,source,zone S,20,true,west A,20,,west B,20,,west C,20,,east R,20,true,east"),
        "branches": table(
            "branch,from_node,to_node,component,length_km,rate_per_a K1,S,A,cable,1,0 K2,A,B,cable,1, K3,B,C,cable,1,0"
        ),
        "switches": switches.with_columns(remote=pl.col("switch").is_in(["Q", *remote.split()])),
        "loads": table("load,node,customers,p_mw A,A,10,1 B,B,10,2 C,C,20,2"),
        "parameters": table(f"voltage_kv,component,model,rate_per_a,duration_h 20,cable,{model},1,10"),
        "roads": table(roads),
        "staff": table(staff),
    }


def analyse(inputs, settings=None, **crews):
    settings = {"crews": NO_DAY | crews, "uncertainty": {"chance_years": []}, "timezone": "UTC"} | (settings or {})
    tables = gridrel.analyse(**inputs, settings=settings | ACCEPTED, as_of=date(2030, 1, 1))
    assert [fault for name, rows in tables.items() for fault in violations(RESULTS[name], rows)] == []
    return tables | {"html": lambda: render_report(tables, Settings(**settings), date(2030, 1, 1))}


def minutes(tables, organisation="base"):
    return tables["crew_load_points"].filter(organisation=organisation)["unavailability_min_per_a"].round(9).to_list()


def test_one_person_isolates_switches_and_repairs():
    """b2 frees 4 MW in 46 min, and a2 1 MW in 36, so b2 comes first. The net repair is 600 - 60 - 30 min."""
    tables = analyse(ring())
    assert tables["crew_timelines"].select(
        "task", "subject", "place", "start_min", "end_min", "restored_mw"
    ).rows() == [
        ("isolation", "b2", "B", 40, 46, 0),
        ("isolation", "a2", "A", 56, 62, 0),
        ("switching", "Q", None, 62, 62, 1),
        ("switching", "tie", "C", 84, 90, 4),
        ("analysis", "K2", "B", 102, 132, 0),
        ("repair", "K2", "B", 132, 642, 0),
    ]
    assert minutes(tables) == [62, 90, 90]
    whole = one(tables["crew_indices"], zone="all")
    assert (whole["saidi_min"], whole["fixed_saidi_min"], whole["saifi"]) == pytest.approx((83, 60, 1))
    assert whole["working_saidi_min"] is None
    assert one(tables["crew_times"], shift="all")["arrival_p95_min"] == 40
    html = tables["html"]()
    assert "&lt;P&gt;" in html
    assert "With today's crews, SAIDI is 83.00 min. Fixed times give 60.00." in text(html, "verdict")


def test_the_rules_change_the_timeline():
    """The second person lives 5 min from C, and so 17 from B. Each rule is an organisation."""
    two = {"on_call": 2}
    free = two | {"one_person_isolates": False}
    organisations = {
        "two": (two, [49, 77, 77]),
        "in parallel": (free, [36, 54, 54]),
        "at once": (free | {"isolate_first": False}, [36, 51, 51]),
        "alone": (two | {"one_person_per_event": True}, [49, 77, 77]),
    }
    listed = [rules | {"name": name} for name, (rules, _) in organisations.items()]
    tables = analyse(ring(staff="person,home P,home Q,far"), on_call=2, organisations=listed)
    assert {name: minutes(tables, name) for name in organisations} == {
        name: at for name, (_, at) in organisations.items()
    }


def test_remote_operations_need_no_crew_unless_one_must_look_first():
    tables = analyse(ring("a2 b2 tie"), organisations=[{"name": "looks", "inspect_after_remote": True}])
    assert (minutes(tables), minutes(tables, "looks")) == ([5, 5, 5], [36, 36, 36])


def test_one_must_also_look_first_where_only_one_side_is_remote():
    """B and C are free at once, but wait until the person has looked at A, from 30 to 36, and opened a2 by 42."""
    tables = analyse(ring("b2 tie"), organisations=[{"name": "looks", "inspect_after_remote": True}])
    assert (minutes(tables), minutes(tables, "looks")) == ([36, 5, 5], [42, 36, 36])


@pytest.mark.parametrize("near_first", [False, True])
def test_of_two_open_points_the_nearer_is_closed(near_first):
    """A second one at B saves the 12 min to C: a2 is open at 62, and then B is 10 min away."""
    inputs, near = ring(), table("switch,node,to_node,kind,open,remote z,B,R,disconnector,true,false")
    switches = pl.concat([inputs["switches"], near], how="diagonal_relaxed")
    assert minutes(analyse(inputs | {"switches": switches.reverse() if near_first else switches})) == [62, 78, 78]


@pytest.mark.parametrize(("remote", "off_min"), [("", 10 + 6 + 600), ("a2", 10 + 6 + 600), ("a2 b2", 600)])
def test_a_deferred_outage_counts_from_the_isolation_that_cuts_the_supply(remote, off_min):
    """On a spur, a2 cuts B and C off before b2 is opened. If it is remote, it waits until the person is at A."""
    spur = ring(remote, "deferred")
    assert minutes(analyse(spur | {"switches": spur["switches"].head(5)})) == [0, off_min, off_min]


def test_a_spur_waits_for_the_repair_or_for_a_generator():
    """Without the tie a2 comes first: at A 30, open 36, b2 open 52, analysis to 82, then 510 min."""
    spur = ring() | {"switches": ring()["switches"].head(5)}
    assert minutes(analyse(spur)) == [52, 592, 592]
    assert minutes(analyse(spur, {"mobile_generators": {"after_h": 3, "rating_mw": 2}})) == [52, 592, 180]
    assert minutes(analyse(spur, {"mobile_generators": {"after_h": 0.25, "rating_mw": 2}})) == [52, 592, 60]


def test_an_earth_fault_stands_until_it_is_found_and_the_load_is_moved():
    """At A 30, found 150, at C 172, closed 178, b2 open 196, a2 open 212."""
    tables = analyse(ring(model="earth_fault"), {"outage_models": {"search_h": 2}})
    assert minutes(tables) == [0, 0, 0]
    assert one(tables["crew_times"], shift="all")["standing_earth_fault_h_per_a"] == pytest.approx(212 / 60)


@pytest.mark.slow
def test_by_day_people_start_anywhere():
    """By day from S, A, B or C, A is back after 47, 32, 22 or 34 min."""
    tables = analyse(ring(), regular_hours_per_a=2190, repetitions=1200)
    point = one(tables["crew_load_points"], load="A")
    assert point["working_unavailability_min_per_a"] == pytest.approx((47 + 32 + 22 + 34) / 4, rel=0.02)
    assert point["on_call_unavailability_min_per_a"] == pytest.approx(62)
    assert point["unavailability_min_per_a"] == pytest.approx(point["working_unavailability_min_per_a"] / 4 + 46.5)


def test_a_day_of_the_log_is_played_again():
    """The second fault finds the one person at the first's repair until 642 min, or a second person free."""
    log = table(
        "id,start,duration_min,customers,voltage_kv,component,down_h,asset_id "
        "1,2024-03-02T00:00,70,40,20,cable,10,K2 2,2024-03-02T03:00,100,40,20,cable,10,K2 "
        "3,2024-03-02T04:00,9,1,20,cable,1,X"
    )
    inputs = ring(staff="person,home P,home Q,home") | {"outages": log}
    tables = analyse(inputs, replay=["2024-03-02"], organisations=[{"name": "two", "on_call": 2}])
    replay = tables["crew_replay"]
    assert replay["arrival_min"].to_list() == [40, 642 - 180, None, 40, 40, None]
    assert replay["customer_min"].to_list()[3:] == [40 * 83, 40 * 83, None]
    assert replay["logged_customer_min"].to_list()[:3] == [2800, 4000, 9]
    assert found(tables, "not_replayed")["message"].item().startswith("1 of 3 events of 2024-03-02")
    assert tables["crew_comparison"].filter(shift="all").select("mean_min", "median_min").rows() == [
        (83, 90),
        (pytest.approx(6809 / 81), 70),
    ]


def logged(*starts):
    rows = (f"{n},2024-03-04T{start},70,40,20,cable,10,K2" for n, start in enumerate(starts))
    return {"outages": table(" ".join(["id,start,duration_min,customers,voltage_kv,component,down_h,asset_id", *rows]))}


@pytest.mark.parametrize(("start", "by_day"), [("06:00", False), ("10:00", True), ("18:00", False)])
def test_on_a_working_day_those_on_call_are_at_work_like_the_others(start, by_day):
    """From home it takes 30 min to the nearer isolation, and from no node more than 22."""
    inputs = ring(staff="person,home P,home Q,home R,home") | logged(start)
    more = [{"name": f"{count}", "on_call": count} for count in (2, 3)]
    replay = analyse(inputs, regular_hours_per_a=2080, replay=["2024-03-04"], organisations=more)["crew_replay"]
    assert replay["arrival_min"].n_unique() == 1
    assert replay["arrival_min"][0] < 30 if by_day else replay["arrival_min"][0] == 40


@pytest.mark.parametrize(
    ("starts", "crews", "arrival_min"),
    [
        (("22:00", "23:00"), {}, 8 * 60),
        (("22:00", "23:00"), {"shift_change": False}, 10 + 18 + 540 - 60),
        (("05:00", "06:00"), {}, 60),
        (("05:00", "06:00"), {"shift_change": False}, 10 + 18 + 540 - 60),
        (("08:00", "23:00"), {}, 10),
        (("02:00", "03:00"), {"regular_hours_per_a": 8760}, 0),
    ],
)
def test_the_shifts_of_a_replayed_monday(starts, crews, arrival_min):
    """Nothing takes travel. The one on call is bound for the call-out, three operations, and 540 min on site."""
    roads = "from_place,to_place,minutes home,A,0 S,A,0 A,B,0 B,C,0"
    inputs = ring(staff="person,home P,home Q,home", roads=roads) | logged(*starts)
    replay = analyse(inputs, replay=["2024-03-04"], **{"regular_hours_per_a": 2080} | crews)["crew_replay"]
    assert replay["arrival_min"][1] == pytest.approx(arrival_min)


def test_another_faults_isolation_goes_before_a_repair():
    """K3 fails at 0 and leaves C's 2 MW off. It is isolated by 46 at B, where the second fault's b2 waits."""
    inputs = ring() | logged("00:00", "00:45")
    inputs["switches"], inputs["branches"] = inputs["switches"].head(5), inputs["branches"].drop("rate_per_a")
    inputs["outages"] = inputs["outages"].with_columns(asset_id=pl.Series(["K3", "K2"]))
    inputs["loads"] = inputs["loads"].with_columns(p_mw=pl.Series([0.001, 0.001, 2]))
    greedy = [{"name": "greedy", "restore_first": False}]
    replay = analyse(inputs, replay=["2024-03-04"], organisations=greedy)["crew_replay"].filter(element="K2")
    assert replay["arrival_min"].to_list() == [46 + 10 - 45, 46 + 30 + 510 + 10 - 45]


@pytest.mark.parametrize(
    ("inputs", "crews", "code"),
    [
        (ring(roads=f"{ROADS} B,A,70"), {}, "road_twice"),
        (ring(roads=f"{ROADS} S,C,900"), {}, "long_road"),
        (ring(roads=f"{ROADS} home,b,1"), {}, "place_like_a_node"),
        (ring(), {"areas": {"one": ["west", "east"]}}, "areas_unused"),
        (
            ring(staff="person,home,skills P,home,lines Q,home,switchgear"),
            {"use_skills": True, "regular_hours_per_a": 2080},
            "skill_not_on_call",
        ),
    ],
)
def test_what_is_doubtful_is_named(inputs, crews, code):
    assert found(analyse(inputs, **crews), code).height == 1


def placed(step):
    """The ring's nodes on the equator, each `step` further east, and no roads."""
    inputs = {name: rows for name, rows in ring(staff="person,home P,S").items() if name != "roads"}
    return inputs | {"nodes": inputs["nodes"].with_columns(x=step * pl.int_range(5), y=0.0)}


@pytest.mark.parametrize(("unit", "per_km"), [("km", 1.0), ("m", 1000.0), ("degrees", 1 / 111.195)])
def test_coordinates_must_be_in_their_unit(unit, per_km):
    """At 6 km/h a line takes 10 min: b2 is open at 36, a2 at 52, and the tie closed at 78."""
    assert minutes(analyse(placed(per_km), speed_kmh=6, coordinates=unit)) == pytest.approx([52, 78, 78], rel=1e-5)
    with pytest.raises(gridrel.InputError, match=f'x and y fit "{unit}"'):
        analyse(placed(per_km), speed_kmh=6, coordinates="m" if unit == "km" else "km")
    assert found(analyse(placed(20 * per_km), speed_kmh=6, coordinates=unit), "coordinates_do_not_fit").height
    astray = placed(per_km)
    astray["nodes"] = astray["nodes"].with_columns(y=pl.Series([0.0, 0, 0, 0, 50]) * per_km)
    assert found(analyse(astray, speed_kmh=6, coordinates=unit), "long_road")["value"].to_list() == ["R"]


@pytest.mark.parametrize(
    ("inputs", "crews", "says"),
    [
        (ring(roads="from_place,to_place,minutes home,A,20 A,B,10 C,S,1"), {}, 'must get to "C", but no road'),
        (ring(staff="person,home P,moon"), {}, 'row 1, column "home": "moon"'),
        (ring(staff="person,home,area P,home,east"), {}, 'nobody in area "west" can be on call'),
        (ring(staff="person,home,area P,home,wset"), {}, 'The nearest is "west"'),
        (ring(staff="person,home,skills P,home,transformers"), {"use_skills": True}, 'need the skill "lines"'),
        (ring(staff="person,home,skills P,home,welding"), {}, '"welding" is none of'),
        (ring(staff="person,home,takes_call P,home,true Q,home,"), {}, 'row 2, column "takes_call": is empty'),
        (ring(), {"on_call": 2}, "2 are to be on call, but inputs/crews/staff has only 1"),
        (ring(staff="person,home P,home P,far"), {}, 'row 2, column "person": An earlier row has the same'),
        (ring(), {"areas": {"one": ["west", "eats"]}}, 'is no node.s zone. The nearest is "east"'),
        (ring(), {"speed_kmh": 30, "coordinates": "km"}, "both give the travel times"),
        (ring(), {"timelines": [{"element": "K9"}]}, '"K9" has no such outage'),
    ],
)
def test_what_cannot_work_is_named(inputs, crews, says):
    with pytest.raises(gridrel.InputError, match=says):
        analyse(inputs, **crews)
