from datetime import date

import pytest
from scipy import stats

from gridrel import InputError
from tests.helpers import analyse, found, one

HEADER = "start,duration_min,voltage_kv,component,subtype,model,cause,down_h\n"
CABLE = "voltage_kv,component,length_km\n20,cable,100\n"
GIVEN = "voltage_kv,component,model,rate_per_a,duration_h"
DECADE = {"estimation": {"from": date(2011, 1, 1), "to": date(2020, 12, 31)}}


def faults(count, rest="30,20,cable,,,,8"):
    return "".join(f"2015-01-{day + 1:02},{rest}\n" for day in range(count))


@pytest.mark.parametrize(("events", "low", "high"), [(1, 0.0253, 5.5716), (5, 1.6235, 11.6683), (20, 12.2165, 30.8884)])
def test_the_interval_is_the_exact_poisson_one(events, low, high, tmp_path):
    row = one(analyse(tmp_path, DECADE, outages=HEADER + faults(events), inventory=CABLE)["parameters"])
    limits = row["rate_low_per_a"] * 1000, row["rate_high_per_a"] * 1000
    assert (row["exposure"], row["rate_per_a"]) == (1000, events / 1000)
    assert limits == pytest.approx((low, high), abs=1e-4)
    assert (stats.poisson.sf(events - 1, limits[0]), stats.poisson.cdf(events, limits[1])) == pytest.approx(
        (0.025, 0.025)
    )


def test_exposure_by_year(tmp_path):
    inventory = """
        year,voltage_kv,component,length_km,units
        2020,20,cable,60,
        2020,20,cable,40,
        2020,20,transformer,,10
        2022,20,cable,200,
    """
    window = {"estimation": {"from": date(2019, 12, 1), "to": date(2023, 12, 31)}}
    tables = analyse(
        tmp_path, window, date(2023, 1, 10), outages=HEADER + "2020-05-01,,20,cable,,,,1\n", inventory=inventory
    )
    cable, transformer = (tables["exposure"].filter(component=name) for name in ("cable", "transformer"))
    assert cable["exposure"].to_list() == pytest.approx([100 * 31 / 365, 100, 100, 200, 200 * 10 / 365])
    assert transformer["exposure"].to_list() == pytest.approx([10 * 31 / 365, 10, 10, 0, 0])
    row = one(tables["parameters"], component="transformer")
    assert (row["events"], row["rate_per_a"], row["duration_h"], row["exposure_unit"]) == (0, 0, None, "unit_a")


def test_the_window_defaults_to_the_logs_first_and_last_day(tmp_path):
    log = HEADER + "2020-02-01 23:00,,20,cable,,,planned,1\n2020-03-01 00:10,,20,cable,,,,1\n"
    assert one(analyse(tmp_path, outages=log, inventory=CABLE)["parameters"])["exposure"] == pytest.approx(
        100 * 30 / 366
    )


def test_every_event_is_accounted_for(tmp_path):
    log = (
        HEADER
        + faults(6)
        + faults(1, "30,20,,,,,")
        + faults(1, "30,,cable,,,,")
        + faults(3, "30,20,cable,,,upstream,")
        + "2005-01-01,,20,cable,,,,\n"
    )
    tables = analyse(tmp_path, DECADE, outages=log, inventory=CABLE)
    assert tables["estimation_window"].row(0)[2:] == (12, 1, 3, 0, 8, 2, 0.25)
    assert "2 of 8 events (25.0%)" in found(tables, "events_without_class")["message"][0]
    assert one(tables["parameters"], component="unknown")["rate_per_a"] is None


def test_the_duration_is_the_down_time_where_any_event_has_one(tmp_path):
    log = (
        HEADER + faults(1) + faults(1, "600,20,cable,,,,") + faults(1, "30,10,cable,,,,") + faults(1, "90,10,cable,,,,")
    )
    tables = analyse(tmp_path, DECADE, outages=log, inventory=CABLE)
    assert tables["parameters"].select("voltage_kv", "duration_h", "duration_basis", "duration_events").rows() == [
        (10, 1, "interruption", 2),
        (20, 8, "component", 1),
    ]
    assert found(tables, "duration_from_interruptions")["message"][0].startswith("10 kV cable, forced")
    assert found(tables, "no_exposure")["message"][0].startswith("10 kV cable, forced: 2 events")


