"""The Python examples of the manual of 0.1.0, as a user of that release wrote them.

They are text, so that no tool that rewrites imports can bring them up to date. Each leaves its figures in `result`.
"""

_GRID = """
import polars as pl
from gridrel.grid import assign_parameters, check_grid

def read(name):
    return pl.read_csv(f"inputs/grid/{name}.csv")

grid = check_grid(read("nodes"), read("branches"), read("switches"), read("loads"))
"""

EXAMPLES = {
    "grid": _GRID
    + """
from gridrel.criteria import judge_zollenkopf
from gridrel.reliability import compute_reliability
from gridrel.settings.grid import Reliability, Switching, Zollenkopf

parameters = pl.DataFrame(
    {"voltage_kv": [20, 20], "component": ["cable", "overhead_line"], "rate_per_a": [0.02, 0.1], "duration_h": [15, 6]}
)
assigned = assign_parameters(grid["nodes"], grid["branches"], grid["switches"], parameters)
tables = compute_reliability(
    grid["nodes"], grid["branches"], grid["switches"], grid["loads"], assigned["element_outages"],
    Switching(remote_min=2, manual_min=45), Reliability(),
)
judged = judge_zollenkopf(tables["load_points"], Zollenkopf(max_energy_mwh=0.5))
result = [
    *tables["load_points"]["frequency_per_a"], *tables["load_points"]["unavailability_min_per_a"],
    *judged["zollenkopf"]["limit_share"], *judged["zollenkopf"]["verdict"],
    *(each["findings"].height for each in (grid, assigned, tables, judged)),
    *(tables[name].height for name in ("system_indices", "load_contributions", "element_contributions")),
]
""",
    "variant": _GRID
    + """
import gridrel.planning
from gridrel.settings.planning import NewLine, Variant

plain = {name: grid[name] for name in ("nodes", "branches", "switches", "loads")}
variant = Variant(name="tie", remote_switches=["B1"], new_lines=[NewLine(from_node="N4", to_node="N1", length_km=1.2)])
changed = gridrel.planning.apply_variant(plain, variant)
result = [
    *changed["branches"]["length_km"], *changed["switches"].filter("remote")["switch"],
    changed["switches"]["open"].sum(), changed["nodes"].height, changed["loads"].height,
]
""",
    "investment": """
from gridrel.planning import Investment

result = [Investment(380_400, years=50, interest=0.0481).npv_eur(saving_eur_per_a=4_200)]
""",
    "allowed_duration": """
import numpy as np
import polars as pl
import gridrel.criteria
from gridrel.settings import Settings

zones = pl.Series([None] * 3, dtype=pl.String)
result = list(gridrel.criteria.allowed_duration_h(Settings().zollenkopf, np.array([0.05, 0.5, 4.0]), zones))
""",
    "sections_hit": """
from gridrel.uncertainty import sections_hit_probabilities

result = [sections_hit_probabilities([0.024] * 6, years=20)[2]]
""",
    "samples": """
from datetime import datetime
import polars as pl
from gridrel.series import analyse_samples
from gridrel.settings.series import Cleaning

frame = pl.DataFrame(
    {"series": "load", "time": [datetime(2024, 1, 1, hour) for hour in range(6)], "value": [1.0, 2, -999, 4, 2, 11]}
)
tables = analyse_samples(frame, timezone="Europe/Vienna", classes=10, cleaning=Cleaning(sentinels=(-999,)))
result = [*tables["duration_curves"]["value"], *tables["duration_curves"]["probability"], *tables["findings"]["code"]]
""",
    "supply": """
from gridrel.supply.components import Component, in_parallel, in_series
from gridrel.supply.markov import MarkovChain

pair = [Component(0.1, 10), Component(frequency_per_a=0.3, duration_h=2)]
chain = MarkovChain.of([("up", "down", 0.5), ("down", "up", 876)])
result = [*in_series(pair), *in_parallel(pair), *chain.probability, *chain.frequency_per_a, *chain.duration_h]
""",
    "analyse": """
import polars as pl
import gridrel

tables = gridrel.analyse(
    outages="inputs/outages/2024.csv",
    inventory=pl.DataFrame({"voltage_kv": [20], "component": ["cable"], "length_km": [410.0]}),
    settings={"estimation": {"long_after_h": 12}},
)
result = [value for row in tables["parameters"].select("model", "rate_per_a", "duration_h").rows() for value in row]
""",
    "true_rates": """
import gridrel.demo

result = [part for rate in gridrel.demo.TRUE_RATES for part in (rate.model, rate.rate_per_a, rate.duration_h)]
""",
}
