"""Small random grids with everything that the definition allows."""

import random

import polars as pl

from gridrel.ingest.tables import BRANCHES, LOADS, NODES, SWITCHES
from tests.network.outages.obvious import ObviousGrid

REMOTE_MIN, MANUAL_MIN = 3, 60
MODELS = ("forced", "forced_short", "forced_long", "deferred", "earth_fault")


def random_grid(seed, most_nodes):
    """The rows of the four tables, and outages for most nodes, branches and switches."""
    rng = random.Random(seed)
    names = [f"{at}" for at in range(rng.randint(2, most_nodes))]
    rng.shuffle(names)
    sources = {names[0], *rng.sample(names, rng.choice([0, 0, 1, 2]))}
    nodes = [{"node": name, "voltage_kv": 20.0, "source": name in sources} for name in sorted(names)]
    reach_back = rng.choice([1, 3, len(names)])
    pairs = [(names[at], rng.choice(names[max(0, at - reach_back) : at])) for at in range(1, len(names))]
    pairs += [rng.sample(names, 2) for _ in range(rng.choice([0, 1, 2, len(names) // 2, len(names)]))]

    branches, switches = [], []
    kinds = rng.choice([("breaker", "fuse", "disconnector"), ("breaker", *["disconnector"] * 4), ("fuse", "breaker")])
    own_share, counts = rng.choice([0, 0.3, 1]), rng.choice([(0, 0, 0, 1), (0, 1, 1, 2), (1,)])

    def add_switch(node, branch, to_node, open_share):
        own = rng.choice([0, 3, 60, rng.randint(1, 200)]) if rng.random() < own_share else None
        switches.append(
            {"switch": f"{len(switches)}", "node": node, "branch": branch, "to_node": to_node}
            | {"kind": rng.choice(kinds), "open": rng.random() < open_share, "remote": rng.random() < 0.4}
            | {"switching_min": own}
        )

    for at, pair in enumerate(pairs):
        one, other = rng.sample(list(pair), 2)
        open_share = 0.05 if at < len(names) - 1 else 0.4
        if rng.random() < 0.2:
            add_switch(one, None, other, open_share)
            continue
        branches.append({"branch": f"{at}", "from_node": one, "to_node": other, "component": "other"})
        for end in (one, other):
            for _ in range(rng.choice(counts)):
                add_switch(end, f"{at}", None, open_share)
    rng.shuffle(switches)

    normal = ObviousGrid(nodes, branches, switches, [], REMOTE_MIN, MANUAL_MIN)
    live = sorted(name for kind, name in normal.reach(normal.sources, normal.closed) if kind == "node")
    loads = [
        {"load": f"{at}", "node": rng.choice(live), "customers": rng.randint(1, 50)}
        | {"p_mw": rng.random(), "kva": rng.uniform(50, 600)}
        for at in range(rng.randint(1, 2 * len(live)))
    ]
    failing_share = rng.choice([0.3, 1, 1])
    outages = [
        {"element_kind": kind, "element": row[kind], "model": model, "rate_per_a": rng.uniform(0.001, 0.1)}
        | {"duration_h": rng.choice([0.0, 0.02, 0.5, 1.0, 8.0, 8.0, 8.0])}
        for kind, rows in (("node", nodes), ("branch", branches), ("switch", switches))
        for row in rows
        if rng.random() < failing_share
        for model in rng.sample(MODELS, rng.randint(1, 3))
    ]
    if rng.random() < 0.3:
        rng.shuffle(outages)
    return (nodes, branches, switches, loads), outages


def side_by_side(grids):
    """Several grids as the rows of one, their ids made distinct."""
    ids = ("node", "branch", "switch", "load", "from_node", "to_node", "element")
    tables = [[] for _ in range(5)]
    for at, (rows, outages) in enumerate(grids):
        for table, part in zip(tables, (*rows, outages), strict=True):
            table += [{k: f"{at}/{v}" if k in ids and v is not None else v for k, v in row.items()} for row in part]
    return tables[:4], tables[4]


def frames(rows):
    tables = (NODES, BRANCHES, SWITCHES, LOADS)
    return [pl.DataFrame(part, schema=table.dtypes) for part, table in zip(rows, tables, strict=True)]
