import math
import random
import statistics
from datetime import date, datetime, timedelta

import pytest

from gridrel import InputError
from tests.helpers import analyse, found, one

HEADER = "start,duration_min,customers,kva,voltage_kv,cause\n"
SERVED = "customers,kva\n1000,2000\n"
SHIPPED = ["at", "de_enwg", "de_quality", "ieee1366"]


def reported(
    tmp_path, rows, rules=SHIPPED, years=(2021, 2023), as_of=date(2030, 1, 1), served=SERVED, header=HEADER, **more
):
    window = {"from": date(years[0], 1, 1), "to": date(years[1], 12, 31)}
    settings = {"timezone": "UTC", "estimation": window, "reporting": {"rules": rules}} | more
    return analyse(
        tmp_path,
        settings,
        as_of,
        outages=header + "".join(f"{row}\n" for row in rows),
        **({"served": served} if served else {}),
    )


def index(tables, rules, year=2021, level="all"):
    return one(tables["observed_indices"], rules=rules, year=year, level=level)


def test_every_shipped_rule_set_against_a_plain_loop(tmp_path):
    chance = random.Random(1)
    causes = ["weather", "third_party", "internal", "unknown", "upstream", "exceptional", "planned", "meter_change"]
    log = [
        (
            datetime(2021, 1, 1) + timedelta(hours=chance.randrange(26_000)),
            chance.choice([0, 1, 2, 179, 180, 181, 300, 301, 7200]),
            chance.randrange(90),
            chance.randrange(900) / 10,
            chance.choice([0.4, 20, 110]),
            chance.choice(causes),
        )
        for _ in range(600)
    ]
    tables = reported(tmp_path, [f"{t},{s} s,{n},{kva},{kv},{cause}" for t, s, n, kva, kv, cause in log])
    unplanned = dict.fromkeys(causes[:5], 1)
    rule_sets = {
        "at": (1, unplanned),
        "de_enwg": (180, unplanned),
        "de_quality": (180, unplanned | {"upstream": 0, "planned": 0.5}),
        "ieee1366": (300, dict.fromkeys(causes, 1)),
    }
    for name, (threshold, weights) in rule_sets.items():
        for year in (2021, 2022, 2023):
            rows = [
                (s / 60, weights.get(cause, 0) * n / 1000, weights.get(cause, 0) * kva / 2000, kv, s > threshold)
                for t, s, n, kva, kv, cause in log
                if t.year == year
            ]
            long = [row for row in rows if row[4]]
            saidi = sum(minutes * n for minutes, n, *_ in long)
            expected = {
                "saidi_min": saidi,
                "saifi": sum(row[1] for row in long),
                "asidi_min": sum(row[0] * row[2] for row in long),
                "asifi": sum(row[2] for row in long),
                "maifi": sum(row[1] for row in rows if not row[4]),
                "asai": 1 - saidi / 525_600,
                "headline_min": sum(m * {0.4: n, 20: kva, 110: 0}[kv] for m, n, kva, kv, _ in long)
                if "de_" in name
                else saidi,
            }
            assert {column: index(tables, name, year)[column] for column in expected} == pytest.approx(expected)
            lines = tables["reconciliation"].filter(rules=name, year=year)
            assert (lines["records"].sum(), lines["counted_customer_min"].sum()) == (
                len(rows),
                pytest.approx(saidi * 1000),
            )


def test_a_threshold_applies_to_each_rows_own_duration(tmp_path):
    rows = ["a,2021-01-01,3,900,0,0.4,", "a,2021-01-01,60,100,0,0.4,"]
    row = index(reported(tmp_path, rows, header=f"id,{HEADER}"), "de_enwg")
    assert (row["saidi_min"], row["saifi"]) == (6, 0.1)


@pytest.mark.parametrize(("minutes", "passed"), [((169.9, 170, 170), True), ((170.1, 169.8, 170.1), False)])
def test_the_mean_of_three_years_must_stay_strictly_below_the_limit(minutes, passed, tmp_path):
    table = reported(tmp_path, [f"{2021 + i}-05-01,{m},1000,0,20," for i, m in enumerate(minutes)])["compliance"]
    assert table.filter(index="saidi_min").select("year", "passed", "reason").rows() == [
        (2021, None, "too_few_years"),
        (2022, None, "too_few_years"),
        (2023, passed, None),
    ]
    assert one(table, index="saidi_min", year=2023)["headroom"] == pytest.approx(170 - sum(minutes) / 3)


