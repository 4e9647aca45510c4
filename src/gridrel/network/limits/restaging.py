"""The courses as stages of the outage structure."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gridrel.core.arrays import Ints, offsets_of
from gridrel.network.grid.topology import Topology
from gridrel.network.limits.courses import Course, Step
from gridrel.network.outages.load_sets import LoadSets
from gridrel.network.outages.outages import Outages
from gridrel.network.outages.sequences import Sequences


def is_limited(course: Course) -> bool:
    return any(step.off != step.beyond_reach for step in course.steps)


def with_courses(outages: Outages, topology: Topology, rows: Ints, fault: Ints, courses: Sequence[Course]) -> Outages:
    """The outages in `rows` take the course of their `fault`. Where no limit binds, they keep their stages."""
    changes = np.array([is_limited(course) for course in courses], np.bool_)[fault]
    if not changes.any():
        return outages
    used, sequence = np.unique(fault[changes], return_inverse=True)
    kept = [_changing(courses[at].steps) for at in used.tolist()]
    steps = [step for each in kept for step in each]
    sequences = Sequences(
        offsets_of(np.array([len(each) for each in kept])),
        np.array([step.start_h for step in steps]),
        LoadSets.of_segments([step.off for step in steps], topology.load_offsets),
    )
    added = Outages(outages.table[rows[changes]], sequences.as_structure(sequence, topology.load_order))
    order = np.arange(outages.table.height)
    order[rows[changes]] = len(order) + np.arange(len(sequence))
    return replace(Outages.joined([outages, added]).where(order), table=outages.table)


def _changing(steps: list[Step]) -> list[Step]:
    return [step for at, step in enumerate(steps) if not at or step.off != steps[at - 1].off]
