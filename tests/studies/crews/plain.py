"""The dispatch in plain Python, one event and one repetition at a time, with the solver at every decision."""

from math import inf

from scipy.optimize import linear_sum_assignment

from gridrel.studies.crews.tasks import LEAST_MW


def simulate_dispatch(plans, people, travel):
    """The end of each task, by (incident, task). `plans` holds (plan, area, release), and `people` dicts."""
    tasks = {(at, number): task for at, (plan, _, _) in enumerate(plans) for number, task in enumerate(plan.tasks)}
    ends, owners = {}, {}

    def ready(key):
        needs = [ends.get((key[0], need), inf) for need in tasks[key].needs]
        return max([plans[key[0]][2] + tasks[key].earliest_min, *needs])

    def team(key):
        return key[0], tasks[key].team or key[1]

    def may(person, key):
        if team(key) in owners:
            return owners[team(key)] is person
        has_skill = person["skills"] & tasks[key].skill == tasks[key].skill
        return has_skill and person["area"] in (-1, plans[key[0]][1])

    def way(person, key, now):
        destination = min(tasks[key].places, key=lambda place: travel[person["place"]][place])
        return max(now, plans[key[0]][2] + person["call_out_min"]) + travel[person["place"]][destination], destination

    def efficiency(person, key, now):
        return (tasks[key].mw + LEAST_MW) / (way(person, key, now)[0] - now + tasks[key].minutes + 1e-3)

    while True:
        for key, task in tasks.items():
            if key not in ends and task.places[0] < 0 and ready(key) < inf:
                ends[key] = ready(key) + task.minutes
        pairs = [(key, person) for key in tasks if key not in ends for person in people if may(person, key)]
        now = min((max(ready(key), person["free_at"]) for key, person in pairs), default=inf)
        if now == inf:
            return ends
        best, pairs = {}, [(key, person) for key, person in pairs if ready(key) <= now and person["free_at"] <= now]
        for key, person in [pair for pair in pairs if tasks[pair[0]].urgent] or pairs:
            cell = team(key), people.index(person)
            if cell not in best or efficiency(person, key, now) > efficiency(person, best[cell], now):
                best[cell] = key
        teams = list(dict.fromkeys(each for each, _ in best))
        gains = [
            [efficiency(p, best[t, at], now) if (t, at) in best else 0 for at, p in enumerate(people)] for t in teams
        ]
        for row, at in zip(*linear_sum_assignment(gains, maximize=True), strict=True):
            if (key := best.get((teams[row], at))) is not None:
                start, destination = way(people[at], key, now)
                ends[key], owners[team(key)] = start + tasks[key].minutes, people[at]
                people[at] |= {"place": destination, "free_at": ends[key], "call_out_min": 0}


def mean_ends(model, occurrences, draws, rules, on_call):
    """Each task's mean end over the repetitions, in the order of the cases, for the model's own roster."""
    roster, travel = model.staff.roster(rules, on_call), model.network.geography.travel_min.tolist()
    events, repetitions, means = {}, roster.place.shape[1], []
    for case in occurrences:
        area = model.staff.area_of_place[case.incident.faults[0].places[0]]
        plan = model.network.planner.plan(case.incident, rules)
        events.setdefault(case.event, []).append((plan, area, case.incident.release_min))
    for event, plans in events.items():
        runs = []
        for repetition in range(repetitions):
            columns = {name: getattr(roster, name)[draws[event], repetition].tolist() for name in roster._fields[:4]}
            columns |= {"skills": roster.skills.tolist(), "name": range(len(roster.skills))}
            people = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
            runs.append(simulate_dispatch(plans, people, travel))
        means += [sum(ends[key] for ends in runs) / repetitions for key in sorted(runs[0])]
    return means
