"""One grid with its crews: a year of its outages under any organisation."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats, Ints, sums
from gridrel.core.block import Block
from gridrel.core.table import Tables
from gridrel.estimate.outage_models.settings import CommonMode, MobileGenerators
from gridrel.estimate.outage_models.tables import MODEL_PARAMETERS
from gridrel.estimate.settings import Switching
from gridrel.network.outages import ranges
from gridrel.network.outages.load_sets import LoadSets
from gridrel.network.outages.models.mobile_generators import with_generators
from gridrel.network.outages.outages import Outages
from gridrel.network.outages.structure import OutageStructure
from gridrel.studies.crews import work
from gridrel.studies.crews.geography import find_geography
from gridrel.studies.crews.incidents import Scene
from gridrel.studies.crews.kernel import Tally
from gridrel.studies.crews.partners import Pairs, find_partners
from gridrel.studies.crews.sampling import draw_rates, luck_of
from gridrel.studies.crews.settings import Crews, Organisation
from gridrel.studies.crews.staff import Staff
from gridrel.studies.crews.tables import SHIFTS
from gridrel.studies.crews.work import PLAN_RULES, Case, Workload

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
class Shift:
    """A year that is all working time, or all on call."""

    share: float
    """Of the real year."""
    minutes_per_a: Floats
    """By load."""
    saidi_min: Floats
    """By repetition."""
    case_saidi_min: Floats
    standing_h_per_a: float
    arrival_min: float | None
    tally: Tally


@dataclass
class CrewModel:
    scene: Scene
    staff: Staff
    outages: Outages
    """Those that happen, by connectivity and without mobile generators."""
    generators: MobileGenerators | None
    _workloads: dict[tuple[bool, ...], Workload] = field(default_factory=dict)

    @classmethod
    def of(cls, grid: Tables, outages: Outages, inputs: Tables, how: Operation) -> "CrewModel":
        """`inputs` has `input_staff` and `model_parameters`, and may have `input_roads`."""
        geography = find_geography(grid["nodes"], inputs.get("input_roads"), inputs["input_staff"], how.crews)
        scene = Scene(
            grid,
            geography,
            inputs.get("model_parameters", MODEL_PARAMETERS.empty()),
            how.switching,
            how.common_mode,
            how.crews,
        )
        return cls(
            scene, Staff(inputs["input_staff"], geography, how.crews), outages.happening(), how.mobile_generators
        )

    @cached_property
    def fixed(self) -> OutageStructure:
        """With fixed times, and the mobile generators."""
        structure = self.outages.structure
        return with_generators(structure, self.scene.grid["loads"], self.generators) if self.generators else structure

    @cached_property
    def customers(self) -> Floats:
        """By load."""
        return self.scene.grid["loads"]["customers"].cast(pl.Float64).to_numpy()

    @cached_property
    def fixed_customer_h(self) -> Floats:
        """By outage, with fixed times."""
        return self.fixed.weighted_hours(self.outages.duration_h, [self.customers])[0]

    def lay_out(self, cases: list[Case], rows: Ints, rules: Organisation) -> Workload:
        """The tasks of cases that stand for these rows of the outages."""
        plain, fixed = self.outages.structure, self.fixed
        supplied = None
        if self.generators:
            last = fixed.last_stage[rows]
            supplied = plain.off[plain.last_stage[rows]] - fixed.off[last], fixed.start_h[last]
        counted: LoadSets = plain.off[plain.first_stage[rows]]
        return work.lay_out(self.scene, self.staff, cases, rules, counted, supplied)

    def workload(self, rules: Organisation) -> Workload:
        """A year's tasks."""
        key = tuple(getattr(rules, name) for name in PLAN_RULES)
        if key not in self._workloads:
            self._workloads[key] = self.lay_out(*self.cases, rules)
        return self._workloads[key]

    def check(self, rules: Organisation) -> list[str]:
        """Raises an `InputError` if the staff cannot do a year's tasks. Returns the warnings."""
        return work.check(self.workload(rules), self.staff, rules)

    def year(self, rules: Organisation) -> dict[str, Shift]:
        """By name, the shifts that the year has, for an organisation that passed `check`."""
        workload, working = self.workload(rules), self.scene.crews.regular_hours_per_a / 8760
        shares = zip(SHIFTS, (working, 1 - working), strict=True)
        return {name: self._shift(workload, rules, name == "on_call", share) for name, share in shares if share}

    def _shift(self, workload: Workload, rules: Organisation, on_call: bool, share: float) -> Shift:
        each, loads = workload.work, workload.loads
        tally = work.play(each, self.staff.roster(rules, on_call), self.scene.geography.travel_min)
        by_range = np.repeat(tally.group_min * each.incident_weight[each.group_incident], np.diff(loads.offsets))
        minutes = self._unsimulated_min.copy()
        minutes[self.scene.topology.load_order] += ranges.spread(loads.start, loads.stop, by_range, len(minutes))
        saidi = tally.totals + (self._unsimulated_min * self.customers).sum() / (self.customers.sum() or np.nan)
        stands, rate = workload.switched_off >= 0, each.incident_weight
        standing_h = float((tally.end_sum[workload.switched_off[stands]] * rate[stands]).sum() / 60)
        arrival_min = float((tally.arrival_min * rate).sum() / rate.sum()) if rate.any() else None
        by_case = sums(each.group_incident, tally.group_min * each.weight, len(rate))
        return Shift(share, np.maximum(minutes, 0), saidi, by_case, standing_h, arrival_min, tally)

    @cached_property
    def simulated_per_a(self) -> Floats:
        """By outage: the rate that it is simulated with."""
        return draw_rates(self.outages, self.scene.crews)

    @cached_property
    def _unsimulated_min(self) -> Floats:
        """By load, the fixed-time minutes less those of what is simulated. So a sample adds only its difference."""
        return 60 * self.fixed.unavailability_h_per_a(
            self.outages.rate_per_a - self.simulated_per_a, self.outages.duration_h
        )

    @cached_property
    def _pairs(self) -> Pairs:
        drawn = np.flatnonzero(self.simulated_per_a > 0)
        return find_partners(self.outages.table, drawn, self.scene.galvanic_group, self.scene.crews)

    @cached_property
    def cases(self) -> tuple[list[Case], Ints]:
        """The cases with their rows of the outages. Half a double earth fault comes once with each of its partners."""
        rate, pairs = self.simulated_per_a, self._pairs
        alone, pair_rate = np.setdiff1d(np.flatnonzero(rate > 0), pairs.half), rate[pairs.half] * pairs.share
        # The earth fault goes first whichever half counts, since the first wins a tie for a person.
        first, second = np.where(pairs.leads, (pairs.half, pairs.partner), (pairs.partner, pairs.half))
        rows = np.append(alone, np.column_stack([first, second]))
        rates = np.append(rate[alone], np.column_stack([pair_rate * pairs.leads, pair_rate * ~pairs.leads]))
        event = np.append(np.arange(len(alone)), len(alone) + np.arange(2 * len(first)) // 2)
        return list(map(Case, event.tolist(), self.scene.incidents(self.outages.table[rows]), rates.tolist())), rows

    def sample(self, shifts: dict[str, Shift]) -> pl.DataFrame:
        """The draws that stand for others, each with its `luck`, `chance`, and what it adds to SAIDI.

        An outage adds its difference from fixed times, and a partner its difference from the half's other partners.
        """
        outages, scaled, pairs = self.outages, self.simulated_per_a, self._pairs
        rows, by_case = np.flatnonzero(scaled > outages.rate_per_a), over_the_year(shifts, "case_saidi_min")
        by_outage = sums(self.cases[1], by_case, len(scaled))
        by_pair = by_case[len(by_case) - 2 * len(pairs.half) :].reshape(-1, 2).sum(axis=1)
        # The scatter among the drawn halves holds the rest of what their partners add.
        unseen = np.sqrt(outages.rate_per_a[pairs.half] / scaled[pairs.half])
        luck = luck_of(outages.table.select("element", "with_element")[rows], self.scene.crews.seed)
        added = by_outage[rows] - 60 * scaled[rows] * self.fixed_customer_h[rows] / (self.customers.sum() or 1)
        return pl.DataFrame(
            {
                "luck": np.append(luck, pairs.luck),
                "chance": np.append(outages.rate_per_a[rows] / scaled[rows], pairs.chance),
                "added_min": np.append(added, (by_pair - pairs.share * by_outage[pairs.half]) * unseen),
            }
        ).filter(pl.col("chance") < 1)


def over_the_year(shifts: dict[str, Shift], name: str) -> Floats:
    """The mean of an array of `Shift`, or of its tally, by the shifts' shares."""
    arrays = [each.share * getattr(each if hasattr(each, name) else each.tally, name) for each in shifts.values()]
    return np.asarray(np.sum(arrays, axis=0), np.float64)


def quantile_min(histogram: Floats, share: float) -> float | None:
    """Of a histogram of the kernel's; None if it is empty, or the quantile lies in its last, open bin."""
    running = np.cumsum(histogram)
    at = int(np.searchsorted(running, share * running[-1] * (1 - 1e-12)))
    return float(at) if running[-1] > 0 and at < len(histogram) - 1 else None
