"""Protection that fails to trip, trips too much, or trips without a fault (Thies 2015, section 3.1.3)."""

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats, Ints, offsets_of, runs
from gridrel.core.errors import InputError
from gridrel.estimate.outage_models.settings import OutageModels
from gridrel.network.outages.models.single_outages import GridOutages, distinct
from gridrel.network.outages.outages import Outages
from gridrel.network.outages.sequences import Traced


def faulty_protection(grid: GridOutages, models: OutageModels) -> list[Outages]:
    """The parts of the forced outages in which one breaker misbehaves. Fuses never do."""
    if not (models.protection_failure or models.stuck_breaker or models.unwanted_trip):
        return []
    forced = np.flatnonzero(grid.is_forced & (grid.rate_per_a > 0))
    locations, location_of = distinct(grid.locations[forced])
    location, breaker = _breakers(grid, grid.tracer.trace(locations))

    def of_outages(model: str, location: Ints, breaker: Ints) -> tuple[pl.DataFrame, Ints]:
        """A row for each forced outage and each of the (ascending) entries for its location, and that entry."""
        offsets = offsets_of(np.bincount(location, minlength=len(locations)))
        run, entry = runs(offsets[location_of], np.diff(offsets)[location_of])
        rows = grid.parts_of(forced[run], model, grid.value(f"{model}_probability", grid.switch_kv[breaker[entry]]))
        return rows.with_columns(
            with_element=grid.tables.switches["switch"].gather(breaker[entry]),
            with_number=grid.topology.first_number("switch") + breaker[entry],
        ), entry

    found = []
    if models.protection_failure or models.unwanted_trip:
        passed_on = grid.tracer.trace(locations[location], blind=breaker)
    if models.protection_failure:
        rows, entry = of_outages("protection_failure", location, breaker)
        found.append(grid.outages(rows, passed_on.sequences, entry))
    if models.stuck_breaker:
        rows, entry = of_outages("stuck_breaker", location, breaker)
        found.append(_stuck(grid, rows, locations[location[entry]], breaker[entry]))
    if models.unwanted_trip:
        failure, behind = _breakers(grid, passed_on)
        switches = grid.tables.switches.height
        backed, backup = np.divmod(
            np.setdiff1d(location[failure] * switches + behind, location * switches + breaker), switches
        )
        rows, entry = of_outages("unwanted_trip", backed, backup)
        found.append(grid.outages(rows, grid.tracer.trace(locations[backed], opened=backup).sequences, entry))
    return found


def spontaneous_trips(grid: GridOutages) -> Outages:
    """Each closed breaker in the live grid opens on its own, until its switching time."""
    is_live = grid.switch_locations[:, 0] < grid.topology.live
    breaker = np.flatnonzero(grid.is_breaker & grid.topology.closed & is_live)
    rows = pl.DataFrame(
        {
            "element": grid.tables.switches["switch"].gather(breaker),
            "element_number": grid.topology.first_number("switch") + breaker,
            "voltage_kv": grid.switch_kv[breaker],
            "rate_per_a": grid.value("spontaneous_trip_rate_per_a", grid.switch_kv[breaker]),
            "duration_h": grid.switching_h[breaker],
        }
    ).with_columns(element_kind=pl.lit("switch"), component=pl.lit("breaker"), model=pl.lit("spontaneous_trip"))
    return grid.outages(rows, grid.tracer.trace(opened=breaker).sequences)


def remaining_shares(grid: GridOutages, parts: list[Outages]) -> Floats:
    """For each single outage, the share that these parts of them leave."""
    share = np.ones(grid.singles.height)
    for part in parts:
        rows = part.table.drop_nulls("origin")
        np.subtract.at(share, rows["origin"].to_numpy(), rows["share"].to_numpy())
    if (share < -1e-9).any():
        element = grid.singles["element"][int(share.argmin())]
        raise InputError(
            f'gridrel.toml: [outage_models] the chances that a breaker misbehaves after a fault of "{element}" add up '
            "to more than 1. Lower them: they are per breaker and fault."
        )
    return np.where(share > 1e-12, share, 0)


def _breakers(grid: GridOutages, traced: Traced) -> tuple[Ints, Ints]:
    is_breaker = grid.is_breaker[traced.tripped_switch]
    return traced.tripping_fault[is_breaker], traced.tripped_switch[is_breaker]


def _stuck(grid: GridOutages, rows: pl.DataFrame, locations: Ints, breaker: Ints) -> Outages:
    """The breaker is a second fault, on both its sides."""
    own_h, stuck = rows["duration_h"].to_numpy(), grid.switch_locations[breaker]
    stuck_h = grid.value("stuck_breaker_duration_h", grid.switch_kv[breaker]) + grid.wait_h(stuck)
    rows = rows.drop("added_h").with_columns(duration_h=np.maximum(own_h, stuck_h), own_h=own_h, with_h=stuck_h)
    return grid.outages(rows, grid.two_faults(locations, own_h, stuck, stuck_h))
