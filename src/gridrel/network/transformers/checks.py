"""What is wrong or doubtful about a group, its thermal models and its series."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from difflib import get_close_matches

import polars as pl

from gridrel.core import findings
from gridrel.core.errors import InputError
from gridrel.network.transformers.distributions import LEAST_PAIRED_SHARE, LoadAndAmbient
from gridrel.network.transformers.enumeration import Outcome
from gridrel.network.transformers.settings import STRATEGIES, TransformerGroup
from gridrel.network.transformers.states import HOURS_PER_A, States
from gridrel.network.transformers.units import Unit, capacity_mva, firm_mva

_FILE = "gridrel.toml"
_COLDEST_C, _DOUBTFUL_C, _HOTTEST_C = -70, 50, 70
_MOST_MEAN_LOADING, _LEAST_PEAK_LOADING = 2, 0.05
_MOST_RISE_K = 95
_WELL_PAIRED_SHARE, _WHOLE_YEAR_SHARE, _OMITTED_SHARE = 0.9, 0.75, 0.001
_HIGHEST_EMERGENCY_LOADING = 1.5
_MICROSECONDS_PER_A = HOURS_PER_A * 3.6e9
_SHOWN = 8


def refuse_repeats(groups: Sequence[TransformerGroup]) -> None:
    for what, names, remedy in (
        ("name", [group.name for group in groups], "Rename one"),
        ("node", [group.node for group in groups if group.node], "List all units of one busbar in one group"),
        ("branch", [branch for group in groups for branch in group.branches], "Remove it from one"),
    ):
        for name, count in Counter(names).items():
            if count > 1:
                raise InputError(f'{_FILE}: {count} [[transformer_groups]] have the {what} "{name}". {remedy}.')


def refuse_unknown_series(group: TransformerGroup, known: Collection[str], measured: Collection[str]) -> None:
    for setting, name in (("load", group.load), ("ambient", group.ambient)):
        if name is None or name in known:
            continue
        if name in measured:
            raise _error(
                group, f'the series "{name}" has no usable sample. Check its [[monitoring]] block, and --as-of.'
            )
        near = get_close_matches(name, sorted(known), 1)
        there = f" There are: {', '.join(sorted(known)[:_SHOWN])}{', ...' * (len(known) > _SHOWN)}." if known else ""
        hint = f' Did you mean "{near[0]}"?' if near else there
        raise _error(
            group,
            f'{setting} = "{name}" is no series.{hint} Correct it, or add it to inputs/monitoring or inputs/curves.',
        )


def refuse_implausible(group: TransformerGroup, units: Sequence[Unit], profile: LoadAndAmbient) -> None:
    air = profile.ambient.level[profile.ambient.share > 0]
    if air.min() < _COLDEST_C or air.max() > _HOTTEST_C:
        raise _error(
            group,
            f'"{group.ambient}" runs from {air.min():g} to {air.max():g}, which is no air temperature in °C. Convert '
            "it, or drop wrong samples with valid = [-50, 60] in its [[monitoring]] block.",
        )
    if profile.load.mean > _MOST_MEAN_LOADING * capacity_mva(units):
        raise _error(
            group,
            f'"{group.load}" averages {profile.load.mean:.4g} MVA, but the units carry {capacity_mva(units):.4g} MVA. '
            "If it is in kVA, set load_factor = 0.001; if in amperes, √3 × kV ÷ 1000.",
        )


def doubts(
    group: TransformerGroup, units: Sequence[Unit], profile: LoadAndAmbient, states: States, outcome: Outcome
) -> pl.DataFrame:
    found = [*_about_units(group, units, profile), *_about_series(group, profile), *_about(group, states, outcome)]
    return findings.gather(
        findings.note(f"transformer_{code}", f'Transformer group "{group.name}": {text}', file=_FILE, value=group.name)
        for code, text in found
    )


def _about_units(group: TransformerGroup, units: Sequence[Unit], profile: LoadAndAmbient) -> Iterator[tuple[str, str]]:
    for name, model in {unit.thermal: unit.model for unit in units}.items():
        if (rise := model.top_oil_rise_k + model.hot_spot_rise_k) > _MOST_RISE_K:
            yield (
                "high_rise",
                f"[thermal.{name}] puts the hot spot {rise:g} K above the air at rated load, where 78 K is usual. "
                "Check that hot_spot_rise_k is the rise above the top oil.",
            )
    peak, capacity, firm = profile.load.highest, capacity_mva(units), firm_mva(units)
    if peak < _LEAST_PEAK_LOADING * capacity:
        yield (
            "low_load",
            f"the load peaks at {peak:.4g} MVA, against {capacity:.4g} MVA of the units. Check that ratings_mva and "
            "the series are in MVA, or set load_factor.",
        )
    by_model = group.strategy not in ("static", "stepped")
    if by_model and group.max_loading is None and peak > _HIGHEST_EMERGENCY_LOADING * firm > 0:
        yield (
            "no_cap",
            f"with one unit out, the peak loads another to {peak / firm:.0%}, and only its hot spot limits that. "
            "Protection, bushings and tap changer may allow less: set max_loading.",
        )


def _about_series(group: TransformerGroup, profile: LoadAndAmbient) -> Iterator[tuple[str, str]]:
    load, ambient, paired = profile.load, profile.ambient, profile.paired_share
    if group.ambient and ambient.highest > _DOUBTFUL_C:
        yield "hot_air", f'"{group.ambient}" reaches {ambient.highest:g} °C. Check that it is not in °F, or of the oil.'
    if (backwards := float(load.share[load.value < 0].sum())) > 0:
        yield (
            "reverse_flow",
            f'"{group.load}" is negative for {100 * backwards:.3g} % of the time. Reverse flow heats the units alike, '
            "and counts as load. Drop wrong samples with `valid`.",
        )
    for name, spans in ((group.load, load.spans), (group.ambient, ambient.spans)):
        if spans and (years := (spans.end - spans.start).sum() / _MICROSECONDS_PER_A) < _WHOLE_YEAR_SHARE:
            yield (
                "short_series",
                f'"{name}" covers {365 * years:.3g} days, which stand for the whole year. Add the other seasons.',
            )
    if paired is not None and paired < _WELL_PAIRED_SHARE:
        which = "For the rest, the" if profile.is_joint else f"That is below {LEAST_PAIRED_SHARE:.0%}, so the"
        yield (
            "unpaired",
            f'"{group.ambient}" has a value for {paired:.1%} of the time of "{group.load}". {which} two are taken as '
            "independent. Add temperatures for the load's period.",
        )


def _about(group: TransformerGroup, states: States, outcome: Outcome) -> Iterator[tuple[str, str]]:
    if outcome.intact.hours.any():
        own = outcome.intact.hours[STRATEGIES.index(group.strategy)]
        yield (
            "intact_overload",
            f"the load is too high even with all units running: for {own:.3g} h/a under {group.strategy}, and up to "
            f"{outcome.intact.hours.max():.3g} h/a under any strategy. That is in the unavailability, but not in the "
            "frequency or the busbar's outage. Check ratings_mva, load_factor and the series' peak.",
        )
    omitted_h = states.omitted_probability * HOURS_PER_A
    if omitted_h > max(_OMITTED_SHARE * outcome.hours.min(), 1e-9):
        yield (
            "omitted_states",
            f"states with more than {len(states.orders) - 1} units out were not enumerated, and count as a loss of all "
            f"load for {omitted_h:.3g} h/a. Give similar units equal values, so that there are fewer states.",
        )


def _error(group: TransformerGroup, text: str) -> InputError:
    return InputError(f'{_FILE}, [[transformer_groups]] "{group.name}": {text}')
