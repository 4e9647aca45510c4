"""Writes the demo's workspace."""

from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from gridrel.demo import history, truth
from gridrel.demo.grid import draw_grid
from gridrel.demo.grid_tables import grid_tables, load_series_name
from gridrel.demo.log import draw_events, draw_running_year
from gridrel.demo.log_files import write_log
from gridrel.demo.monitoring import SENTINEL, write_monitoring
from gridrel.demo.studies import add_studies

_README = """\
Everything in this workspace is generated (seed {seed}, {first_year} to {last_day}).
It describes no real grid, operator or customer.

The size of the grid follows Thies (2015), table 5.1. The outage log is drawn from known rates, which
docs/demo.md in gridrel's repository lists. A few flaws are put in on purpose, to show how they are reported.

Edit gridrel.toml or a file under inputs/, then run again with: gridrel run THIS_FOLDER
"""

_SETTINGS = """\
# A generated grid operator (seed {seed}). Nothing here was measured.
name = "Demo grid, 20 kV"
generated = true            # the report and the workbook say so
timezone = "{timezone}"  # of times that carry no offset

# The older log is a German export. Its encoding, separator, decimal commas and dates are detected, and the usual
# German headers and terms are understood. Only what is this operator's own needs a mapping.
[[outages]]
files = "stoerungen_*.csv"
columns = {{ zone = "UW-Bezirk" }}
values = {{ subtype = {{ Masse = "paper", VPE = "XLPE" }} }}

# The recent files use gridrel's own names.
[[outages]]
files = "outages_*.csv"

# Wide files: the series' name = the file's header.
[[monitoring]]
files = "load_*.csv"
columns = {{ time = "time" }}
series = {{ {loads} }}

[[monitoring]]
files = "weather_*.csv"
columns = {{ time = "time" }}
series = {{ ambient_c = "air_temperature" }}
sentinels = [{sentinel:g}]  # what the logger writes in place of a reading

# The days that rates are estimated over, both included.
[estimation]
from = {first_year}-01-01
to = {last_day}
by_subtype = true  # paper and XLPE cables each get their own rate
prior = "fnn_2004_2011"     # blends the estimates with these published rates, which count as four events
fallback = "fnn_2004_2011"  # for equipment that has no rate at all, here the disconnectors and the 110 kV switchgear

# Minutes from the fault until a switch can be operated.
[switching]
remote_min = {remote_min}
manual_min = {manual_min}
from_log = false  # true takes the times that the log's restoration steps show

# A load violates the criterion above either limit, and is critical above this share of one.
[zollenkopf]
max_energy_mwh = 1
max_duration_h = 10
critical_share = 0.8

# An operator would name only its own country's rules. Without first_year, every year gets a page and a workbook.
[reporting]
rules = ["at", "de_enwg", "de_quality", "ieee1366"]
language = "en"  # or "de"
first_year = {last_year}

# Made-up figures. Yours come from the regulator, anew for each period.
[quality_element]
reference_min = 12
eur_per_customer_min = 0.2
cap_eur = 150000

# Parameter sets for planning tools, written to results/latest/exports.
[exports]
parameter_set = ["xlsx", "csv", "json"]
opendss = true
powerfactory = true  # not opened in PowerFactory

# The demo's series end with {last_year}. For a log that is exported every night, a few days would suit.
[checks]
stale_after_days = 400
"""


def write_demo(
    directory: Path, seed: int = 1, last_year: int = 2025, until: date | None = None, studies: bool = True
) -> None:
    """Write gridrel.toml, README.txt and inputs/ for a generated operator whose last whole year is `last_year`.

    With `until`, a day of the next year, the log goes on to that day. The same arguments give the same bytes.
    Without `studies`, it has the main job alone. Files of the same names are overwritten.
    """
    for_grid, for_log, for_series, for_growth = np.random.default_rng(seed).spawn(4)
    grid, inputs = draw_grid(for_grid), directory / "inputs"

    (inputs / "grid").mkdir(parents=True, exist_ok=True)
    tables = grid_tables(grid)
    for name, table in tables.items():
        table.write_csv(inputs / "grid" / f"{name}.csv")
    history.inventory(grid, last_year).write_csv(inputs / "inventory.csv")
    served, events = history.served(grid, last_year), draw_events(grid, last_year, for_log)
    if until:
        served = pl.concat([served, served.tail(1).with_columns(pl.col("year") + 1)])
        events += draw_running_year(grid, until, for_log)
    served.write_csv(inputs / "served.csv")
    _given_parameters().write_csv(inputs / "parameters.csv", float_scientific=False)
    write_log(events, last_year, inputs / "outages")
    write_monitoring(last_year, for_series, inputs / "monitoring")

    more = add_studies(grid, tables["loads"], events, last_year, for_growth, inputs) if studies else ""
    fields = {
        "seed": seed,
        "sentinel": SENTINEL,
        "first_year": last_year - truth.YEARS + 1,
        "last_year": last_year,
        "last_day": until or date(last_year, 12, 31),
        "timezone": truth.TIMEZONE,
        "remote_min": truth.REMOTE_MIN,
        "manual_min": truth.MANUAL_MIN,
        "loads": ", ".join(f'{name} = "{name}"' for name in (load_series_name(area.name) for area in truth.AREAS)),
    }
    (directory / "README.txt").write_bytes(_README.format(**fields).encode())
    (directory / "gridrel.toml").write_bytes((_SETTINGS.format(**fields) + more).encode())


def _given_parameters() -> pl.DataFrame:
    return pl.DataFrame(
        [(*stock[:2], model, rate, duration) for stock, model, rate, duration in truth.GIVEN_RATES],
        schema=["voltage_kv", "component", "model", "rate_per_a", "duration_h"],
        orient="row",
    )
