"""The part of the section on uncertainty that shows the chances of faults."""

from gridrel.core.report.run import Context, Results, largest_first, top

_MOST_ROWS = 8


def context(run: Results) -> Context | None:
    sections = run["section_chances"]
    if sections.is_empty():
        return None
    years = sections["years"].min()
    sections = largest_first(sections.filter(years=years), "rate_per_a")
    feeders = top(largest_first(run["feeders"], "rate_per_a"), _MOST_ROWS)
    for feeder in feeders.rows:
        counts = run["feeder_chances"].filter(feeder=feeder["feeder"], years=years)
        feeder["none"] = counts["faults_probability"][0]
        for name in ("faults", "sections_hit"):
            or_more = counts[f"{name}_or_more_probability"]
            feeder[name] = [(or_more > 1 - share).sum() - 1 for share in (0.5, 0.025, 0.975)]
    return {
        "years": years,
        "feeders": feeders,
        "sections": top(sections, _MOST_ROWS),
        "never_fail": sections.filter(rate_per_a=0).height,
    }
