"""Settings for variants, money and the plan."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from gridrel.core.block import Block

_Id = Annotated[str, Field(min_length=1)]
_Kind = Literal["disconnector", "breaker", "fuse"]
_Component = Literal[
    "cable", "overhead_line", "transformer", "busbar", "breaker", "disconnector", "fuse", "station", "other"
]

PRICES = ("eur_per_kva_min", "eur_per_customer_min", "eur_per_mwh", "lost_load")
"""The ways to put a price on an interruption."""


class LineType(Block):
    """What is built. Electrical values that are not set are those of the grid's commonest such line."""

    subtype: _Id | None = Field(default=None, examples=["XLPE"])
    """For its outage parameters. Without it, those for all subtypes."""
    r_ohm_per_km: float | None = Field(default=None, ge=0, examples=[0.16])
    """Resistance, for `[limits]`."""
    x_ohm_per_km: float | None = Field(default=None, ge=0, examples=[0.12])
    """Reactance."""
    max_i_ka: float | None = Field(default=None, gt=0, examples=[0.36])
    """Rated current."""
    paved_share: float = Field(default=0, ge=0, le=1)
    """The share of a cable's route that lies under asphalt, for its price."""


class NewLine(LineType):
    """A new line, with a switch at each end."""

    from_node: _Id = Field(examples=["ST12"])
    """One end."""
    to_node: _Id = Field(examples=["ST40"])
    """The other."""
    length_km: float = Field(gt=0, examples=[1.2])
    """Along its route."""
    branch: _Id | None = Field(default=None, examples=["L900"])
    """Its id. Without it, FROM_NODE-TO_NODE. Its switches are BRANCH/from and BRANCH/to."""
    component: Literal["cable", "overhead_line"] = "cable"
    """Its kind."""
    from_switch: _Kind | Literal["none"] = "disconnector"
    """The switch at `from_node`."""
    to_switch: _Kind | Literal["none"] = "disconnector"
    """The switch at `to_node`."""
    open_at: Literal["from", "to", "both", "neither"] = "to"
    """Which of the two are normally open."""
    remote: bool = False
    """Both are remote controlled."""
    rate_per_a: float | None = Field(default=None, ge=0, examples=[0.02])
    """Outages of the whole line. Without it, from its class."""
    duration_h: float | None = Field(default=None, ge=0, examples=[12])
    """Its mean down time. Without it, from its class."""
    cable_risers: int = Field(default=0, ge=0)
    """How often a cable is led up one of its poles, for its price."""

    @model_validator(mode="after")
    def _can_open(self) -> Self:
        for end, kind, is_open in self.ends():
            if is_open and kind == "none":
                raise ValueError(f'is open at its "{end}" end, which has no switch. Change open_at or {end}_switch')
        return self

    @property
    def id(self) -> str:
        return self.branch or f"{self.from_node}-{self.to_node}"

    def ends(self) -> list[tuple[str, str, bool]]:
        """Each end with its kind of switch, and whether that is open."""
        return [(end, getattr(self, f"{end}_switch"), self.open_at in (end, "both")) for end in ("from", "to")]


class NewSwitch(Block):
    """A new switch, placed as in inputs/grid/switches. At a branch, it lies behind those that are there."""

    switch: _Id = Field(examples=["S900"])
    """Its id."""
    node: _Id = Field(examples=["ST12"])
    """Where it is."""
    branch: _Id | None = Field(default=None, examples=["L12"])
    """It sits at the `node` end of this branch."""
    to_node: _Id | None = Field(default=None, examples=["ST13"])
    """In place of `branch`: it joins `node` to this node."""
    kind: _Kind = "disconnector"
    """Its kind."""
    open: bool = False
    """Open in the normal state."""
    remote: bool = False
    """Remote controlled."""


class Cabling(LineType):
    """Lines that a new cable replaces. They keep their ids and switches, and lose their own outage parameters."""

    branches: tuple[_Id, ...] = Field(min_length=1, examples=[["L12", "L13"]])
    """Their ids."""
    length_factor: float = Field(default=1, gt=0, le=10)
    """The cable's length ÷ the line's."""


class MaintenanceChange(Block):
    """Another maintenance interval, which changes outage rates in proportion (Thies 2015, equation 10.1)."""

    interval_factor: float = Field(gt=0, le=10, examples=[1.1])
    """The new interval ÷ today's."""
    unaffected_share: float = Field(default=0.5, ge=0, le=1)
    """The share of the outages that maintenance cannot prevent. The default is the one that Thies assumes."""
    components: tuple[_Component, ...] = ()
    """Only for these. Without any, for all."""
    voltage_kv: float | None = Field(default=None, gt=0, examples=[20])
    """Only at this voltage."""
    today_eur_per_a: float | None = Field(default=None, ge=0, examples=[200000])
    """What this maintenance costs today. The cost falls as the interval grows."""

    @property
    def rate_factor(self) -> float:
        return self.unaffected_share + self.interval_factor * (1 - self.unaffected_share)