def test_subtypes_on_request(tmp_path):
    inventory = "voltage_kv,component,subtype,length_km\n20,cable,XLPE,75\n20,cable,Paper,25\n"
    log = HEADER + faults(3, "30,20,cable,xlpe,,,8") + faults(5, "30,20,cable,PAPER,,,8")
    settings = {"estimation": DECADE["estimation"] | {"by_subtype": True}}
    rows = (
        analyse(tmp_path, settings, outages=log, inventory=inventory)["parameters"]
        .select("subtype", "rate_per_a")
        .rows()
    )
    assert rows == [(None, 0.008), ("paper", 0.02), ("xlpe", 0.004)]


def test_given_parameters_win_for_their_voltage_and_component(tmp_path):
    log = HEADER + faults(2) + faults(1, "30,20,cable,,deferred,,8") + faults(1, "30,10,cable,,,,8")
    tables = analyse(tmp_path, DECADE, outages=log, inventory=CABLE, parameters=f"{GIVEN}\n20,cable,forced,0.02,24\n")
    assert tables["parameters"].select("voltage_kv", "model", "source").rows() == [
        (10, "forced", "estimated"),
        (20, "forced", "given"),
    ]
    assert tables["estimates"].height == 3


def test_a_prior_blends_by_its_weight(tmp_path):
    priors = f"{GIVEN},weight_events\n20,cable,forced,0.02,20,4\n20,cable,deferred,0.01,5,2\n"
    table = analyse(tmp_path, DECADE, outages=HEADER + faults(8), inventory=CABLE, priors=priors)["parameters"]
    row = one(table, model="forced")
    assert (row["source"], row["rate_per_a"], row["duration_h"]) == ("blended", pytest.approx(12 / 1200), 12)
    assert stats.gamma(12, scale=1 / 1200).cdf([row["rate_low_per_a"], row["rate_high_per_a"]]) == pytest.approx(
        [0.025, 0.975]
    )
    assert one(table, model="deferred")["rate_per_a"] == pytest.approx(2 / 1200)


@pytest.mark.parametrize(
    ("given", "codes"), [("0.632,27.5", ["unusual_rate"]), ("0.00632,720", ["unusual_duration"]), ("0.1,27.5", [])]
)
def test_given_rates_per_100_km_and_minutes_taken_for_hours_are_noticed(given, codes, tmp_path):
    assert analyse(tmp_path, parameters=f"{GIVEN}\n20,cable,forced,{given}\n")["findings"]["code"].to_list() == codes


def test_metres_taken_for_km_are_noticed(tmp_path):
    inputs = {"outages": HEADER + faults(12), "inventory": CABLE.replace("100", "100000")}
    assert "[inputs.inventory]" in found(analyse(tmp_path, DECADE, **inputs), "unusual_rate")["message"][0]
    mended = analyse(tmp_path, DECADE | {"inputs": {"inventory": {"units": {"length_km": "m"}}}}, **inputs)
    assert (found(mended, "unusual_rate").height, one(mended["parameters"])["rate_per_a"]) == (0, 0.012)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("inventory", CABLE + "20,cable,\n", 'row 3, column "length_km"'),
        ("inventory", CABLE + "20,transformer,4\n", 'row 3, column "units"'),
        ("inventory", "year,voltage_kv,component,length_km\n2020,20,cable,1\n,10,cable,1\n", 'row 3, column "year"'),
        ("served", "year,customers\n2020,5\n2020,6\n", "row 3.*same year"),
        ("served", "year,customers\n2020,0\n", "row 2.*divided by 0"),
        ("parameters", f"{GIVEN}\n20,cable,,1,1\n20,cable,forced,2,2\n", "row 3.*duplicate_key"),
        ("parameters", f"{GIVEN}\n20,cable,forced,1,1\n20,cable,forced_long,2,2\n", "row 2.*count twice"),
        ("priors", f"{GIVEN},weight_events\n20,cable,forced_long,1,1,1\n", "row 2.*both split"),
        ("priors", f"{GIVEN},weight_events\n20,cable,forced,0,1,1\n", "row 2.*above 0"),
    ],
)
def test_one_bad_row_in_a_small_table_stops_the_run(name, content, words, tmp_path):
    with pytest.raises(InputError, match=rf"{name}\.csv, {words}"):
        analyse(tmp_path, DECADE, outages=HEADER + faults(1), **{name: content})
