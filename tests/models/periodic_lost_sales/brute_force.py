"""Random small shops, and their best rules by brute force. It knows nothing of the search.

Every rule up to a level is tried, and that level is raised until it is twice the winners'. A plain
simulation of its own sets aside the rules that are far too dear, and `evaluate` measures the rest.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from scipy import stats

import fastinv as fi
from tests.models.periodic_lost_sales.cases import random_pmf
from tests.scales.items import between

FAMILIES = ("base-stock", "min-max", "capped")  # each contains those before it
# The periods in a batch, and how many times the best a rule must surely cost to be set aside.
SCREENS = ((250, 2.0), (2_500, 1.25), (25_000, 1.03), (200_000, 1.01))
_BATCHES, _WARM_UP = 8, 2
_FEW = 60  # rules, which are all measured
_LONG_BATCH = 10_000
_BLOCK = 256  # rules that are simulated side by side


class Shop(NamedTuple):
    model: object
    pmf: np.ndarray
    target: float | None

    def term(self, name, default=0):
        return getattr(self.model, name, default)

    def spent(self, on_hand, order_rate, waste):
        """What a search for a target makes least."""
        wasting = (self.term("waste_cost") + self.term("unit_cost")) * waste
        return self.model.holding_cost * on_hand + self.model.fixed_cost * order_rate + wasting

    def price(self, found):
        """What a search makes least, which leaves out the purchase of the mean demand."""
        if self.target is None:
            return found.cost - self.term("unit_cost") * self.model.demand.mean
        spent = self.spent(found.on_hand, found.order_rate, getattr(found, "waste", 0))
        return np.where(found.fill_rate >= self.target, spent, np.inf)

    def error(self, found):
        """Of the price. That of the cost is no guide under a target, as it counts lost sales."""
        return found.cost_error * (self.target is None)


def results_of(shop):
    """By family, what the search gives. A life of 1 needs a cap to meet most targets."""
    families = FAMILIES
    if shop.term("life") == 1 and (shop.target or 0) > 1 / (shop.model.lead_time + 1):
        families = ["capped"]
    return {each: shop.model.optimize(policy=each, fill_rate=shop.target) for each in families}


def small_pmf(random):
    units = np.arange(60)
    kind = random.integers(6)
    if kind == 0:
        return random_pmf(random)
    if kind == 1:  # a rare lump
        chance = between(random, 0.02, 0.5)
        return np.bincount([0, random.integers(2, 11)], [1 - chance, chance])
    if kind == 2:  # single units, and now and then a lump
        weights = [between(random, 0.1, 10), 1, between(random, 0.01, 0.3)]
        return np.bincount([0, 1, random.integers(3, 9)], weights) / sum(weights)
    if kind == 3:
        pmf = stats.nbinom.pmf(units, between(random, 0.2, 3), random.uniform(0.55, 0.9))
    else:
        pmf = stats.poisson.pmf(units, between(random, 0.03, 5))
    return pmf[pmf > 1e-13] / pmf[pmf > 1e-13].sum()


def small_shop(seed):
    """Two in three have stock that perishes, and two in five a target."""
    random = np.random.default_rng([33, seed])
    pmf = small_pmf(random)
    terms = {
        "demand": fi.sizes.Empirical(pmf),
        "lead_time": int(random.choice([0, 1, 1, 1, 2, 2, 3])),
        "holding_cost": 1.0,
        "lost_sale_cost": between(random, 1, 1e5),
        "fixed_cost": between(random, 0.3, 50) * (random.random() < 0.35),
        "pack": int(random.choice([1, 1, 1, 2, 3, 6, 12])),
    }
    target = None
    if random.random() < 0.4:
        target = float(random.choice([0.6, 0.8, 0.9, 0.95, 0.98, 0.99, 0.999]))
    if seed % 3 == 0:
        return Shop(fi.PeriodicLostSales(**terms), pmf, target)
    life = int(random.integers(1, 5))
    terms["lead_time"] = min(terms["lead_time"], 5 - life)
    terms["waste_cost"] = between(random, 0.3, 300) * (random.random() < 0.8 or life == 1)
    terms["unit_cost"] = min(between(random, 0.3, 300), 0.7 * terms["lost_sale_cost"])
    terms["unit_cost"] *= random.random() < 0.4
    if terms["waste_cost"] and random.random() < 0.1:
        terms["holding_cost"] = 0.0
    issue = str(random.choice(["fifo", "lifo"]))
    return Shop(fi.Perishable(life=life, issue=issue, **terms), pmf, target)


def every_rule(pack, lowest, highest):
    """Rows of s, S and the cap, with S in this range. A few order as a lower one does."""
    rules = [[(-1, 0, pack)]] if lowest == 0 else []
    for level in range(max(lowest, pack), highest + 1):
        point, cap = np.mgrid[: level - pack + 1, pack : level + 1 : pack].reshape(2, -1)
        is_reached = (point + cap >= level) | (cap + pack > level)
        rules.append(np.column_stack([point, np.full(len(cap), level), cap])[is_reached])
    return np.concatenate(rules)


def narrowest_family(rules, pack):
    point, level, cap = rules.T
    has_cap = cap + pack <= level
    return np.where(has_cap, 2, point + pack < level)


@njit(cache=True, error_model="numpy")
def _simulate(rules, pack, lead_time, life, lifo, demands):
    """By batch and rule, a period's mean units held, orders, units wasted and units lost."""
    totals = np.zeros((4, len(demands), len(rules)), np.float32)
    ages = max(life, 1)
    for first in range(0, len(rules), _BLOCK):
        block = np.ascontiguousarray(rules[first : first + _BLOCK].T)
        count = block.shape[1]
        shelf = np.zeros((ages, count), np.float32)  # the newest first
        pipeline = np.zeros((lead_time + 1, count), np.float32)
        position, unmet = np.zeros(count, np.float32), np.zeros(count, np.float32)
        now = 0
        for batch in range(len(demands)):
            sums = np.zeros((4, count))
            for demand in demands[batch]:
                placed, due = now % (lead_time + 1), (now + 1) % (lead_time + 1)
                now += 1
                for i in range(count):
                    wanted = min(np.floor((block[1, i] - position[i]) / pack) * pack, block[2, i])
                    order = wanted * np.float32(position[i] <= block[0, i])
                    pipeline[placed, i] = order
                    position[i] += order
                    sums[1, i] += np.float32(order > 0)
                for i in range(count):
                    shelf[0, i] += pipeline[due, i]
                    unmet[i] = demand
                for turn in range(ages):
                    age = turn if lifo else ages - 1 - turn
                    for i in range(count):
                        sold = min(shelf[age, i], unmet[i])
                        shelf[age, i] -= sold
                        unmet[i] -= sold
                        position[i] -= sold
                for i in range(count if life else 0):
                    sums[2, i] += shelf[ages - 1, i]
                    position[i] -= shelf[ages - 1, i]
                for age in range(life - 1, -1, -1):
                    for i in range(count):
                        shelf[age, i] = shelf[age - 1, i] if age else np.float32(0)
                for age in range(ages):
                    for i in range(count):
                        sums[0, i] += shelf[age, i]
                for i in range(count):
                    sums[3, i] += unmet[i]
            for row in range(4):
                for i in range(count):
                    totals[row, batch, first + i] = sums[row, i] / demands.shape[1]
    return totals


