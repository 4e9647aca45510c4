"""The result tables: variants and the plan."""

from dataclasses import replace

from gridrel.core.columns import ZONE, amount, count, share
from gridrel.core.table import Column, Table
from gridrel.network.tables import LOAD_POINTS, SYSTEM_INDICES

INDICES = {
    "saidi_min": "saidi_change_min",
    "saifi": "saifi_change",
    "asidi_min": "asidi_change_min",
    "ens_mwh_per_a": "ens_change_mwh_per_a",
}
"""The indices that are compared, with the columns for their change."""

_VARIANT = Column("variant", "text", "The variant's `name`", required=True)
_INVESTMENT = amount("investment_eur", "Given, or by the catalogue")
_SAVING = Column("saving_eur_per_a", "number", "Outage cost that is avoided in the first year")
_NPV = Column("npv_eur", "number", "Net present value")
_VIOLATED = Column(
    "violated_loads", "whole", "Loads that violate Zollenkopf in any load case; empty in doubt", minimum=0
)


def _change(name: str, of: str) -> Column:
    return Column(name, "number", f"`{of}` less today's")


_APPRAISAL = (
    _SAVING,
    _NPV,
    amount("payback_a", "Investment ÷ saving; empty unless it saves"),
    _INVESTMENT,
    Column("operating_eur_per_a", "number", "Change in operating cost"),
    Column("years", "whole", "Useful life", minimum=1),
    Column("annuity_eur_per_a", "number", "Level payment that repays the investment, less its residual value"),
    Column("net_annuity_eur_per_a", "number", "The net present value as a level yearly amount, to compare other lives"),
    Column(
        "break_even_year", "whole", "From this year on the present value is not negative; empty if never", minimum=0
    ),
    share(
        "positive_npv_probability",
        "Share of the parameters' draws with a positive value; empty if none that matters is drawn",
    ),
    Column("npv_low_eur", "number", "2.5 % quantile over those draws"),
    Column("npv_high_eur", "number", "97.5 % quantile"),
    amount("outage_cost_eur_per_a", "Of the whole changed grid"),
    *(column for index, change in INDICES.items() for column in (SYSTEM_INDICES[index], _change(change, index))),
    _VIOLATED,
    Column("violated_loads_today", "whole", "The same in today's grid", minimum=0),
    count("better_loads", "Loads whose `effect` is `better`"),
    count("worse_loads", "The same for `worse`"),
    Column("new_overloads", "whole", "Branches and nodes that newly break `[limits]` without any outage", minimum=0),
)
_CHANGED_LOAD = (
    LOAD_POINTS["load"],
    ZONE,
    LOAD_POINTS["frequency_per_a"],
    _change("frequency_change_per_a", "frequency_per_a"),
    LOAD_POINTS["unavailability_min_per_a"],
    _change("unavailability_change_min_per_a", "unavailability_min_per_a"),
    LOAD_POINTS["ens_mwh_per_a"],
    _change("ens_change_mwh_per_a", "ens_mwh_per_a"),
    _SAVING,
    Column("effect", "text", "`better` or `worse` in minutes, else in frequency; `same` within 0.1 %", required=True),
    Column("verdict", "text", "Its worst Zollenkopf verdict, over criteria and load cases", required=True),
    Column("verdict_today", "text", "The same in today's grid", required=True),
)

VARIANTS = Table("variants", "One row per variant, weighted over the load cases", (_VARIANT, *_APPRAISAL), ("variant",))

VARIANT_INDICES = Table(
    "variant_indices",
    "One row per variant, load case and zone",
    (_VARIANT, *SYSTEM_INDICES.columns),
    ("variant", "case", "zone"),
)

VARIANT_LOADS = Table(
    "variant_loads",
    "One row per variant and load that it changes, weighted over the load cases",
    (_VARIANT, *_CHANGED_LOAD),
    ("variant", "load"),
)

VARIANT_COSTS = Table(
    "variant_costs",
    "One row per variant without a given investment, element and position of the catalogue",
    (
        _VARIANT,
        Column("element", "text", "Id of the line, switch or station", required=True),
        Column("item", "text", "The setting in `[economics.catalogue]`", required=True),
        amount("quantity", "In that setting's unit; land counts with its `easement_share`", required=True),
        amount("price_eur", "Per unit"),
        amount("cost_eur", "Quantity times price"),
    ),
)

