"""Protection that fails to trip, trips too much, or trips without a fault."""

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats, Ints, offsets_of, runs
from gridrel.core.errors import InputError
from gridrel.estimate.outage_models.settings import OutageModels
from gridrel.network.outages.chains import Traced
from gridrel.network.outages.models.basis import Basis, distinct
from gridrel.network.outages.outages import Outages


def faulty_protection(basis: Basis, models: OutageModels) -> list[Outages]:
    """The parts of the forced outages in which one breaker misbehaves. Fuses never do."""
    if not (models.protection_failure or models.stuck_breaker or models.unwanted_trip):
        return []
    forced = np.flatnonzero(basis.is_forced & (basis.rate_per_a > 0))
    places, place_of = distinct(basis.places[forced])
    place, breaker = _breakers(basis, basis.tracer.trace(places))

    def of_outages(model: str, place: Ints, breaker: Ints) -> tuple[pl.DataFrame, Ints]:
        """A row for each forced outage and each of the (ascending) entries for its place, and that entry."""
        offsets = offsets_of(np.bincount(place, minlength=len(places)))
        run, entry = runs(offsets[place_of], np.diff(offsets)[place_of])
        rows = basis.parts_of(forced[run], model, basis.value(f"{model}_probability", basis.switch_kv[breaker[entry]]))
        return rows.with_columns(
            with_element=basis.switches["switch"].gather(breaker[entry]),
            with_number=basis.topology.first_number("switch") + breaker[entry],
        ), entry

    found = []
    if models.protection_failure or models.unwanted_trip:
        passed_on = basis.tracer.trace(places[place], blind=breaker)
    if models.protection_failure:
        rows, entry = of_outages("protection_failure", place, breaker)
        found.append(basis.outages(rows, passed_on.chains, entry))
    if models.stuck_breaker:
        rows, entry = of_outages("stuck_breaker", place, breaker)
        found.append(_stuck(basis, rows, places[place[entry]], breaker[entry]))
    if models.unwanted_trip:
        failure, behind = _breakers(basis, passed_on)
        switches = basis.switches.height
        backed, backup = np.divmod(
            np.setdiff1d(place[failure] * switches + behind, place * switches + breaker), switches
        )
        rows, entry = of_outages("unwanted_trip", backed, backup)
        found.append(basis.outages(rows, basis.tracer.trace(places[backed], opened=backup).chains, entry))
    return found


def spontaneous_trips(basis: Basis) -> Outages:
    """Each closed breaker in the live grid opens on its own, until its switching time."""
    breaker = np.flatnonzero(
        basis.is_breaker & basis.topology.closed & (basis.switch_places[:, 0] < basis.topology.live)
    )
    rows = pl.DataFrame(
        {
            "element": basis.switches["switch"].gather(breaker),
            "element_number": basis.topology.first_number("switch") + breaker,
            "voltage_kv": basis.switch_kv[breaker],
            "rate_per_a": basis.value("spontaneous_trip_rate_per_a", basis.switch_kv[breaker]),
            "duration_h": basis.switching_h[breaker],
        }
    ).with_columns(element_kind=pl.lit("switch"), component=pl.lit("breaker"), model=pl.lit("spontaneous_trip"))
    return basis.outages(rows, basis.tracer.trace(opened=breaker).chains)


def remaining_shares(basis: Basis, parts: list[Outages]) -> Floats:
    """For each single outage, the share that these parts of them leave."""
    share = np.ones(basis.singles.height)
    for part in parts:
        rows = part.table.drop_nulls("origin")
        np.subtract.at(share, rows["origin"].to_numpy(), rows["share"].to_numpy())
    if (share < -1e-9).any():
        element = basis.singles["element"][int(share.argmin())]
        raise InputError(
            f'gridrel.toml: [outage_models] the chances that a breaker misbehaves after a fault of "{element}" add up '
            "to more than 1. Lower them: they are per breaker and fault."
        )
    return np.where(share > 1e-12, share, 0)


def _breakers(basis: Basis, traced: Traced) -> tuple[Ints, Ints]:
    is_breaker = basis.is_breaker[traced.tripped_switch]
    return traced.tripping_fault[is_breaker], traced.tripped_switch[is_breaker]


def _stuck(basis: Basis, rows: pl.DataFrame, places: Ints, breaker: Ints) -> Outages:
    """The breaker is a second fault, on both its sides."""
    own_h, stuck = rows["duration_h"].to_numpy(), basis.switch_places[breaker]
    stuck_h = basis.value("stuck_breaker_duration_h", basis.switch_kv[breaker]) + basis.wait_h(stuck)
    rows = rows.drop("added_h").with_columns(duration_h=np.maximum(own_h, stuck_h), own_h=own_h, with_h=stuck_h)
    return basis.outages(rows, basis.two_faults(places, own_h, stuck, stuck_h))
