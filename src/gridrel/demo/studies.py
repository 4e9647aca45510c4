"""The demo's settings and inputs for the studies beyond the main job."""

import json
import tomllib
from collections import Counter
from datetime import date
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from gridrel.demo import truth
from gridrel.demo.log import Event
from gridrel.demo.model import Substation

_SETTINGS = """
# From here on, the studies. `gridrel demo --quick` leaves them out.

[reliability]
failure_effects = true

# Outages beyond single ones. Their parameters come from the log, else from published figures.
[outage_models]
overlapping = true
during_maintenance = true
min_probability = 1e-10  # the report bounds what this leaves out
double_earth_faults = true
protection_failure = true
stuck_breaker = true
unwanted_trip = true
unwanted_trip_probability = 0.002  # made up, as is the next
spontaneous_trip = true
spontaneous_trip_rate_per_a = 0.001

[[outage_models.maintenance]]
voltage_kv = 110
component = "transformer"
rate_per_a = 0.5
duration_h = 8

[[outage_models.common_mode]]
name = "one trench"
branches = {trench}
rate_per_a = 0.002
duration_h = 24

# For loads that switching cannot restore.
[mobile_generators]
after_h = 6
rating_mw = 0.1
units = 1

# Two load cases are found in the substations' series. A named one of weight 0 adds a sunny day with little load.
[derived_cases]
count = 2
peak_share = 0.05
ambient_series = "ambient_c"

[[load_cases]]
name = "sunny"
weight = 0
load_factor = 0.35
generation_factor = 0.9
heat_pump_factor = 0
season = "summer"
ambient_c = 30

# A restoration counts only if its load flow keeps these.
[limits]
min_voltage_pu = 0.92
max_voltage_pu = 1.08

[[limits.ratings]]
component = "overhead_line"
season = "winter"
max_loading = 1.2
for_h = 1

# Substation C's transformers, if its load grew by 60 %. All seven overload strategies are compared.
[[transformer_groups]]
name = "Substation C"
ratings_mva = [40, 40]
rate_per_a = 0.00881
duration_h = 16.19
load = "load_C_mva"
load_factor = 1.6
ambient = "ambient_c"
thermal = "onaf"
strategy = "combined"
max_loading = 1.8

# inputs/forecast.csv adds PV, heat pumps and charging. Only the peak is calculated for its years.
[forecast]
cases = ["derived_1"]

# (N-1), the power rule, and Zollenkopf for each calculated outage and each event of the log.
[criteria]
cases = ["derived_1"]
max_power_mw = 6
power_elements = ["branch", "node"]
kw_per_kva = 0.4  # the log has kVA and customers, but no power
kw_per_customer = 1.2

# One customer at a station, with and without a second cable from another substation.
[supply]
p_mw = 2

[[supply.options]]
name = "one feed"
normal = {{ load = "{first_load}" }}

[[supply.options]]
name = "with a standby feed"
transfer_min = 10
normal = {{ load = "{first_load}" }}
standby = {{ load = "{last_load}", parts = [{{ rate_per_a = 0.01, duration_h = 24 }}] }}

# Single years, drawn at random: their spread, and the chance of breaking the regulator's limits.
[simulation]
years = 60000
durations = "fitted"  # or "fixed", "exponential"
loads = ["{first_load}"]

# The people of inputs/crews/staff.csv drive, switch and repair, in place of fixed times.
[crews]
speed_kmh = 25  # along the straight line
coordinates = "km"
use_areas = false
attends_repair_h = 1  # then a contractor takes over
repetitions = 20
combinations = 100
replay = [{storm_day}]  # the worst day of the log

[[crews.organisations]]
name = "two on call"
on_call = 2

[crews.study]
variants = ["{first_variant}"]
arrival_limit_min = 70

# The best stations for remote control.
[placement]
stations = 5
keep = 3

{planning}"""

