"""The crew simulation of one grid, from input tables to result tables."""

import polars as pl

from gridrel.core import findings
from gridrel.core.errors import InputError
from gridrel.core.table import Tables
from gridrel.ingest.records.tables import Log
from gridrel.network.load_cases.restoring import stacked
from gridrel.studies.crews.against_log import compare_with_log, replay_day, warn_of_unplayed
from gridrel.studies.crews.model import CrewModel
from gridrel.studies.crews.results import year_tables
from gridrel.studies.crews.settings import Crews
from gridrel.studies.crews.tables import CrewInputs
from gridrel.studies.crews.timelines import outage_row, timelines


def check_crews(model: CrewModel, inputs: CrewInputs, crews: Crews) -> pl.DataFrame:
    """The warnings. Errors in the staff and the timelines are raised here, before simulating."""
    file = inputs.staff["file"][0]
    waits = [says for organisation in crews.compared() for says in model.check(organisation)]
    for chosen in crews.timelines:
        outage_row(model, chosen)
    return findings.gather(findings.note("skill_not_on_call", says, file=file) for says in waits)


def simulate_crews(
    model: CrewModel, inputs: CrewInputs, points: pl.DataFrame, log: Log | None, crews: Crews, timezone: str
) -> Tables:
    """The tables of every compared organisation."""
    doubts, organisations = check_crews(model, inputs, crews), crews.compared()
    if crews.replay and not log:
        raise InputError("gridrel.toml: [crews] replay needs an outage log. Add one to inputs/outages.")
    years = [model.year(organisation) for organisation in organisations]
    named = zip(organisations, years, strict=True)
    tables = stacked([year_tables(model, organisation.name, year, points) for organisation, year in named])
    tables["crew_timelines"] = timelines(model, crews.timelines, organisations[0], list(years[0]))
    if log:
        tables["crew_comparison"] = compare_with_log(
            model, years[0], model.workload(organisations[0]), log.records, timezone
        )
    if log and crews.replay:
        tables["crew_replay"] = pl.concat(
            replay_day(model, day, log, organisations, timezone) for day in dict.fromkeys(crews.replay)
        )
        doubts = findings.gather([doubts, *warn_of_unplayed(tables["crew_replay"])])
    return tables | {"findings": doubts}
