import re
import subprocess
import sys

import jinja2
import numpy as np
import polars as pl
import pytest

from gridrel.publish.report.page import _Compiled
from gridrel.publish.results import RESULTS
from tests.publish.report.samples import HOSTILE, everything, judged, page, table, text, year


def test_the_verdict_counts_each_load_once_by_its_worst_criterion():
    simple = judged(("a", 1, 3, "violated"), ("b", 1, 0.9, "critical"), ("c", 1, 0.1, "ok"), criteria=["simple"])
    extended = judged(("a", 1, 0.9, "critical"), ("b", 1, 0.2, "ok"), ("c", 1, 1.5, "violated"), criteria=["extended"])
    verdict = text(page({"zollenkopf": pl.concat([simple, extended])}), "verdict")
    assert "2 of 3 loads exceed a Zollenkopf limit." in verdict
    assert "The worst is load a, at 300 % of the simple limit." in verdict
    assert "2 violated 1 critical (above 80 % of a limit) 0 ok" in verdict


@pytest.mark.parametrize(
    ("tables", "headline"),
    [
        ({}, "The inputs allowed no result."),
        ({name: schema.empty() for name, schema in RESULTS.items()}, "The inputs allowed no result."),
        ({"zollenkopf": judged(("a", 1, 0.9, "critical"), ("b", 1, 0.1, "ok"))}, "but 1 of 2 is close."),
        ({"zollenkopf": judged(("a", 0, 0, "ok"), ("b", 1, 0, "ok"))}, "All 2 loads are within"),
        (
            {
                "observed_indices": table(
                    "observed_indices", *year(2022, saidi_min=31.0), *year(2023, saidi_min=2.0, coverage_share=0.2)
                )
            },
            "In 2022, the average customer was without supply for 31.0 minutes.",
        ),
        (
            {
                "observed_indices": table(
                    "observed_indices", *year(2023, saidi_min=2.0, coverage_share=0.2, open_records=1)
                )
            },
            "In the logged part of 2023, the average customer was without supply for at least 2.00 minutes.",
        ),
    ],
)
def test_headlines(tables, headline):
    assert headline in text(page(tables), "verdict")


@pytest.mark.parametrize(
    ("name", "section"),
    [
        ("parameters", "parameters"),
        ("estimation_window", "parameters"),
        ("observed_indices", "observed"),
        ("series_quality", "curves"),
        ("duration_curves", "curves"),
        ("zollenkopf", "zollenkopf"),
        ("system_indices", "zones"),
        ("load_points", "rankings"),
        ("load_contributions", "rankings"),
        ("element_contributions", "rankings"),
        ("left_out", "left_out"),
    ],
)
def test_each_table_alone_gives_its_section_and_no_broken_link(name, section):
    html = page({name: everything(["North"])[name]})
    sections = set(re.findall(r'<section id="(\w+)"', html))
    assert sections == {"verdict", section, "quality", "basis"}
    assert set(re.findall(r'href="#(\w+)"', html)) == sections
    assert not re.search(r"\b(None|nan|null|undefined)\b", text(html))


def test_the_caveats_stand_with_the_verdict():
    rate = {"voltage_kv": 20.0, "component": "cable", "model": "forced", "source": "estimated", "events": 2}
    rejected = {"severity": "rejected", "file": "log.csv"}
    tables = {
        "estimation_window": table(
            "estimation_window",
            {"events_in_log": 40, "events_counted": 40, "events_without_class": 5, "without_class_share": 0.125},
        ),
        "parameters": table(
            "parameters",
            rate | {"exposure": 20.0, "rate_per_a": 0.1, "duration_h": 1.0, "duration_basis": "interruption"},
        ),
        "observed_indices": table(
            "observed_indices",
            *year(2023, saidi_min=2.0, coverage_share=0.5, records_without_customers=4, open_records=1),
        ),
        "findings": table(
            "findings",
            *(rejected | {"line": line} for line in (7, 7, 9)),
            {"severity": "warning", "code": "switches_without_parameters"},
        ),
        "load_points": table("load_points", {}),
        "element_outages": table("element_outages", {"model": "forced", "rate_per_a": 0.0}),
        "series_quality": table("series_quality", {"coverage_share": 0.4}),
    }
    verdict = text(page(tables, switching={"remote_min": 5}), "verdict")
    for caveat in (
        "12.5 % of the events have no class (5 of 40).",
        "2 input rows rejected.",
        "4 records without customers. The observed SAIDI and SAIFI are incomplete for 2023.",
        "1 record without an end.",
        "Only partly covered: 2023 (50 %).",
        "1 rate from fewer than 5 events.",
        "1 class without down times.",
        "rests on the log's own dates.",
        "1 element with a forced outage rate of 0.",
        "Some nodes or switches cannot fail.",
        "Default switching times: 60 min manual.",
        "1 series with less than 90 % coverage.",
    ):
        assert caveat in verdict