_PLANNING = """\
# What interruptions cost, here as a value of lost load by their duration. Prices come from the built-in catalogue.
[economics]
years = 30
load_growth = 0.01
operating_share = 0.01
lost_load = [[1, 9000], [4, 4900]]  # hours and EUR/MWh
catalogue = {{ remote_station_eur = 12000 }}

# Each variant is calculated like today's grid.
[[variants]]
name = "remote control in {station}"
remote_stations = ["{station}"]

[[variants]]
name = "second feed for {end}"

[[variants.new_lines]]
from_node = "{partner}"
to_node = "{end}"  # open at this end
length_km = {length_km}
subtype = "XLPE"

# The best remote stations for a budget. Without `zones` and `candidates`, it also weighs cabling and new ties in the
# whole grid, which takes longer. goal = "zollenkopf" looks for the cheapest way to clear the violations.
[plan]
goal = "saidi"
budget_eur = 36000
zones = ["{zone}"]
candidates = ["remote"]
max_sets = 10
"""

_DETOUR = 1.3

STEPS_A = (5, 15)
"""The forecast years, counted from the last whole year."""

_STAFF_PER_AREA = 3


def add_studies(
    grid: list[Substation],
    loads: pl.DataFrame,
    events: list[Event],
    last_year: int,
    rng: np.random.Generator,
    inputs: Path,
) -> str:
    """Writes their inputs, and returns their part of gridrel.toml."""
    generators(loads, rng).write_csv(inputs / "grid" / "generators.csv")
    forecast(loads, last_year, rng).write_csv(inputs / "forecast.csv")
    (inputs / "crews").mkdir(exist_ok=True)
    staff(loads, rng).write_csv(inputs / "crews" / "staff.csv")
    planning = planning_settings(grid)
    return _SETTINGS.format(
        first_load=loads["load"][0],
        last_load=loads["load"][-1],
        storm_day=_worst_day(events),
        trench=json.dumps([feeder.lines[0].name for feeder in grid[0].feeders[:2]]),
        planning=planning,
        first_variant=tomllib.loads(planning)["variants"][0]["name"],
    )


def _worst_day(events: list[Event]) -> date:
    days = Counter(event.start.astimezone(ZoneInfo(truth.TIMEZONE)).date() for event in events if event.asset_id)
    return days.most_common(1)[0][0]


def planning_settings(grid: list[Substation]) -> str:
    """Two variants, money and a plan. All of it lies in the smallest area, so that only that is calculated again."""
    area = min(grid, key=lambda substation: len(substation.stations))
    busiest = max(area.feeders, key=lambda feeder: sum(station.p_mw for station in feeder.stations))
    manual = [station for station in busiest.trunk if not station.remote]
    spurs = [spur for feeder in area.feeders for spur in feeder.spurs]
    spur = max(spurs, key=lambda spur: sum(station.p_mw for station in spur.stations))
    end = spur.stations[-1]
    others = [station for feeder in area.feeders if spur not in feeder.spurs for station in feeder.trunk]
    partner = min(others, key=lambda station: abs(station.place - end.place))
    return _PLANNING.format(
        zone=area.area.name,
        station=manual[len(manual) // 2].name,
        end=end.name,
        partner=partner.name,
        length_km=max(round(_DETOUR * abs(partner.place - end.place), 2), 0.05),
    )


def generators(loads: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    """PV at a third of the stations, of up to half their transformer's rating."""
    rows = loads.with_columns(p_mw=(pl.col("kva") / 1000 * rng.uniform(0.1, 0.5, loads.height)).round(3))
    rows = rows.filter(rng.random(loads.height) < 1 / 3)
    return rows.select(generator="PV-" + pl.col("load"), node="node", p_mw="p_mw", kind=pl.lit("PV"))


def forecast(loads: pl.DataFrame, last_year: int, rng: np.random.Generator) -> pl.DataFrame:
    """Each year adds, on average, 3 % of a station's load as PV, 1.2 % as heat pumps and 0.8 % as charging."""
    steps = []
    for years, span in zip(STEPS_A, np.diff([0, *STEPS_A]), strict=True):
        shares = {"pv_mw": 0.03, "heat_pump_mw": 0.012, "charging_mw": 0.008}
        added = {n: (pl.col("p_mw") * rng.gamma(4, span * s / 4, loads.height)).round(3) for n, s in shares.items()}
        steps.append(loads.select("load", year=last_year + years, **added))
    return pl.concat(steps)


def staff(loads: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    """Three people in each substation's area, who live at any of its stations. They have numbers, not names."""
    homes = pl.concat(
        rows[rng.choice(rows.height, _STAFF_PER_AREA, replace=False)] for rows in loads.partition_by("zone")
    )
    return homes.select(person=pl.format("P{}", pl.int_range(1, pl.len() + 1)), home="node", area="zone")
