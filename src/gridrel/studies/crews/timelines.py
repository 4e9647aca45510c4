"""The timeline of chosen outages, task by task."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.words import nearest
from gridrel.studies.crews import work
from gridrel.studies.crews.kernel import Roster
from gridrel.studies.crews.model import CrewModel
from gridrel.studies.crews.settings import Organisation, Timeline
from gridrel.studies.crews.tables import CREW_TIMELINES
from gridrel.studies.crews.work import Occurrence


def timelines(
    model: CrewModel, chosen: Sequence[Timeline], organisation: Organisation, shifts: Sequence[str]
) -> pl.DataFrame:
    """The table `crew_timelines`, for the first repetition. With none chosen, of the outage that adds most to SAIDI."""
    rows = np.array([outage_row(model, each) for each in chosen] or _worst(model), np.int64)
    outages = model.outages.table[rows]
    occurrences = [Occurrence(at, incident, 1.0) for at, incident in enumerate(model.network.incidents(outages))]
    workload, geography = model.build_workload(occurrences, rows, organisation), model.network.geography
    each, load_order = workload.work, model.network.topology.load_order
    mw = workload.loads.sum_by_set(model.network.grid.loads["p_mw"].to_numpy()[load_order])
    by_hand, parts = pl.Series(each.place >= 0), [CREW_TIMELINES.empty()]
    for shift in shifts:
        roster = model.staff.roster(organisation, shift == "on_call")
        first_repetition = Roster(*(a[:, :1] if a.ndim == 3 else a for a in roster))  # type: ignore[arg-type]
        result = work.simulate_dispatch(each, first_repetition, geography.travel_min)
        ends = result.end[each.back_with]
        last = np.where(each.needs_both == (ends[:, 0] >= ends[:, 1]), each.back_with[:, 0], each.back_with[:, 1])
        table = outages.select("element", "model")[each.incident].with_columns(
            order=each.incident,
            shift=pl.lit(shift),
            task=pl.Series([task.kind for task in workload.tasks], dtype=pl.String),
            subject=pl.Series([task.subject for task in workload.tasks], dtype=pl.String),
            place=pl.when(by_hand).then(geography.names.gather(result.goes_to)),
            person=pl.when(by_hand).then(model.staff.rows["person"].gather(result.person)),
            sets_out_min=pl.when(by_hand).then(pl.Series(result.sets_out)),
            start_min=result.start,
            end_min=result.end,
            restored_mw=np.bincount(last, mw * np.isinf(each.longest_min), len(each.place)),
        )
        shown = table.filter((pl.col("task") != "") | (pl.col("restored_mw") > 0))
        shown = shown.sort("order", "end_min", maintain_order=True)
        parts.append(CREW_TIMELINES.conform(shown.with_columns(pl.col("task").replace("", "switching"))))
    return pl.concat(parts)


def outage_row(model: CrewModel, chosen: Timeline) -> int:
    rows = model.outages.table.with_row_index().filter(element=chosen.element, element_kind=chosen.element_kind)
    rows = rows.filter(~pl.col("model").is_in(["unwanted_trip", "spontaneous_trip"]))
    found = rows.filter(model=chosen.model) if chosen.model else rows
    if found.is_empty():
        like = nearest(
            chosen.element, model.outages.table.filter(element_kind=chosen.element_kind)["element"].unique().sort()
        )
        has = (
            f"Its models are {', '.join(rows['model'].unique(maintain_order=True))}"
            if rows.height
            else "Check its id and element_kind" + (f'. The nearest is "{like}"' if like else "")
        )
        raise InputError(
            f'gridrel.toml: [[crews.timelines]] the {chosen.element_kind} "{chosen.element}" has no such outage. {has}.'
        )
    return int(found["index"][found["rate_per_a"].arg_max() or 0])


def _worst(model: CrewModel) -> list[int]:
    cost = model.fixed_customer_h * model.simulated_per_a * model.outages.table["with_element"].is_null().to_numpy()
    return [int(cost.argmax())] if cost.any() else []