def test_clean_results_have_no_caveats():
    tables = {name: rows for name, rows in everything().items() if name != "findings"}
    settings = {
        "switching": {"remote_min": 5, "manual_min": 60},
        "estimation": {"from": "2022-01-01", "to": "2023-12-31"},
    }
    assert "Bear in mind" not in page(tables, **settings)


def test_unknown_indices_are_dashes_and_zero_is_zero():
    rows = table("observed_indices", *year(2023, saidi_min=0.0, saifi=0.0))
    assert "2023 0 0 – – – 3" in text(page({"observed_indices": rows}), "observed")


def test_only_a_subtype_row_that_repeats_its_class_is_hidden():
    row = {"voltage_kv": 20.0, "model": "forced", "source": "estimated", "events": 9}
    cable, station = row | {"component": "cable"}, row | {"component": "station"}
    rows = [cable, cable | {"subtype": "unknown", "events": 4}, station, station | {"subtype": "unknown"}]
    shown = text(page({"parameters": table("parameters", *rows)}), "parameters")
    assert "cable (unknown)" in shown
    assert "station (unknown)" not in shown


def test_loads_that_log_scales_cannot_hold_are_counted():
    loads = judged(("idle", 0, 12, "violated"), ("safe", 1, 0, "ok"), ("plain", 1, 0.5, "ok"), criteria=["simple"])
    shown = text(page({"zollenkopf": loads}), "zollenkopf")
    assert "2 loads with zero power or duration cannot be drawn on log scales, 1 of them critical or violated." in shown
    assert "idle 0 12.00 0 120 % violated" in shown


def test_users_text_stays_text():
    html = page(everything(HOSTILE), name=HOSTILE[0])
    assert not re.search(r"<script|<img|</svg><b>", html)
    for section in ("curves", "zollenkopf", "zones", "rankings", "quality", "left_out"):
        assert all(name[:100] in text(html, section) for name in HOSTILE)


def test_equal_input_gives_an_equal_page_that_says_when_it_is_generated():
    html = page(everything(), generated=True)
    assert html == page(everything(), generated=True)
    assert "Generated data" in text(html)
    assert "Generated data" not in page({})


def test_rates_stand_on_a_log_scale_with_their_intervals():
    cable = {"voltage_kv": 20.0, "component": "cable", "model": "forced", "source": "estimated", "events": 9}
    rates = {"rate_low_per_a": 0.002, "rate_per_a": 0.01, "rate_high_per_a": 0.05}
    html = page({"parameters": table("parameters", cable | rates)})
    ticks = {label: float(x) for x, label in re.findall(r'<text x="([\d.]+)"[^>]*>(0\.\d+)<', html)}
    decade = ticks["0.1"] - ticks["0.01"]
    low, high = map(float, re.search(r'd="M([\d.]+) \d+L([\d.]+) \d+"', html).groups())
    assert f"translate({ticks['0.01']}," in html
    assert [low, high] == pytest.approx([ticks["0.001"] + 0.301 * decade, ticks["0.01"] + 0.699 * decade], abs=0.05)


