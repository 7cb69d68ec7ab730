"""How often the search for a periodic rule misses the best, with and without expiry.

python -m benchmarks.search_misses small|real COUNT
"""

import sys
from collections import defaultdict

import numpy as np

from tests.models.periodic_lost_sales.brute_force import brute_force, results_of, small_shop
from tests.scales.shops import coarse_grid, real_shop

MISS = {"small": 0.005, "real": 0.01}
_MOST_RULES = 4e5  # in one brute force


def judged(kind, seed):
    """A shop, the contest of its rules, and the highest level of a winner that counts."""
    if kind == "real":
        shop = real_shop(seed, perishes=seed % 4 > 0)
        return shop, coarse_grid(shop), np.inf
    shop = small_shop(seed)
    contest, highest = brute_force(shop, most_rules=_MOST_RULES)
    return shop, contest, highest / 2


def report(kind, count):
    excesses = defaultdict(list)
    for seed in range(count):
        shop, contest, highest = judged(kind, seed)
        for family, found in results_of(shop).items():
            if max(found.level, contest.level(family)) <= highest:
                excesses[type(shop.model).__name__].append(contest.excess(family, found))
    for model, each in excesses.items():
        misses = np.count_nonzero(np.greater(each, MISS[kind]))
        print(f"{model}: {len(each):,} searches, {misses} misses, worst excess {max(each):.2%}")


if __name__ == "__main__":
    report(sys.argv[1], int(sys.argv[2]))
