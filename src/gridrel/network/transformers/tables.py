"""The result tables of transformer groups."""

from gridrel.core.columns import amount, share
from gridrel.core.table import Column, Table

_GROUP = Column("group", "text", "Name of the transformer group", required=True)
_STRATEGY = Column("strategy", "text", "How far the units may be overloaded", required=True)
_THERMAL = Column("thermal", "text", "Name of the thermal model", required=True)
_AMBIENT = Column("ambient_c", "number", "Air temperature", required=True)
_PRODUCT = amount(
    "product_h_per_a", "Unavailability with load and temperature classes taken as independent", required=True
)
_JOINT = amount("joint_h_per_a", "Unavailability with the classes as they were measured together")

TRANSFORMER_GROUPS = Table(
    "transformer_groups",
    "One row per transformer group and strategy",
    (
        _GROUP,
        _STRATEGY,
        Column("followed", "flag", "This is the group's own `strategy`", required=True),
        amount("frequency_per_a", "How often an outage of a unit leads to load being shed", required=True),
        amount("unavailability_h_per_a", "Time in which any load is shed", required=True),
        amount("duration_h", "Mean length of one of these interruptions"),
        amount(
            "intact_h_per_a",
            "Part of the unavailability in which all units run, and the load is still too high",
            required=True,
        ),
        amount("ens_mvah_per_a", "Apparent energy that is shed", required=True),
        share("shed_share", "Part of the load that these interruptions shed, by energy"),
        Column("distribution", "text", "What the figures above rest on: `joint` or `product`", required=True),
        _PRODUCT,
        _JOINT,
        amount("unclassed_h_per_a", "Unavailability from the samples themselves, if the load is measured"),
    ),
    ("group", "strategy"),
)

TRANSFORMER_CLASSES = Table(
    "transformer_classes",
    "One row per transformer group, number of classes and strategy",
    (
        _GROUP,
        Column("classes", "whole", "Of each series; a given curve with fewer keeps its own", required=True, minimum=1),
        _STRATEGY,
        _PRODUCT,
        _JOINT,
    ),
    ("group", "classes", "strategy"),
)

TRANSFORMER_BASIS = Table(
    "transformer_basis",
    "One row per transformer group, with what its results rest on",
    (
        _GROUP,
        Column("units", "whole", "Transformers in the group", required=True, minimum=1),
        amount("capacity_mva", "Load at which the first unit reaches its rating", required=True),
        amount("firm_mva", "The same after the worst outage of one unit", required=True),
        amount("peak_mva", "Highest load", required=True),
        amount("mean_mva", "Mean load", required=True),
        Column("load_classes", "whole", "Classes of the load", required=True, minimum=1),
        Column("ambient_classes", "whole", "Classes of the air temperature", required=True, minimum=1),
        share("paired_share", "Share of the load's time with a measured temperature"),
        Column("correlation", "number", "Of load and temperature, weighted by time", minimum=-1, maximum=1),
        Column("states", "whole", "States enumerated, with equal units taken together", required=True, minimum=1),
        amount("omitted_h_per_a", "Time in the other states, which counts as a loss of all load", required=True),
    ),
    ("group",),
)

TRANSFORMER_RATINGS = Table(
    "transformer_ratings",
    "One row per transformer group, thermal model and air temperature, with the loadings that may last",
    (
        _GROUP,
        _THERMAL,
        _AMBIENT,
        amount("thermal_rating_loading", "Within `rating_hot_spot_c` and `max_loading`; 1 is 100 %", required=True),
        amount("combined_loading", "The same within `long_term_hot_spot_c`, after full load", required=True),
        amount("short_term_loading", "The same within `short_term_hot_spot_c`, after full load", required=True),
    ),
    ("group", "thermal", "ambient_c"),
)

TRANSFORMER_OVERLOADS = Table(
    "transformer_overloads",
    "One row per transformer group, thermal model, air temperature, strategy and loading after the worst single outage",
    (
        _GROUP,
        _THERMAL,
        _AMBIENT,
        _STRATEGY,
        amount("loading", "Load ÷ rating", required=True),
        amount("allowed_h", "For how long it is allowed; empty if it may last"),
        Column("lasting", "flag", "It may last", required=True),
    ),
    ("group", "thermal", "ambient_c", "strategy", "loading"),
)

GROUP_OUTAGES = Table(
    "group_outages",
    "One row per transformer group with a `node`: the outage of that busbar under the group's strategy",
    (
        _GROUP,
        Column("node", "text", "The busbar", required=True),
        amount(
            "rate_per_a", "Where only the excess is shed: of the full outage that loses the same energy", required=True
        ),
        amount("duration_h", "Mean length of one", required=True),
    ),
    ("group",),
)

TABLES: tuple[Table, ...] = (
    TRANSFORMER_GROUPS,
    TRANSFORMER_CLASSES,
    TRANSFORMER_BASIS,
    TRANSFORMER_RATINGS,
    TRANSFORMER_OVERLOADS,
    GROUP_OUTAGES,
)