def _at_least(batches):
    return batches.mean(axis=0) - 5 * batches.std(axis=0, ddof=1) / np.sqrt(len(batches))


class Contest:
    """`prices`, their `errors` and `rules` have the best so far of each of the `FAMILIES`."""

    def __init__(self, shop, screens=SCREENS):
        self.shop = shop
        self.screens = screens
        self.prices = np.full(len(FAMILIES), np.inf)
        self.errors = np.zeros(len(FAMILIES))
        self.rules = np.zeros((len(FAMILIES), 3), int)

    def enter(self, rules, few=_FEW):
        for length, margin in self.screens:
            if len(rules) > few:
                rules = self._screened(rules, length, margin)
        self._measure(rules)

    def level(self, family):
        return self.rules[FAMILIES.index(family), 1]

    def excess(self, family, found):
        """How much dearer a result is, as a share, beyond twice the errors of any estimates."""
        place = FAMILIES.index(family)
        price = self.shop.price(found) - 2 * self.shop.error(found)
        least = self.prices[place] + 2 * self.errors[place]
        trifle = 1e-7 * self.shop.spent(self.shop.model.demand.mean, 0, 0)
        return 0.0 if price <= least + trifle else float(price / least - 1)

    def _screened(self, rules, length, margin):
        shop, model = self.shop, self.shop.model
        random = np.random.default_rng(length)
        demands = random.choice(len(shop.pmf), (_WARM_UP + _BATCHES, length), p=shop.pmf)
        ageing = (shop.term("life"), shop.term("issue") == "lifo")
        terms = (np.float32(model.pack), model.lead_time, *ageing)
        totals = _simulate(np.float32(rules), *terms, np.float32(demands))[:, _WARM_UP:]
        *measures, lost = totals.astype(float)
        prices = shop.spent(*measures)
        most_lost = np.inf
        if shop.target is None:
            prices += (model.lost_sale_cost - shop.term("unit_cost")) * lost
        else:
            most_lost = (1 - shop.target) * model.demand.mean
        families = narrowest_family(rules, model.pack)
        likely = np.where(lost.mean(axis=0) <= 0.9 * most_lost, prices.mean(axis=0), np.inf)
        likely[likely >= self.prices[families]] = np.inf
        for family in range(len(FAMILIES)):
            members = np.flatnonzero((families == family) & (likely < np.inf))
            self._measure(rules[members[likely[members].argsort(kind="stable")[:2]]])
        may_win = _at_least(prices) <= margin * self.prices[families]
        may_win &= _at_least(lost) <= margin * most_lost
        if length >= _LONG_BATCH:  # of those that fared alike, the first and last
            fates = np.column_stack([families, totals.sum(axis=1).T])
            firsts = np.unique(fates, axis=0, return_index=True)[1]
            lasts = len(rules) - 1 - np.unique(fates[::-1], axis=0, return_index=True)[1]
            may_win &= np.isin(np.arange(len(rules)), [firsts, lasts])
        return rules[may_win]

    def _measure(self, rules):
        found = self.shop.model.evaluate(*rules.T)
        prices, errors = self.shop.price(found), self.shop.error(found)
        families = narrowest_family(rules, self.shop.model.pack)
        for rule, price, error, narrowest in zip(rules, prices, errors, families, strict=True):
            for family in range(narrowest, len(FAMILIES)):
                if price < self.prices[family] * (1 - 1e-5):
                    self.prices[family] = price
                    self.errors[family] = error
                    self.rules[family] = rule


def brute_force(shop, most_rules):
    """The contest of every rule, and the highest level in it."""
    contest = Contest(shop)
    pack = shop.model.pack
    large_demand = np.searchsorted(shop.pmf.cumsum(), 0.99)
    highest = -1
    needed = (shop.model.lead_time + 2) * max(pack, large_demand) + 4
    while needed > highest and needed**3 / (6 * pack) <= most_rules:
        contest.enter(every_rule(pack, highest + 1, needed))
        highest = needed
        needed = 2 * contest.rules[:, 1].max() + pack
        if contest.prices[-1] == np.inf:  # no rule has met the target yet
            needed = 2 * highest
    return contest, highest
