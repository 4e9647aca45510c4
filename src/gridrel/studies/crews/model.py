"""One grid with its crews: a year of its outages under any organisation."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats, Ints, sums
from gridrel.core.block import Block
from gridrel.estimate.outage_models.settings import CommonMode, MobileGenerators
from gridrel.estimate.outage_models.tables import MODEL_PARAMETERS
from gridrel.estimate.settings import Switching
from gridrel.ingest.grid import Grid
from gridrel.network.outages import ranges
from gridrel.network.outages.load_sets import LoadSets
from gridrel.network.outages.outages import Outages
from gridrel.network.outages.structure import OutageStructure, with_generators
from gridrel.studies.crews import work
from gridrel.studies.crews.geography import find_geography
from gridrel.studies.crews.incidents import CrewGrid
from gridrel.studies.crews.kernel import DispatchResult
from gridrel.studies.crews.sampling import FaultPairs, find_partners, random_numbers, sampled_rates
from gridrel.studies.crews.settings import Crews, Organisation
from gridrel.studies.crews.staff import Staff
from gridrel.studies.crews.tables import SHIFTS, CrewInputs
from gridrel.studies.crews.work import TASK_RULES, Occurrence, Workload

if TYPE_CHECKING:
    from gridrel.workspace.settings import Settings


class Operation(Block):
    """The settings that a simulation of crews depends on."""

    crews: Crews
    switching: Switching = Switching()
    mobile_generators: MobileGenerators | None = None
    common_mode: tuple[CommonMode, ...] = ()

    @classmethod
    def of(cls, settings: "Settings", crews: Crews) -> "Operation":
        return cls(
            crews=crews.for_simulation(),
            switching=settings.switching,
            mobile_generators=settings.mobile_generators,
            common_mode=settings.outage_models.common_mode,
        )


@dataclass(frozen=True)
class ShiftResult:
    """The results of a year that is all working time, or all on call."""

    share: float
    """The shift's share of the real year."""
    minutes_per_a: Floats
    """By load."""
    saidi_min: Floats
    """By repetition."""
    occurrence_saidi_min: Floats
    standing_h_per_a: float
    arrival_min: float | None
    result: DispatchResult