class Variant(Block):
    """Changes to the grid, which are calculated together and compared with today's grid."""

    name: _Id = Field(examples=["remote control in the north"])
    """The `variant` in the results."""
    remote_stations: tuple[_Id, ...] = ()
    """Nodes whose switches all get remote control, new ones included."""
    remote_switches: tuple[_Id, ...] = ()
    """Single switches that get it."""
    to_breakers: tuple[_Id, ...] = ()
    """Switches that a breaker with protection replaces."""
    open_switches: tuple[_Id, ...] = ()
    """Switches that become normally open. With `close_switches`, this moves an open point."""
    close_switches: tuple[_Id, ...] = ()
    """Switches that become normally closed."""
    remove_branches: tuple[_Id, ...] = ()
    """Branches that are taken out, with their switches."""
    remove_switches: tuple[_Id, ...] = ()
    """Switches at branches that a solid joint replaces."""
    investment_eur: float | None = Field(default=None, ge=0, examples=[36000])
    """For all of it. Without it, from `[economics.catalogue]`."""
    operating_eur_per_a: float | None = Field(default=None, examples=[1600])
    """The change in all operating costs; below 0 if they fall. Without it, from `operating_share` and maintenance."""
    residual_eur: float | None = Field(default=None, examples=[5000])
    """Its value after the last year, at today's prices. Without it, from `residual_share`."""
    years: int | None = Field(default=None, ge=1, le=200, strict=True, examples=[50])
    """Its useful life. Without it, `[economics] years`."""
    new_lines: tuple[NewLine, ...] = ()
    new_switches: tuple[NewSwitch, ...] = ()
    cabling: tuple[Cabling, ...] = ()
    maintenance: tuple[MaintenanceChange, ...] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        cabled = [branch for each in self.cabling for branch in each.branches]
        exclusive = {
            "remote_stations": self.remote_stations,
            "remote_switches and remove_switches": self.remote_switches + self.remove_switches,
            "to_breakers and remove_switches": self.to_breakers + self.remove_switches,
            "open_switches, close_switches and remove_switches": (
                self.open_switches + self.close_switches + self.remove_switches
            ),
            "cabling and remove_branches": (*cabled, *self.remove_branches),
        }
        for where, ids in exclusive.items():
            if len(set(ids)) < len(ids):
                twice = next(each for each in ids if ids.count(each) > 1)
                raise ValueError(f'has "{twice}" twice in {where}. Remove one')
        return self


class Catalogue(Block):
    """Prices for medium voltage, not indexed. Unless noted, they are TINETZ's in Thöni (2025), tables 2.3 and 2.4."""

    cable_eur_per_km: float = Field(default=240_000, ge=0)
    """Laid in grassland."""
    paved_cable_eur_per_km: float = Field(default=360_000, ge=0)
    """Laid under asphalt."""
    conductor_eur_per_km: float = Field(default=18_000, ge=0)
    """The three conductors of an overhead line."""
    pole_eur: float = Field(default=10_700, ge=0)
    """A suspension pole."""
    tension_pole_eur: float = Field(default=21_400, ge=0)
    """One stands at each end, and after every `spans_per_tension_pole`."""
    spans_per_tension_pole: int = Field(default=5, ge=1)
    """Thöni (2025), section 2.3.4, names four to five."""
    span_m: float = Field(default=96, gt=0)
    """From pole to pole, from the same section."""
    cable_riser_eur: float = Field(default=3_000, ge=0)
    """Leading a cable up a pole."""
    land_eur_per_m2: float = Field(default=9.5, ge=0)
    """Under an overhead line: Tyrolean farmland in 2023. Building land cost 365.5."""
    corridor_m: float = Field(default=14, ge=0)
    """The width that an easement is paid for, in Tyrol."""
    easement_share: float = Field(default=0.25, ge=0, le=1)
    """The share of the land's price that it costs."""
    disconnector_eur: float = Field(default=7_200, ge=0)
    """Air-insulated, with its panel. With SF6 it is 4,000."""
    drive_eur: float = Field(default=3_000, ge=0)
    """The motor of a remote-controlled switch. With SF6 it is 0."""
    remote_unit_eur: float = Field(default=10_000, ge=0)
    """Telecontrol and fitting, per remote-controlled switch."""
    remote_station_eur: float = Field(default=25_000, ge=0)
    """Remote control for a whole station, from Thies (2015), table 10.7. Schacher (2016) takes 12,000 as extra cost."""
    breaker_eur: float | None = Field(default=None, ge=0, examples=[30000])
    """With its protection. The sources give no price."""
    fuse_eur: float | None = Field(default=None, ge=0, examples=[3000])
    """The sources give no price."""
    removal_eur_per_km: float | None = Field(default=None, ge=0, examples=[15000])
    """Taking a line down. `remove_branches` needs it; cabling adds it if it is set."""


