"""What a variant costs to build and to run."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.terms import LINES
from gridrel.studies.planning.changes import blaming
from gridrel.studies.planning.settings import Catalogue, Economics, NewLine, Variant


class Item(NamedTuple):
    """One position of a bill."""

    element: str
    item: str
    """The catalogue's setting that gives its price, or what it is if there can be none."""
    quantity: float
    price_eur: float | None

    @property
    def cost_eur(self) -> float | None:
        return None if self.price_eur is None else self.quantity * self.price_eur


def investment_eur(grid: Mapping[str, pl.DataFrame], variant: Variant, economics: Economics) -> float:
    """The given investment, else the catalogue's. `grid` is today's, and one that `apply_variant` accepts."""
    if variant.investment_eur is not None:
        return variant.investment_eur
    items = cost_items(grid, variant, economics.catalogue)
    for item in (item for item in items if item.price_eur is None):
        listed = f"Set [economics.catalogue] {item.item}, or give" if item.item in Catalogue.model_fields else "Give"
        with blaming(variant):
            raise InputError(f'the catalogue has no price for "{item.element}". {listed} the variant investment_eur.')
    return math.fsum(item.cost_eur or 0 for item in items)


def operating_eur_per_a(variant: Variant, investment: float, economics: Economics) -> float:
    """The given change in operating cost, else the share of the investment plus the change in maintenance."""
    if variant.operating_eur_per_a is not None:
        return variant.operating_eur_per_a
    total = economics.operating_share * investment
    for change in variant.maintenance:
        if change.today_eur_per_a is None:
            with blaming(variant):
                raise InputError("its maintenance has no cost. Give today_eur_per_a there, or operating_eur_per_a.")
        total += change.today_eur_per_a * (1 / change.interval_factor - 1)
    return total


def cost_items(grid: Mapping[str, pl.DataFrame], variant: Variant, catalogue: Catalogue) -> list[Item]:
    """The bill by the catalogue. Moving an open point and bridging a switch are free."""
    amounts = [*_of_lines(grid["branches"], variant, catalogue), *_of_switches(grid["switches"], variant)]
    prices = catalogue.model_dump()
    return [Item(element, item, quantity, prices.get(item)) for element, item, quantity in amounts if quantity]


def _of_lines(branches: pl.DataFrame, variant: Variant, catalogue: Catalogue) -> Iterator[tuple[str, str, float]]:
    for line in variant.new_lines:
        is_cable = line.component == "cable"
        yield from _cable(line.id, line.length_km, line.paved_share) if is_cable else _overhead(line, catalogue)
        yield line.id, "cable_riser_eur", line.cable_risers
    for cabling in variant.cabling:
        for branch, km in branches.filter(pl.col("branch").is_in(cabling.branches))["branch", "length_km"].rows():
            yield from _cable(branch, km * cabling.length_factor, cabling.paved_share)
            if catalogue.removal_eur_per_km is not None:
                yield branch, "removal_eur_per_km", km
    if variant.remove_branches:
        removed = branches.filter(pl.col("branch").is_in(variant.remove_branches))
        for branch, component, km in removed["branch", "component", "length_km"].rows():
            yield (branch, "removal_eur_per_km", km) if component in LINES else (branch, "removal", 1)


def _cable(branch: str, km: float, paved_share: float) -> Iterator[tuple[str, str, float]]:
    yield branch, "cable_eur_per_km", km * (1 - paved_share)
    yield branch, "paved_cable_eur_per_km", km * paved_share


def _overhead(line: NewLine, catalogue: Catalogue) -> Iterator[tuple[str, str, float]]:
    """As Thöni (2025) prices one in section 3.5."""
    metres = 1000 * line.length_km
    spans = math.ceil(metres / catalogue.span_m * (1 - 1e-12))
    tension_poles = math.ceil(spans / catalogue.spans_per_tension_pole) + 1
    yield line.id, "conductor_eur_per_km", line.length_km
    yield line.id, "pole_eur", spans + 1 - tension_poles
    yield line.id, "tension_pole_eur", tension_poles
    yield line.id, "land_eur_per_m2", metres * catalogue.corridor_m * catalogue.easement_share


def _of_switches(switches: pl.DataFrame, variant: Variant) -> Iterator[tuple[str, str, float]]:
    """Remote control for a single switch replaces it, as in Thöni's table 2.4."""
    built = [
        (f"{line.id}/{end}", kind, line.remote)
        for line in variant.new_lines
        for end, kind, _ in line.ends()
        if kind != "none"
    ]
    built += [(switch.switch, switch.kind, switch.remote) for switch in variant.new_switches]
    if changed := variant.to_breakers + variant.remote_switches:
        built += [
            (switch, "breaker" if switch in variant.to_breakers else kind, switch in variant.remote_switches)
            for switch, kind in switches.filter(pl.col("switch").is_in(changed))["switch", "kind"].rows()
        ]
    for switch, kind, remote in built:
        yield switch, f"{kind}_eur", 1
        yield switch, "drive_eur", remote
        yield switch, "remote_unit_eur", remote
    yield from ((station, "remote_station_eur", 1) for station in variant.remote_stations)
