"""Settings for regulator reports. The rule sets that gridrel ships are in rule_sets.toml, in the users' own form."""

import difflib
import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from gridrel.core.block import Block
from gridrel.estimate.settings import Cause

Level = Literal["LV", "MV", "HV"]
WEIGHT_STEPS = 10_000
"""Weights are whole multiples of one over this, so that weighted sums are exact."""
WITHOUT_MAJOR_EVENTS = "_ex_med"


def _four_places(weight: float) -> float:
    if abs(weight * WEIGHT_STEPS - round(weight * WEIGHT_STEPS)) > 1e-6:
        raise ValueError("should have at most four decimal places")
    return weight


class RuleSet(Block):
    """A rule set of your own, to be named in `[reporting] rules`. `gridrel rules` shows the shipped ones."""

    based_on: str | None = None
    """A shipped rule set, whose settings count where this one has none. Weights and codes go cause by cause."""
    title: str | None = None
    """For the reports' headings. Without it, the name."""
    source: str | None = None
    """Where the rules are laid down."""
    longer_than_s: float | None = Field(default=None, ge=0)
    """A record counts only if its own duration is strictly longer."""
    weights: dict[Cause, Annotated[float, Field(ge=0, le=1), AfterValidator(_four_places)]] = {}
    """Per cause, from 0 (left out) to 1. Unlisted causes count in full."""
    levels: Annotated[tuple[Level, ...], Field(min_length=1)] | None = None
    """The levels that count. Without it, all."""
    year_start_month: int = Field(default=1, ge=1, le=12)
    """The month in which the reporting year starts. A year is named after the calendar year that it starts in."""
    headline: dict[Level | Literal["all"], Literal["saidi_min", "asidi_min"]] = Field(
        {"all": "saidi_min"}, min_length=1
    )
    """Per level, the index that it adds to the headline figure."""
    limits: dict[
        Literal["saidi_min", "asidi_min", "saifi", "asifi", "headline_min"], Annotated[float, Field(gt=0)]
    ] = {}
    """Per index, the value that its mean must stay strictly below."""
    mean_of_years: int = Field(default=1, ge=1, le=20)
    """How many yearly values are averaged, for limits and for the quality element."""
    major_event_days: bool = False
    """Also give the rule set NAME_ex_med, without IEEE 1366's major event days."""
    cause_codes: dict[Cause, Annotated[str, Field(pattern=r"^\w{1,12}$")]] = {}
    """The regulator's code for each cause, for the list of interruptions."""

    @model_validator(mode="after")
    def _headline_counts_once(self) -> Self:
        if "all" in self.headline and len(self.headline) > 1:
            raise ValueError("has a headline with `all` and a level, which would count that level twice")
        return self


class Reporting(Block):
    """Regulator reports."""

    rules: tuple[str, ...] = ()
    """The rule sets to report: "at", "de_enwg", "de_quality", "ieee1366", or your own."""
    language: Literal["en", "de"] = "en"
    """Of the yearly pages and workbooks."""
    first_year: int | None = None
    """Write pages and workbooks from this year on. Without it, for every year. The tables always have all years."""
    workbooks: bool = True
    """Write the yearly workbooks. On a log of many thousand records a year, they take most of the first run's time."""
    cemi_interruptions: int = Field(default=3, ge=1)
    """CEMI is the share of customers with this many interruptions or more."""
    celid_single_h: float = Field(default=4, gt=0)
    """CELID-s is the share of customers with one interruption this long or longer."""
    celid_total_h: float = Field(default=6, gt=0)
    """CELID-t is the share of customers who are off this long or longer in all."""


class QualityElement(Block):
    """Bonus or malus. Reference, rate and cap change with each period, so none has a default."""

    rules: str = "de_quality"
    """The rule set whose headline figure is compared."""
    reference_min: Annotated[float, Field(ge=0)] | dict[Level, Annotated[float, Field(ge=0)]] | None = None
    """The regulator's reference: one figure for the headline, or one for each of its levels."""
    eur_per_customer_min: float | None = Field(default=None, ge=0)
    """The rate, per customer and minute a year."""
    customers: Annotated[int, Field(gt=0)] | dict[Level, Annotated[int, Field(gt=0)]] | None = None
    """In the same form as the reference. Without it, those served in the last of the years."""
    cap_eur: float | None = Field(default=None, ge=0)
    """The most that bonus or malus can be, all levels together."""
    dead_band_min: float = Field(default=0, ge=0)
    """Only the part of the difference beyond this counts."""

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if (self.reference_min is None) != (self.eur_per_customer_min is None):
            raise ValueError("needs both reference_min and eur_per_customer_min")
        levels = self.reference_min.keys() if isinstance(self.reference_min, dict) else None
        if isinstance(self.customers, dict) and self.customers.keys() != levels:
            raise ValueError("has customers per level, so reference_min needs the same levels")
        return self


def shipped_text() -> str:
    return files(__package__).joinpath("rule_sets.toml").read_text(encoding="utf-8")


@cache
def shipped() -> dict[str, RuleSet]:
    sets: dict[str, RuleSet] = {}
    for name, content in tomllib.loads(shipped_text())["rule_sets"].items():
        sets[name] = _completed(name, RuleSet.model_validate(content), sets)
    return sets


def select_rules(reporting: Reporting, own: Mapping[str, RuleSet], quality: QualityElement) -> dict[str, RuleSet]:
    """The rule sets to report, each complete in itself. Raises `ValueError` for a name that is not known."""
    for name in own:
        if name in ("all", *shipped()) or name.endswith(WITHOUT_MAJOR_EVENTS):
            raise ValueError(
                f"[rule_sets.{name}]: that name is taken. Choose another, and use based_on to start from a shipped set"
            )
    known = shipped() | {name: _completed(name, rules, shipped()) for name, rules in own.items()}
    names = [name.removesuffix(WITHOUT_MAJOR_EVENTS) for name in reporting.rules if name != "all"]
    selected = {name: _known("reporting.rules", name, known) for name in names}
    if quality.reference_min is not None:
        if quality.rules not in selected:
            raise ValueError(f'[quality_element] needs "{quality.rules}" in [reporting] rules. Add it there')
        headline = selected[quality.rules].headline
        if isinstance(quality.reference_min, dict) and quality.reference_min.keys() != headline.keys():
            raise ValueError(
                f"`quality_element.reference_min` needs one figure, or one for each of {', '.join(headline)}"
            )
    return selected


def _completed(name: str, rules: RuleSet, bases: Mapping[str, RuleSet]) -> RuleSet:
    base = _known(f"rule_sets.{name}.based_on", rules.based_on, bases) if rules.based_on else RuleSet()
    merged = {"weights": base.weights | rules.weights, "cause_codes": base.cause_codes | rules.cause_codes}
    own = {"title": rules.title or name, "source": rules.source}  # never the base's: these are not its rules
    return RuleSet.model_validate(base.model_dump() | rules.model_dump(exclude_unset=True) | merged | own)


def _known(setting: str, name: str, known: Mapping[str, RuleSet]) -> RuleSet:
    if name not in known:
        (like,) = difflib.get_close_matches(name.lower(), known, n=1, cutoff=0)
        raise ValueError(
            f'`{setting}` names "{name}", which is no rule set. Did you mean "{like}"? There are {", ".join(known)}'
        )
    return known[name]
