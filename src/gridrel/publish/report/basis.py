"""The section on the settings that bear on the figures shown.

They are listed one by one: others, such as the failure hook's address, may hold secrets.
"""

from datetime import date

from gridrel.core.block import Block
from gridrel.core.report.formats import day, plain
from gridrel.core.report.run import Context, Results

_SHOWN = (
    # The table that the settings bear on, their block, and what each is called.
    (None, None, {"timezone": "Time zone", "max_rejected_share": "Largest share of rejected rows"}),
    (
        "estimation_window",
        "estimation",
        {
            "first_day": "First day of the window",
            "last_day": "Last day of the window",
            "exclude_causes": "Causes left out of the rates",
            "long_after_h": "Long outages start after (h)",
            "by_subtype": "Rates per subtype",
            "prior": "Reference set as a prior",
            "prior_weight_events": "Its weight (events)",
        },
    ),
    ("load_points", "estimation", {"fallback": "Reference set for classes without a rate"}),
    ("series_quality", "curves", {"classes": "Classes of a duration curve"}),
    ("load_points", "switching", {"remote_min": "Remote switching (min)", "manual_min": "Manual switching (min)"}),
    ("load_points", "switching", {"from_log": "Switching times from the log replace those"}),
    (
        "zollenkopf",
        "zollenkopf",
        {
            "max_energy_mwh": "Energy limit (MWh)",
            "max_duration_h": "Duration limit (h)",
            "critical_share": "Critical above this share of a limit",
        },
    ),
)


def context(run: Results) -> Context:
    rows = []
    for table, name, labels in _SHOWN:
        if table is None or run[table].height:
            block: Block = getattr(run.settings, name) if name else run.settings
            rows += [
                {
                    "label": label,
                    "key": f"[{name}] {type(block).model_fields[field].alias or field}" if name else field,
                    "value": _written(getattr(block, field)),
                    "is_default": field not in block.model_fields_set,
                }
                for field, label in labels.items()
                if not (name == "zollenkopf" and field.startswith("max_") and run.settings.zollenkopf.points)
            ]
    return {"rows": rows}


def _written(value: object) -> str:
    match value:
        case None:
            return "not set"
        case bool():
            return "yes" if value else "no"
        case int() | float():
            return plain(value)
        case date():
            return day(value)
        case tuple():
            return ", ".join(value) or "none"
    return str(value)