def test_a_partly_covered_year_gets_no_verdict(tmp_path):
    row = one(
        reported(tmp_path, ["2021-05-01,1,1,1,20,"], as_of=date(2023, 12, 30))["compliance"],
        year=2023,
        index="saidi_min",
    )
    assert (row["value"], row["passed"], row["reason"]) == (None, None, "partly_covered")


def test_what_an_index_lacks_is_named_and_gives_no_pass(tmp_path):
    tables = reported(
        tmp_path,
        [
            "2021-05-01,10,100,200,20,",
            "2021-05-02,10,100,,20,",
            "2022-05-01,10,100,200,,",
            "2023-05-01,10,100,,0.4,",
            "2023-05-02,10,100,,20,exceptional",
        ],
    )
    assert [index(tables, "de_enwg", year)["incomplete"] for year in (2021, 2022, 2023)] == [
        "asidi_min asifi headline_min",
        "headline_min",
        "asidi_min asifi",
    ]
    assert [index(tables, "de_enwg", year)["headline_min"] for year in (2021, 2022, 2023)] == [1, None, 1]
    named = found(tables, "index_incomplete")
    assert sorted(named.filter(named["message"].str.contains("de_enwg")).select("line", "column").rows()) == [
        (3, "kva"),
        (4, "voltage_kv"),
    ]
    assert tables["compliance"].filter(year=2023).select("passed", "reason").rows() == [
        (True, None),
        (None, "incomplete"),
    ]


def test_an_incomplete_index_that_is_above_the_limit_already_fails(tmp_path):
    row = one(
        reported(tmp_path, ["2021-05-01,600,1000,0,20,", "2022-05-01,,5,0,20,"])["compliance"],
        year=2023,
        index="saidi_min",
    )
    assert (row["value"], row["passed"]) == (None, False)


def test_a_missing_denominator_is_named(tmp_path):
    tables = reported(tmp_path, ["2021-05-01,10,100,200,20,"], ["de_enwg"], served=None)
    assert (index(tables, "de_enwg")["saidi_min"], index(tables, "de_enwg")["headline_min"]) == (None, None)
    assert (
        "inputs/served gives no kva for 2021, so the figures of de_enwg are incomplete. Add it."
        in tables["findings"]["message"]
    )
    borrowed = reported(
        tmp_path, ["2021-05-01,10,100,200,20,"], ["at"], served="year,customers,kva\n2021,1000,2000\n2022,1000,2000\n"
    )
    assert "no row for 2023" in one(found(borrowed, "served_from_other_year"))["message"]


def test_major_event_days(tmp_path):
    minutes = [10, 20, 40, 80]
    threshold = math.exp(statistics.mean(logs := [math.log(m / 10) for m in minutes]) + 2.5 * statistics.stdev(logs))
    rows = [f"{2016 + i}-05-01,{m},100,0,20," for i, m in enumerate(minutes)]
    rows += ["2015-05-01,9000,1000,0,20,", "2020-06-01,4,100,0,20,"]  # six years back; a day without SAIDI
    rows += [
        f"2021-02-01 23:00,{threshold * 0.6},1000,0,20,",
        f"2021-02-01 01:00,{threshold * 0.6},1000,0,20,",
        f"2021-02-02,{threshold * 0.99},1000,0,20,",
    ]
    tables = reported(tmp_path, rows, ["ieee1366"], (2015, 2021))
    assert tables["major_event_days"].select("day", "saidi_min").rows() == [
        (date(2021, 2, 1), pytest.approx(threshold * 1.2))
    ]
    row = index(tables, "ieee1366_ex_med")
    assert (row["med_threshold_min"], row["saidi_min"]) == pytest.approx((threshold, threshold * 0.99))
    assert index(tables, "ieee1366_ex_med", 2016)["saidi_min"] is None


def test_the_indices_that_follow_customers(tmp_path):
    stations = [("A", 100, 10), ("A", 100, 200), ("A", 100, 150), ("B", 50, 240), ("C", 10, 30), ("C", 10, 4)]
    rows = [f"{name},2021-01-{day:02},{minutes},{size},0,20," for day, (name, size, minutes) in enumerate(stations, 1)]
    table = reported(tmp_path, [*rows, ",2022-01-01,10,5,0,20,"], ["ieee1366"], header=f"station,{HEADER}")[
        "customer_indices"
    ].filter(rules="ieee1366")
    assert table.drop("rules").rows() == [
        (2021, 160, 360 / 160, 0.1, 0.05, 0.1, 0),
        (2022, None, None, None, None, None, 1),
        (2023, 0, None, 0, 0, 0, 0),
    ]