@dataclass
class CrewModel:
    network: CrewGrid
    staff: Staff
    outages: Outages
    """Those that happen, by connectivity and without mobile generators."""
    generators: MobileGenerators | None
    _workloads: dict[tuple[bool, ...], Workload] = field(default_factory=dict)

    @classmethod
    def of(
        cls, grid: Grid, outages: Outages, inputs: CrewInputs, parameters: pl.DataFrame | None, settings: Operation
    ) -> "CrewModel":
        """`parameters` is the table `model_parameters`."""
        staff, parameters = inputs.staff, MODEL_PARAMETERS.empty() if parameters is None else parameters
        geography = find_geography(grid.nodes, inputs.roads, staff, settings.crews)
        network = CrewGrid(grid, geography, parameters, settings.switching, settings.common_mode, settings.crews)
        return cls(network, Staff(staff, geography, settings.crews), outages.happening(), settings.mobile_generators)

    @cached_property
    def fixed(self) -> OutageStructure:
        """The outage structure with fixed switching times, and with the mobile generators."""
        structure = self.outages.structure
        return with_generators(structure, self.network.grid.loads, self.generators) if self.generators else structure

    @cached_property
    def customers(self) -> Floats:
        """By load."""
        return self.network.grid.loads["customers"].cast(pl.Float64).to_numpy()

    @cached_property
    def fixed_customer_h(self) -> Floats:
        """By outage: the customer hours that it costs with fixed switching times."""
        return self.fixed.weighted_hours(self.outages.duration_h, [self.customers])[0]

    def build_workload(self, occurrences: list[Occurrence], rows: Ints, organisation: Organisation) -> Workload:
        """The tasks of these occurrences, which stand for these rows of the outages."""
        plain, fixed = self.outages.structure, self.fixed
        supplied = None
        if self.generators:
            last = fixed.last_stage[rows]
            supplied = plain.off[plain.last_stage[rows]] - fixed.off[last], fixed.start_h[last]
        counted: LoadSets = plain.off[plain.first_stage[rows]]
        return work.build_workload(self.network, self.staff, occurrences, organisation, counted, supplied)

    def workload(self, organisation: Organisation) -> Workload:
        """A year's tasks."""
        key = tuple(getattr(organisation, name) for name in TASK_RULES)
        if key not in self._workloads:
            self._workloads[key] = self.build_workload(*self.occurrences, organisation)
        return self._workloads[key]

    def check(self, organisation: Organisation) -> list[str]:
        """Raises an `InputError` if the staff cannot do a year's tasks. Returns the warnings."""
        return work.check(self.workload(organisation), self.staff, organisation)

    def year(self, organisation: Organisation) -> dict[str, ShiftResult]:
        """The results of each shift that the year has, by its name. The organisation must have passed `check`."""
        workload, working = self.workload(organisation), self.network.crews.regular_hours_per_a / 8760
        shares = zip(SHIFTS, (working, 1 - working), strict=True)
        return {name: self._shift(workload, organisation, name == "on_call", share) for name, share in shares if share}

    def _shift(self, workload: Workload, organisation: Organisation, on_call: bool, share: float) -> ShiftResult:
        each, loads = workload.work, workload.loads
        roster = self.staff.roster(organisation, on_call)
        result = work.simulate_dispatch(each, roster, self.network.geography.travel_min)
        by_range = np.repeat(result.group_min * each.incident_weight[each.group_incident], np.diff(loads.offsets))
        minutes = self._unsimulated_min.copy()
        minutes[self.network.topology.load_order] += ranges.spread(loads.start, loads.stop, by_range, len(minutes))
        saidi = result.totals + (self._unsimulated_min * self.customers).sum() / (self.customers.sum() or np.nan)
        stands, rate = workload.switched_off >= 0, each.incident_weight
        standing_h = float((result.end_sum[workload.switched_off[stands]] * rate[stands]).sum() / 60)
        arrival_min = float((result.arrival_min * rate).sum() / rate.sum()) if rate.any() else None
        by_occurrence = sums(each.group_incident, result.group_min * each.weight, len(rate))
        return ShiftResult(share, np.maximum(minutes, 0), saidi, by_occurrence, standing_h, arrival_min, result)

    @cached_property
    def simulated_per_a(self) -> Floats:
        """By outage: the rate that it is simulated with."""
        return sampled_rates(self.outages, self.network.crews)

    @cached_property
    def _unsimulated_min(self) -> Floats:
        """By load: minutes a year with fixed times, less those of the simulated outages at their simulated rates."""
        return 60 * self.fixed.unavailability_h_per_a(
            self.outages.rate_per_a - self.simulated_per_a, self.outages.duration_h
        )

    @cached_property
    def _pairs(self) -> FaultPairs:
        drawn = np.flatnonzero(self.simulated_per_a > 0)
        return find_partners(self.outages.table, drawn, self.network.galvanic_group, self.network.crews)

    @cached_property
    def occurrences(self) -> tuple[list[Occurrence], Ints]:
        """What is simulated, with its rows of the outages. Half a double earth fault comes once per partner."""
        rate, pairs = self.simulated_per_a, self._pairs
        alone, pair_rate = np.setdiff1d(np.flatnonzero(rate > 0), pairs.half), rate[pairs.half] * pairs.share
        # The earth fault goes first whichever half counts, since the first wins a tie for a person.
        first, second = np.where(pairs.is_earth_fault, (pairs.half, pairs.partner), (pairs.partner, pairs.half))
        rows = np.append(alone, np.column_stack([first, second]))
        by_half = [pair_rate * pairs.is_earth_fault, pair_rate * ~pairs.is_earth_fault]
        rates = np.append(rate[alone], np.column_stack(by_half))
        event = np.append(np.arange(len(alone)), len(alone) + np.arange(2 * len(first)) // 2)
        incidents = self.network.incidents(self.outages.table[rows])
        return list(map(Occurrence, event.tolist(), incidents, rates.tolist())), rows

    def sample(self, shifts: dict[str, ShiftResult]) -> pl.DataFrame:
        """The sampled outages and partners, with the columns that `sampling_variance` takes.

        An outage adds its difference from fixed times to SAIDI, and a partner its difference from the other partners.
        """
        outages, scaled, pairs = self.outages, self.simulated_per_a, self._pairs
        rows, by_occurrence = np.flatnonzero(scaled > outages.rate_per_a), yearly_mean(shifts, "occurrence_saidi_min")
        by_outage = sums(self.occurrences[1], by_occurrence, len(scaled))
        by_pair = by_occurrence[len(by_occurrence) - 2 * len(pairs.half) :].reshape(-1, 2).sum(axis=1)
        # The scatter among the drawn halves holds the rest of what their partners add.
        unseen = np.sqrt(outages.rate_per_a[pairs.half] / scaled[pairs.half])
        uniform = random_numbers(outages.table.select("element", "with_element")[rows], self.network.crews.seed)
        added = by_outage[rows] - 60 * scaled[rows] * self.fixed_customer_h[rows] / (self.customers.sum() or 1)
        return pl.DataFrame(
            {
                "luck": np.append(uniform, pairs.uniform),
                "chance": np.append(outages.rate_per_a[rows] / scaled[rows], pairs.chance),
                "added_min": np.append(added, (by_pair - pairs.share * by_outage[pairs.half]) * unseen),
            }
        ).filter(pl.col("chance") < 1)


def yearly_mean(shifts: dict[str, ShiftResult], name: str) -> Floats:
    """The mean over the shifts of an array of `ShiftResult` or `DispatchResult`, weighted by share of the year."""
    arrays = [each.share * getattr(each if hasattr(each, name) else each.result, name) for each in shifts.values()]
    return np.asarray(np.sum(arrays, axis=0), np.float64)


def quantile_min(histogram: Floats, share: float) -> float | None:
    """A quantile of a histogram by minute; None if it is empty, or the quantile lies in its last, open bin."""
    running = np.cumsum(histogram)
    at = int(np.searchsorted(running, share * running[-1] * (1 - 1e-12)))
    return float(at) if running[-1] > 0 and at < len(histogram) - 1 else None