class Economics(Block):
    """Costs and interest. One of the four prices values the interruptions."""

    years: int = Field(default=25, ge=1, le=200, strict=True)
    """The useful life of an investment."""
    interest: float = Field(default=0.0481, ge=0, le=0.5)
    """Per year: 0.07 is 7 %. The default is E-Control's WACC of 2024, as in Thöni (2025)."""
    inflation: float = Field(default=0, ge=-0.1, le=0.5)
    """It is taken off the interest."""
    load_growth: float = Field(default=0, ge=-0.2, le=0.2)
    """The saving grows by this each year."""
    operating_share: float = Field(default=0, ge=0, le=1)
    """Operating cost per year ÷ investment."""
    residual_share: float = Field(default=0, ge=0, le=1)
    """The value after the last year ÷ investment, at today's prices."""
    eur_per_kva_min: float | None = Field(default=None, ge=0, examples=[0.07])
    """Per installed kVA and minute off. The example is the one that Schacher (2016) takes for Austria."""
    eur_per_customer_min: float | None = Field(default=None, ge=0, examples=[0.18])
    """Per customer and minute off, as in the German quality element. The example is from Thies (2015)."""
    eur_per_mwh: float | None = Field(default=None, ge=0, examples=[9000])
    """A value of lost load for all durations."""
    lost_load: tuple[tuple[float, ...], ...] | None = Field(default=None, examples=[[[1, 9000], [4, 4900]]])
    """The value of lost load as pairs of an interruption's hours and EUR per MWh; straight between them, and level
    outside. The example is for Austrian households, from Thöni (2025), section 2.3.4."""
    catalogue: Catalogue = Catalogue()

    @field_validator("lost_load")
    @classmethod
    def _a_curve(cls, points: tuple[tuple[float, ...], ...] | None) -> tuple[tuple[float, ...], ...] | None:
        if points is None:
            return None
        if not points or any(len(point) != 2 or min(point) < 0 for point in points):
            raise ValueError("should be pairs of hours and EUR per MWh, such as [[1, 9000], [4, 4900]]")
        if any(h >= next_h or h * eur > next_h * next_eur for (h, eur), (next_h, next_eur) in pairwise(points)):
            raise ValueError("should go from short to long, and a longer interruption must not cost less in all")
        return points

    @model_validator(mode="after")
    def _one_price(self) -> Self:
        if len(given := [name for name in PRICES if getattr(self, name) is not None]) > 1:
            raise ValueError(f"has both {given[0]} and {given[1]}, which would count an interruption twice. Keep one")
        return self

    @property
    def has_price(self) -> bool:
        return any(getattr(self, name) is not None for name in PRICES)


class Plan(Block):
    """The investment plan: generates candidates, and chooses a set of them."""

    goal: Literal["zollenkopf", "saidi", "asidi", "energy", "npv"] = "zollenkopf"
    """`zollenkopf`: the cheapest set with the fewest violations. Else the lowest index or highest present value."""
    budget_eur: float | None = Field(default=None, ge=0, examples=[500000])
    """The most that may be invested. The goals `saidi`, `asidi` and `energy` need it."""
    criteria: tuple[Literal["simple", "extended"], ...] = Field(default=("simple", "extended"), min_length=1)
    """A load counts as violated if it is under one of these, in any load case."""
    candidates: tuple[Literal["remote", "cabling", "tie"], ...] = Field(
        default=("remote", "cabling", "tie"), min_length=1
    )
    """Remote control per station, a cable per overhead line, and open cables between stations with coordinates."""
    zones: tuple[_Id, ...] = ()
    """Only candidates at the nodes of these zones. Without any, everywhere."""
    forbidden: tuple[_Id, ...] = ()
    """Candidates by name, such as "cabling L12" or "tie ST12 to ST40". A * stands for any text."""
    max_tie_km: float = Field(default=5, gt=0)
    """The longest route of a tie."""
    ties_per_station: int = Field(default=1, ge=1, le=20, strict=True)
    """To how many of its nearest stations each gets one. With a violating load, it gets at least five."""
    detour_factor: float = Field(default=1.3, ge=1, le=5)
    """A tie's route ÷ the straight line. The default is an assumption."""
    coordinates: Literal["km", "m", "degrees"] | None = Field(default=None, examples=["km"])
    """The unit of the nodes' `x` and `y`. Without it, the one that fits the lengths of the grid's lines."""
    search_model: Literal["single_outages", "full"] = "single_outages"
    """What sets are compared by. `full` adds `[outage_models]` and `[limits]`, and is far slower."""
    max_sets: int = Field(default=1000, ge=0, le=10_000_000, strict=True)
    """How many sets may be tried for a proof, and as many again to improve a result that has none."""
    cable: LineType = LineType()

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if self.budget_eur is None and self.goal not in ("zollenkopf", "npv"):
            raise ValueError(f'has the goal "{self.goal}" but no budget_eur. Add it')
        return self