def test_the_report_of_a_grid_loads_neither_vega_nor_scipy():
    script = (
        "import sys; from tests.publish.report.samples import everything, page;"
        "html = page({name: everything()[name] for name in ('zollenkopf', 'parameters', 'load_points')});"
        "print(html.count('<svg role'), {'vl_convert', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "3 set()"


def test_a_compiled_template_is_used_only_while_it_is_current_and_whole(tmp_path):
    def rendered(source, unit, made_with, folder=tmp_path):
        kept = _Compiled()
        kept.directory, kept.made_with = str(folder), made_with
        templates = jinja2.Environment(loader=jinja2.DictLoader({"page": source}), bytecode_cache=kept)
        templates.filters["unit"] = lambda value: f"{value} {unit}"
        return templates.get_template("page").render()

    assert rendered("{{ 1|unit }}", "h", "old") == rendered("{{ 1|unit }}", "min", "old") == "1 h"
    assert rendered("{{ 1|unit }}", "min", "new") == "1 min"
    assert rendered("{{ 2|unit }}", "min", "new") == "2 min"
    (file,) = tmp_path.iterdir()
    file.write_bytes(file.read_bytes()[:30])
    assert rendered("{{ 2|unit }}", "s", "new") == "2 s"
    assert rendered("{{ 2|unit }}", "d", "new", folder=file / "no folder") == "2 d"


def test_the_failure_hook_stays_out_of_the_page():
    assert "s3cret" not in page({}, on_failure={"url": "http://127.0.0.1/s3cret", "command": ["notify", "s3cret"]})


def test_large_results_are_cut_openly_and_keep_the_worst():
    count, random = 100_000, np.random.default_rng(1)
    loads = pl.DataFrame(
        {"power_mw": 10 ** random.uniform(-3, 1, count), "duration_h": 10 ** random.uniform(-2, 2, count)}
    )
    loads = loads.with_columns(
        load=pl.format("L{}", pl.int_range(count)), energy_mwh=pl.col("power_mw") * pl.col("duration_h")
    )
    loads = loads.with_columns(
        limit_share=pl.max_horizontal("energy_mwh", pl.col("duration_h") / 10), case=pl.lit("base")
    )
    verdict = pl.when(pl.col("limit_share") > 1).then(pl.lit("violated")).otherwise(pl.lit("ok"))
    loads = RESULTS["zollenkopf"].conform(loads.with_columns(verdict=verdict, criterion=pl.lit("simple")))
    tables = everything([f"series {number:03}" for number in range(500)])
    warnings = table("findings", {"severity": "warning", "code": "many"}).sample(1_000_000, with_replacement=True)
    tables |= {
        "zollenkopf": pl.concat([loads, judged(("the worst", 50, 900, "violated"), criteria=["simple"])]),
        "findings": pl.concat([warnings, table("findings", {"severity": "rejected", "message": "The last finding."})]),
        "series_quality": pl.concat(
            [tables["series_quality"], table("series_quality", {"series": "sparse", "coverage_share": 0.1})]
        ),
    }
    html = page(tables)
    assert len(html.encode()) < 3_000_000
    assert re.search(r"Thinned to \d \d{3} of 100 001 points", text(html, "zollenkopf"))
    assert ">the worst</text>" in html
    assert "the worst 50.000 900.00" in text(html, "zollenkopf")
    assert text(html, "quality").index("The last finding.") < text(html, "quality").index("and 999 997 more")
    assert "sparse" in text(html, "curves")
    assert "Showing 12 of 500" in text(html, "curves")


def choice(variant, organisation, rank, cost, in_time=None):
    ranked = {"variant": variant, "organisation": organisation, "rank": rank}
    return ranked | {"cost_change_eur_per_a": cost, "keeps_arrival_limit": in_time}


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([choice("base", "base", 1, 0.0), choice("tie", "base", 2, 5.0)], "is today's grid with today's crews."),
        (
            [choice("base", "base", 2, 0.0), choice("<b>tie", "two", 1, -700.0)],
            "the cheapest is <b>tie with two. It costs 700 EUR a year less than today.",
        ),
        (
            [choice("base", "base", None, 0.0, False), choice("base", "two", 1, 900.0, True)],
            "that arrives in time is today's grid with two. It costs 900 EUR a year more than today.",
        ),
        ([choice("base", "base", None, 0.0, False)], "No choice of grid and crews keeps the arrival limit."),
    ],
)
def test_the_verdict_names_the_best_choice_of_the_joint_study(rows, said):
    assert said in text(page({"crew_study": table("crew_study", *rows)}), "verdict")
