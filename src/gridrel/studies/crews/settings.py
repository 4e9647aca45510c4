"""Settings for the crews."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gridrel.core.block import Block

BASE = "base"
"""The organisation that `[crews]` itself describes, and the grid without a variant."""

_Count = Annotated[int, Field(ge=1, le=1000, strict=True)]


class WorkRules(Block):
    """How the staff is organised."""

    on_call: _Count = 1
    """How many are on duty outside the regular hours; in each area, if `areas_on_call`."""
    by_day: _Count | None = Field(default=None, examples=[12])
    """How many of each area are at work in the regular hours. Without it, all."""
    use_areas: bool = True
    """People keep to the `area` that inputs/crews/staff gives them."""
    areas_on_call: bool = True
    """They do so on call too. Otherwise those on duty are drawn from all, and go anywhere."""
    help_across: bool = False
    """Anyone may be sent to another area."""
    use_skills: bool = False
    """A repair needs someone with the skill for it."""
    isolate_first: bool = True
    """All isolations of a fault come before any switching that follows from them."""
    restore_first: bool = True
    """Isolating and switching after a trip go before all other work, such as another fault's repair."""
    one_person_isolates: bool = True
    """One person does all isolations of a fault."""
    one_person_switches: bool = False
    """One person does all other switching of an outage."""
    one_person_per_event: bool = False
    """One person does all of an outage's tasks, but for a repair that needs a skill."""
    inspect_after_remote: bool = False
    """After a remote isolation, someone looks at the fault before anything is closed."""
    shift_change: bool = True
    """The day's staff joins an outage that lasts into the regular hours."""


class Organisation(WorkRules):
    """Another organisation to compare. What it does not set is as in `[crews]`."""

    name: str = Field(min_length=1, examples=["two on call"])
    """Its name in the results."""
    eur_per_a: float = 0
    """What it costs more than `[crews]`, besides on-call pay."""


class Timeline(Block):
    """An outage whose tasks are listed, for one draw by day and one on call."""

    element: str = Field(examples=["K17"])
    """The id of the element that fails."""
    element_kind: Literal["branch", "node", "switch"] = "branch"
    """Its table."""
    model: str | None = Field(default=None, examples=["earth_fault"])
    """Its outage model. Without it, the element's most frequent one."""


class JointStudy(Block):
    """Every variant of the grid under every organisation, with its yearly cost."""

    on_call: tuple[_Count, ...] = ()
    """With `by_day`: each combination is one more organisation."""
    by_day: tuple[_Count, ...] = ()
    """See `on_call`."""
    variants: tuple[str, ...] | None = Field(default=None, examples=[["more remote control"]])
    """Names from `[[variants]]`. Without it, all."""
    on_call_eur_per_a: float = Field(default=20_000, ge=0)
    """The pay for one on-call duty; the default is that of Thies (2015)."""
    people_per_duty: _Count = 4
    """An organisation with fewer people who take call, per duty, is left out."""
    arrival_limit_min: float | None = Field(default=None, gt=0, examples=[120])
    """The 95th percentile of the time to arrive on site must not exceed it."""


class Crews(WorkRules):
    """Simulated crews, from inputs/crews, in place of fixed switching times."""

    regular_hours_per_a: float = Field(default=2080, ge=0, le=8760)
    """Working time, spread evenly over Monday to Friday. The rest of the year is on call."""
    day_starts_h: float = Field(default=7, ge=0, lt=24)
    """When work starts, for the replay and the comparison with the log."""
    call_out_min: float = Field(default=10, ge=0)
    """From the fault until someone on call sets out."""
    operation_min: float = Field(default=6, ge=0)
    """One manual operation, once on site."""
    locating_min: float = Field(default=0, ge=0)
    """How long someone searches on site for a short circuit. With 0 its place is known at once."""
    travel_to_repair_min: float = Field(default=0, ge=0)
    """The travel that `duration_h` holds between isolation and repair. It is taken off the net repair."""
    attends_repair_h: float | None = Field(default=None, ge=0, examples=[4])
    """How long a repair binds a person at most. Without it, to its end."""
    no_crew_up_to_min: float = Field(default=5, ge=0)
    """An outage that is over by then needs nobody, and keeps its fixed times."""
    areas: dict[str, tuple[str, ...]] = {}
    """The zones of each area, as { north = ["A", "B"] }. Any other zone is an area of its own name."""
    speed_kmh: float | None = Field(default=None, gt=0, examples=[35])
    """Without inputs/crews/roads: the speed along the straight line between the nodes' coordinates."""
    coordinates: Literal["km", "m", "degrees"] | None = Field(default=None, examples=["km"])
    """The unit of `x` and `y`, which `speed_kmh` needs. In degrees, `x` is the longitude."""
    repetitions: int = Field(default=100, ge=2, le=20_000, strict=True)
    """How often each outage is simulated, by day and on call."""
    combinations: int = Field(default=300, ge=1, strict=True)
    """About this many of the outages with two faults or faulty protection are simulated, drawn by their rates."""
    seed: int = Field(default=1, ge=0, strict=True)
    """The same seed gives the same draws."""
    replay: tuple[date, ...] = ()
    """Days of the log to play again under each organisation."""
    organisations: tuple[Organisation, ...] = ()
    timelines: tuple[Timeline, ...] = ()
    study: JointStudy | None = None

    @model_validator(mode="after")
    def _usable(self) -> Self:
        names = [each.name for each in self.compared() + self.combined()]
        if len(set(names)) < len(names):
            raise ValueError(f'has two organisations of one name, or one called "{BASE}". Rename it')
        zones = [zone for each in self.areas.values() for zone in each]
        if len(set(zones)) < len(zones):
            raise ValueError("has a zone twice in `areas`. Keep it in one")
        if self.speed_kmh and not self.coordinates:
            raise ValueError('has speed_kmh, but not the unit of x and y. Add coordinates = "km", "m" or "degrees"')
        return self

    def compared(self) -> list[Organisation]:
        """This organisation and the listed ones, each with all its rules."""
        own = {name: getattr(self, name) for name in WorkRules.model_fields}
        listed = (each.model_dump(exclude_unset=True) for each in self.organisations)
        return [Organisation(**(own | each)) for each in ({"name": BASE}, *listed)]

    def combined(self) -> list[Organisation]:
        """The further organisations that the study's lists make."""
        study, base = self.study or JointStudy(), self.compared()[0]
        return [
            base.model_copy(
                update={"name": f"{on_call} on call, {by_day or 'all'} by day", "on_call": on_call, "by_day": by_day}
            )
            for on_call in dict.fromkeys(study.on_call or [self.on_call])
            for by_day in dict.fromkeys(study.by_day or [self.by_day])
            if (on_call, by_day) != (self.on_call, self.by_day)
        ]

    def for_simulation(self) -> Self:
        """Without what only says which simulations to run, so that a change there repeats none."""
        return self.model_copy(update={"replay": (), "organisations": (), "timelines": (), "study": None})
