"""Compares the ways to supply one customer."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags
from gridrel.core.errors import InputError
from gridrel.core.findings import gather, note
from gridrel.core.table import Tables
from gridrel.core.words import nearest
from gridrel.network.outages.outages import Outages
from gridrel.studies.supply.components import YEAR_H
from gridrel.studies.supply.contract import NoLimitsError, limits
from gridrel.studies.supply.markov import MarkovChain
from gridrel.studies.supply.settings import Chain, Supply
from gridrel.studies.supply.standby import outages_of, supply_chain
from gridrel.studies.supply.tables import SUPPLY_COUNTS, SUPPLY_OPTIONS, SUPPLY_STATES


def compare_options(supply: Supply, traced: Outages | None, loads: pl.DataFrame | None) -> Tables:
    """`supply_options`, `supply_states`, `supply_counts` and `findings`. `traced` is None where there is no grid."""
    grid, parts = traced.happening() if traced else None, []
    for option in supply.options:
        with _naming_block("options", option.name):
            outages = outages_of(option, grid, loads)
            transfer_h = option.transfer_min / 60 if option.transfer_min else None
            shared = float(outages.frequency_per_a[(outages.normal_h > 0) & (outages.standby_h > 0)].sum())
            chain, off = supply_chain(outages, transfer_h, supply.transfer_races_repair)
            parts.append(_results(option.name, chain, off, supply, shared if transfer_h else None))
    for given in supply.chains:
        with _naming_block("chains", given.name):
            parts.append(_results(given.name, *_own_chain(given), supply, None))
    return {name: pl.concat(part[name] for part in parts) for name in parts[0]}


@contextmanager
def _naming_block(block: str, name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f'gridrel.toml: [[supply.{block}]] "{name}": {error}') from None


def _own_chain(given: Chain) -> tuple[MarkovChain, Flags]:
    chain = MarkovChain.of(given.transitions)
    for state in sorted(set(given.off) - set(chain.states)):
        raise InputError(f'"{state}" in off is in no transition. The nearest is "{nearest(state, chain.states)}".')
    off = np.isin(chain.states, given.off)
    if off.all():
        raise InputError("all its states are in off. List only those without supply.")
    return chain, off


def _results(name: str, chain: MarkovChain, off: Flags, supply: Supply, shared_per_a: float | None) -> Tables:
    frequency, hours = chain.frequency_of(off), float(chain.probability[off].sum()) * YEAR_H
    row = {
        "option": name,
        "frequency_per_a": frequency,
        "duration_h": hours / frequency if frequency else None,
        "unavailability_h_per_a": hours,
        "interrupted_mw_per_a": frequency * supply.p_mw,
        "ens_mwh_per_a": hours * supply.p_mw,
        "shared_outages_per_a": shared_per_a,
    }
    found = []
    at_most: list[float] = []
    try:
        count, limit_h, probability, at_most = limits(chain, off, supply.confidence)
        row |= {"limit_interruptions": count, "limit_h": limit_h, "limits_probability": probability}
        row |= {"share_of_zero_years": at_most[0]}
    except NoLimitsError as reason:
        found.append(
            note("no_contract_limits", f'"{name}" has no limits for a contract: {reason}.', file="gridrel.toml")
        )
    if not off.any():
        message = (
            f'No calculated outage interrupts "{name}". A redundant supply needs [outage_models] to show its risk.'
        )
        found.append(note("never_interrupted", message, file="gridrel.toml"))

    states = pl.DataFrame({"state": chain.states, "supplied": ~off, "probability": chain.probability}).with_columns(
        frequency_per_a=chain.frequency_per_a, duration_h=pl.Series(chain.duration_h, nan_to_null=True)
    )
    counts = pl.DataFrame({"interruptions": np.arange(len(at_most)), "at_most_probability": np.array(at_most)})
    return {
        "supply_options": pl.DataFrame([row], SUPPLY_OPTIONS.dtypes),
        "supply_states": SUPPLY_STATES.conform(states.with_columns(option=pl.lit(name))),
        "supply_counts": SUPPLY_COUNTS.conform(counts.with_columns(option=pl.lit(name))),
        "findings": gather(found),
    }