VARIANT_YEARS = Table(
    "variant_years",
    "One row per variant and year of its life",
    (
        _VARIANT,
        count("year", "0 is the investment's"),
        Column("cash_flow_eur", "number", "At today's prices; the last has the residual value", required=True),
        replace(_NPV, about="Net present value up to this year", required=True),
    ),
    ("variant", "year"),
)

VARIANT_SENSITIVITY = Table(
    "variant_sensitivity",
    "One row per variant, quantity and change of that quantity alone",
    (
        _VARIANT,
        Column(
            "quantity",
            "text",
            "`saving`, `investment`, `interest`, `inflation`, `load_growth` or `operating_cost`",
            required=True,
        ),
        Column("change_share", "number", "From −0.5 to 0.5 of its value, in steps of 0.05", required=True),
        _NPV.needed(),
    ),
    ("variant", "quantity", "change_share"),
)

PLAN = Table(
    "plan",
    "One row per run, with the chosen set as the full calculation finds it",
    (
        Column("goal", "text", "As in `[plan]`", required=True),
        Column(
            "proof",
            "text",
            "`full`: no set of the candidates is better. `single_outages`: none is in the search model. Else `none`",
            required=True,
        ),
        count("candidates", "How many there are"),
        count("measures", "How many are chosen"),
        count("sets_calculated", "Sets of candidates that the search calculated"),
        *_APPRAISAL,
    ),
    ("goal",),
)

_ALONE = "Its change by this candidate alone, in the search model; empty if that was not needed"
PLAN_CANDIDATES = Table(
    "plan_candidates",
    "One row per candidate",
    (
        Column("candidate", "text", "Its name, as `forbidden` takes it", required=True),
        Column("kind", "text", "`remote`, `cabling` or `tie`", required=True),
        Column("chosen", "flag", "It is in the plan; empty in doubt"),
        ZONE,
        amount("length_km", "Of the new cable"),
        _INVESTMENT.needed(),
        *(Column(change, "number", f"`{index}`: {_ALONE.lower()}") for index, change in INDICES.items()),
        Column("violated_change", "whole", "The same for the number of violated loads"),
        replace(_SAVING, about="The outage cost that it avoids alone"),
    ),
    ("candidate",),
)

PLAN_FRONT = Table(
    "plan_front",
    "One row per set that no cheaper one found matches in the goal, by the search model; at most 40",
    (
        count("point", "0 is the cheapest, and the last is the plan"),
        _INVESTMENT.needed(),
        *(SYSTEM_INDICES[index] for index in INDICES),
        _VIOLATED,
        _SAVING,
        _NPV,
        count("measures", "How many candidates it has"),
        Column("candidates", "text", "Their names, joined by ` + `"),
    ),
    ("point",),
)

PLAN_LOADS = Table("plan_loads", "One row per load that the plan changes", _CHANGED_LOAD, ("load",))

PLAN_VIOLATIONS = Table(
    "plan_violations",
    "One row per load that violates Zollenkopf today or with the plan",
    (
        LOAD_POINTS["load"],
        ZONE,
        Column(
            "outcome",
            "text",
            "`cleared`; `not_chosen`: another set clears it; `no_candidate`: no set that was tried does; "
            "`not_confirmed`: the plan does in the search model only; `outside_zones`; `new`",
            required=True,
        ),
        amount("limit_share_today", "Its highest, over criteria and load cases", required=True),
        amount("limit_share", "The same with the plan, by the full calculation", required=True),
        amount("lowest_limit_share", "The lowest in any set tried, by the search model", required=True),
        Column("cleared_by", "text", "The cheapest set tried that clears it, in or beyond the budget"),
        amount("cleared_for_eur", "That set's investment"),
        Column("all_sets_tried", "flag", "Every set that could change this load was tried", required=True),
    ),
    ("load",),
)

TABLES = (
    VARIANTS,
    VARIANT_INDICES,
    VARIANT_LOADS,
    VARIANT_COSTS,
    VARIANT_YEARS,
    VARIANT_SENSITIVITY,
    PLAN,
    PLAN_CANDIDATES,
    PLAN_FRONT,
    PLAN_LOADS,
    PLAN_VIOLATIONS,
)
