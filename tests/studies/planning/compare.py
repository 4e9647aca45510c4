"""How near the search comes to the best of all sets when it may try few: `python -m tests.planning.compare`."""

from collections import Counter

from gridrel.studies.planning.plan import make_plan
from gridrel.studies.planning.settings import Plan
from tests.studies.planning.test_plan import best_of, chosen_of, small_problem

GRIDS, CANDIDATES, MAX_SETS = 24, 9, 30


def main():
    counts, least = Counter(), {}
    for seed in range(GRIDS):
        study, forbidden, sets = small_problem(seed, CANDIDATES)
        for goal, budget in (("saidi", 100_000), ("npv", None), ("zollenkopf", None)):
            tables = make_plan(study, Plan(goal=goal, budget_eur=budget, forbidden=forbidden, max_sets=MAX_SETS))
            found, best = sets[chosen_of(tables)], best_of(sets, goal, budget or 1e9)
            is_best = (round(found[goal], 7), found["eur"]) == best
            counts[goal, tables["plan"]["proof"][0], "best" if is_best else "not the best"] += 1
            today = sets[frozenset()][goal]
            if not is_best:
                share = (today - found[goal]) / (today - best[0])
                least.setdefault(goal, []).append(
                    f"{share:.1%} of the gain for {found['eur'] / best[1]:.0%} of the cost"
                )
    for key, count in sorted(counts.items()):
        print(*key, count, sep=", ")
    print(least)


if __name__ == "__main__":
    main()