def test_the_running_year(tmp_path):
    rows = [
        f"{year}-07-01,{minutes},1000,0,20," for year, minutes in ((2019, 20), (2020, 250), (2021, 100), (2022, 140))
    ]
    rows += ["2022-06-30,60,1000,0,20,", "2023-06-30,80,1000,0,20,", "2023-07-01,999,1000,0,20,"]
    row = one(reported(tmp_path, rows, ["at"], (2019, 2023), date(2023, 6, 30))["outlook"], index="saidi_min")
    assert (row["year"], row["value_to_date"], row["left"], row["expected"]) == (
        2023,
        80,
        3 * 170 - 100 - 200 - 80,
        80 + 510 / 4,
    )
    assert (row["past_years"], row["exceed_share"]) == (4, 0.5)
    assert 1 - row["exceed_high_share"] ** 4 - 4 * row["exceed_high_share"] ** 3 * (
        1 - row["exceed_high_share"]
    ) == pytest.approx(0.025)


@pytest.mark.parametrize(
    ("terms", "bonus"),
    [
        ({"reference_min": 15}, 3 * 1000 * 0.2),
        ({"reference_min": 7, "customers": 500}, -5 * 500 * 0.2),
        ({"reference_min": 7, "cap_eur": 300}, -300),
        ({"reference_min": 13, "dead_band_min": 2}, 0),
        ({"reference_min": 15, "dead_band_min": 2}, 1 * 1000 * 0.2),
        ({"reference_min": {"LV": 3, "MV": 8}, "customers": {"LV": 1000, "MV": 1100}}, (1 * 1000 - 2 * 1100) * 0.2),
    ],
)
def test_bonus_or_malus(terms, bonus, tmp_path):
    rows = ["2021-05-01,120,100,0,0.4,planned", "2022-05-01,30,1000,2000,20,"]  # means: LV 2, MV 10
    table = reported(tmp_path, rows, quality_element=terms | {"eur_per_customer_min": 0.2})["quality_element"]
    assert table.filter(level="all").select("value_min", "bonus_eur").rows() == [
        (None, None),
        (None, None),
        (12, pytest.approx(bonus)),
    ]


def test_a_rule_set_of_ones_own(tmp_path):
    mine = {
        "based_on": "at",
        "weights": {"planned": 0.25},
        "levels": ["MV"],
        "year_start_month": 4,
        "limits": {"saifi": 0.5},
        "mean_of_years": 1,
    }
    rows = [
        "2022-03-31,10,100,0,20,",
        "2022-04-01,20,100,0,20,planned",
        "2022-04-01,20,100,0,0.4,",
        "2023-03-31,30,500,0,20,",
        "2023-03-31,30,500,0,20,exceptional",
    ]
    tables = reported(tmp_path, rows, ["mine"], rule_sets={"mine": mine})
    years = tables["observed_indices"].filter(rules="mine", level="all")
    assert years.select("year", "saidi_min", "coverage_share").rows() == [
        (2020, 0, 90 / 365),
        (2021, 1, 1),
        (2022, 15.5, 1),
        (2023, 0, 275 / 366),
    ]
    assert tables["compliance"]["passed"].to_list() == [None, True, False, None]


@pytest.mark.parametrize(
    ("rules", "more", "words"),
    [
        (["de_enw"], {}, 'Did you mean "de_enwg"'),
        (["at"], {"rule_sets": {"at": {}}}, "that name is taken"),
        (["x"], {"rule_sets": {"x": {"weights": {"storm": 1}}}}, "rule_sets.x.weights.storm"),
        (["x"], {"rule_sets": {"x": {"limit": {}}}}, "Did you mean `limits`"),
        (["at"], {"quality_element": {"reference_min": 1, "eur_per_customer_min": 1}}, 'needs "de_quality" in'),
        (["de_quality"], {"quality_element": {"reference_min": 1}}, "needs both"),
    ],
)
def test_wrong_settings(rules, more, words, tmp_path):
    with pytest.raises(InputError, match=words):
        reported(tmp_path, ["2021-05-01,1,1,1,20,"], rules, **more)
