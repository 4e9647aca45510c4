"""The blocks at the top of a report: the figures, the limits, the running year, bonus or malus."""

from collections.abc import Iterator
from typing import Any

from gridrel.estimate.indices.settings import WITHOUT_MAJOR_EVENTS
from gridrel.publish.regulator import formulas
from gridrel.publish.regulator.blocks import Block, Cell
from gridrel.publish.regulator.formulas import PLACES
from gridrel.publish.regulator.words import Words
from gridrel.publish.regulator.year import Year


def lacks(row: dict[str, Any], index: str) -> bool:
    return index in (row["incomplete"] or "").split()


def headline_parts(year: Year, say: Words) -> Iterator[tuple[str, str, str]]:
    """Each part's level, index and formula."""
    for level, index in year.rules.headline.items():
        yield level, index, formulas.index(index, **({} if level == "all" else {"level": say(f"level_{level}")}))


def result(year: Year, say: Words) -> Block:
    row = year.figures()
    ways = {
        "headline_min": "+".join(formula for _, _, formula in headline_parts(year, say)),
        **{index: formulas.index(index) for index in formulas.ADDITIVE},
        "caidi_min": "year_saidi_min/year_saifi",
        "maifi": "SUMPRODUCT(rows_momentary_weight,rows_first_time,rows_customers)/served_customers",
    }
    order = ["saidi_min", "saifi", "caidi_min", "asidi_min", "asifi", "maifi"]
    shown = (
        order if "all" in year.rules.headline and "headline_min" not in year.rules.limits else ["headline_min", *order]
    )
    rows = []
    for index in shown:
        parts = " + ".join(f"{say(f'level_{level}')}-{part[:5].upper()}" for level, part in year.rules.headline.items())
        label = f"{say(index)} ({parts})" if index == "headline_min" else say(index)
        doubt = lacks(row, "saidi_min" if index == "caidi_min" else index)
        rows.append([Cell(label), Cell(row[index], PLACES[index], ways[index], f"year_{index}"), _remark(say, doubt)])
    asai = Cell(row["asai"], 5, "1-year_saidi_min/period_minutes", percent=True)
    rows.append([Cell(say("asai")), asai, _remark(say, lacks(row, "saidi_min"))])
    if year.rules.major_event_days:
        rows.append([Cell(say("med_threshold_min")), Cell(row["med_threshold_min"], 3), Cell("")])
    notes = []
    for customers in year.tables["customer_indices"].iter_rows(named=True):
        settings = year.reporting
        counts = {
            "cemi_share": settings.cemi_interruptions,
            "celid_single_share": settings.celid_single_h,
            "celid_total_share": settings.celid_total_h,
        }
        rows.append([Cell(say("caifi")), Cell(customers["caifi"], 4), Cell("")])
        rows += [
            [Cell(say(name, count=say.number(count))), Cell(customers[name], 2, percent=True), Cell("")]
            for name, count in counts.items()
        ]
        if unnamed := customers["records_without_supply_point"]:
            notes.append(say("records_without_supply_point", count=say.number(unnamed)))
    return Block(say("result"), [say("figure"), say("value"), say("remark")], rows, notes)


def limits(year: Year, say: Words) -> Block | None:
    verdicts = year.tables["compliance"].to_dicts()
    if not verdicts:
        return None
    years = range(year.year - year.rules.mean_of_years + 1, year.year + 1)
    rows = []
    for verdict in verdicts:
        index, passed = verdict["index"], verdict["passed"]
        names = [f"{index}_of_{which}" for which in years]
        yearly = [
            Cell(year.figures(which).get(index), PLACES[index], f"year_{index}" if which == year.year else None, name)
            for which, name in zip(years, names, strict=True)
        ]
        said, tone = {True: ("passed", "good"), False: ("failed", "bad"), None: ("no_verdict", "doubt")}[passed]
        rows.append(
            [
                Cell(say(index)),
                *yearly,
                Cell(verdict["value"], PLACES[index], f"AVERAGE({','.join(names)})", f"mean_{index}"),
                Cell(verdict["limit"], name=f"limit_{index}"),
                Cell(verdict["headroom"], PLACES[index], f"limit_{index}-mean_{index}"),
                Cell(say(said), tone=tone),
            ]
        )
    header = [say("figure"), *map(str, years), say("mean"), say("limit"), say("headroom"), say("verdict")]
    return Block(say("limits"), header, rows, _reasons(year, say, verdicts))


