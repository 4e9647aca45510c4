from tests.publish.report.samples import HOSTILE, page, table, text

CABLE = {"voltage_kv": 20.0, "component": "cable", "model": "forced", "events": 12}


def test_no_section_without_statistics():
    assert 'id="statistics"' not in page({})


def test_a_comparison_credits_its_set_and_names_a_borrowed_voltage():
    row = CABLE | {"reference_set": "tinetz_2004_2024", "reference_voltage_kv": 25.0, "own_rate": "higher"}
    row |= {"rate_per_a": 0.02, "reference_rate_per_a": 0.005, "rate_ratio": 4.0, "reference_duration_h": 15.0}
    shown = text(page({"reference_comparison": table("reference_comparison", row)}), "statistics")
    assert "TINETZ 25 kV 0.00500 4.0 higher – 15.0" in shown
    assert "Thöni (2025), table 2.2" in shown
    assert "FNN" not in shown


def test_an_untested_class_is_not_shown_as_passed():
    clustered = {"clustered": True, "trend": "none", "rate_wide_low_per_a": 0.01, "rate_wide_high_per_a": 0.09}
    rows = [CABLE | {"whole_years": 1}, CABLE | {"model": "deferred", "whole_years": 9} | clustered]
    shown = text(page({"parameter_trends": table("parameter_trends", *rows)}), "statistics")
    assert "forced – – – – – 20 kV" in shown
    assert "none yes rate 0.010 to 0.090" in shown


def test_groups_stay_text_and_say_what_is_unplaced():
    row = CABLE | {"grouping": "zone", "group": "<script>x</script>", "subtype": HOSTILE[0], "unplaced_share": 0.5}
    html = page({"parameter_groups": table("parameter_groups", row)})
    assert "<script>" not in html
    assert "cannot be placed, so there are no rates" in text(html, "statistics")


def test_a_missing_switching_time_has_its_reason():
    row = {"control": "remote", "events": 0, "used_min": 5.0, "source": "given", "reason": "Too few steps."}
    assert "No remote time: Too few steps." in text(
        page({"switching_times": table("switching_times", row)}), "statistics"
    )


def test_the_parameters_show_their_own_share():
    row = CABLE | {"source": "blended", "rate_per_a": 0.01, "rate_own_share": 0.61, "reference_voltage_kv": 20.0}
    rows = table("parameters", row | {"reference_set": "fnn_2004_2011"})
    assert "blended FNN 61 %" in text(page({"parameters": rows}), "parameters")
