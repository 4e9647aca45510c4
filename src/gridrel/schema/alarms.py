"""The warnings after which a result is likely to be wrong. The summary and the report show them first."""

import polars as pl

ALARMS = {
    "implausible_power": ("A load's power is implausible.", "If it is in kW, energies and verdicts are wrong."),
    "implausible_length": ("A line's length is implausible.", "If it is in metres, the grid's results are wrong."),
    "implausible_unavailability": ("A load is off for over 5 % of the year.", "A unit may be mistaken."),
    "unusual_rate": ("A rate is far from the usual.", "Lengths may be in metres, or the rate per 100 km."),
    "unusual_duration": ("A line's mean down time is over a week.", "It may be in minutes."),
    "unusual_voltage": ("Records are above 150 kV.", "If these are volts, they count in the wrong level and class."),
    "more_off_than_served": ("More is off in one event than is served.", "A unit may be mistaken."),
    "no_exposure": ("The inventory lacks equipment that failed.", "Its rate is missing or too high."),
    "cause_not_read": ("A column with causes is not read.", "Planned or exceptional events may count as faults."),
    "steps_look_like_stages": ("Steps look like stages.", "Customers may count several times."),
    "nothing_kept": ("A file has no row left after `keep`.", "Its events count in no figure."),
    "file_not_read": ("A file under inputs is not read.", "The results lack whatever it holds."),
    "unread_columns": ("A column of the grid is not read.", "Its defaults hold, such as a closed or manual switch."),
}
"""By code: what was found, and what follows."""


def alarms_in(findings: pl.DataFrame) -> pl.DataFrame:
    """The first finding of each such code, in the order above."""
    of_grid = pl.col("file").str.to_lowercase().str.starts_with("inputs/grid/")
    raised = findings.filter(pl.col("code").is_in(list(ALARMS)), (pl.col("code") != "unread_columns") | of_grid)
    return raised.unique("code", keep="first").sort(pl.col("code").cast(pl.Enum(list(ALARMS))))