def outlook(year: Year, say: Words) -> Block | None:
    lines = year.tables["outlook"].to_dicts()
    if not lines:
        return None
    columns = {"to_date": "value_to_date", "expected": "expected", "past_years": "past_years"}
    if year.rules.limits:
        columns |= {
            "left": "left",
            "years_averaged": "years_averaged",
            "chance": "exceed_share",
            "chance_high": "exceed_high_share",
        }

    def cell(line: dict[str, Any], column: str) -> Cell:
        is_share = column.endswith("_share")
        return Cell(line[column], 0 if is_share or "years" in column else PLACES[line["index"]], percent=is_share)

    rows = [[Cell(say(line["index"])), *(cell(line, column) for column in columns.values())] for line in lines]
    notes = [say("outlook_note")] if year.rules.limits else []
    notes += [say("incomplete_reason")] if any(line["incomplete"] for line in lines) else []
    return Block(say("outlook", day=say.day(lines[0]["until"])), [say("figure"), *map(say, columns)], rows, notes)


def quality_element(year: Year, say: Words) -> Block | None:
    lines = year.tables["quality_element"].to_dicts()
    if not lines:
        return None
    rows = [
        [
            Cell(say(f"level_{line['level']}")),
            *(
                Cell(line[name], places)
                for name, places in (("reference_min", 3), ("value_min", 3), ("customers", 0), ("bonus_eur", 2))
            ),
            Cell(say("capped") if line["capped"] else ""),
        ]
        for line in lines
    ]
    terms = year.quality
    cap = "–" if terms.cap_eur is None else f"{say.number(terms.cap_eur)} EUR"
    how = say(
        "quality_note", rate=say.number(terms.eur_per_customer_min or 0), band=say.number(terms.dead_band_min), cap=cap
    )
    header = list(map(say, ("level", "reference", "own_mean", "customers", "bonus", "remark")))
    return Block(say("quality_element"), header, rows, [how, *_reasons(year, say, lines)], sums=len(rows) > 1)


def warnings(year: Year, say: Words) -> list[str]:
    """What a reader must know before trusting any figure."""
    row, period = year.figures(), year.period
    said = [say("doubt", message=message) for message in year.tables["doubts"]["message"]]
    said += [say("generated")] if year.generated else []
    if period["coverage_share"] < 1:
        said.append(say("coverage", share=f"{say.number(min(period['coverage_share'] * 100, 99.9), 1)} %"))
    if year.name.endswith(WITHOUT_MAJOR_EVENTS) and period["med_threshold_min"] is None:
        return [*said, say("no_threshold")]
    said += [say("no_served", what=say(name)) for name in ("served_customers", "served_kva") if period[name] is None]
    if period["listed_year"] not in (None, year.year):
        said.append(say("borrowed", year=period["listed_year"]))
    tallies = ("open_records", "records_without_customers", "records_without_kva", "records_without_level")
    said += [say(tally, count=say.number(row[tally])) for tally in tallies if row[tally]]
    if rejected := year.tables["rejected"].height:
        said.append(say("rejected_note", count=say.number(rejected)))
    return said


def _remark(say: Words, incomplete: bool) -> Cell:
    return Cell(say("incomplete"), tone="doubt") if incomplete else Cell("")


def _reasons(year: Year, say: Words, rows: list[dict[str, Any]]) -> list[str]:
    reasons = dict.fromkeys(row["reason"] for row in rows if row["reason"])
    return [
        say("incomplete_reason" if reason == "incomplete" else reason, count=year.rules.mean_of_years)
        for reason in reasons
    ]
