"""The lost-sales system from its definitions, slowly. Imports nothing from fastinv.

A pmf is a list from size 0. Any number type works: floats, fractions or mpmath's.
"""

import itertools
import math

import mpmath

mpmath.mp.dps = 40


def family_pmf(name, parameters, count):
    """The first `count` probabilities of a size family, in mpmath."""
    first, *rest = map(mpmath.mpf, parameters)

    def poisson(i):
        return mpmath.exp(-first) * first**i / mpmath.factorial(i) if i >= 0 else 0

    def negative_binomial(i):
        return mpmath.binomial(i + first - 2, i - 1) * (1 - rest[0]) ** first * rest[0] ** (i - 1)

    from_one = {
        "Constant": lambda i: mpmath.mpf(int(i == first)),
        "Geometric": lambda i: (1 - first) * first ** (i - 1),
        "Logarithmic": lambda i: -(first**i) / (i * mpmath.log1p(-first)),
        "ShiftedPoisson": lambda i: poisson(i - 1),
        "Poisson": poisson,
        "NegativeBinomial": negative_binomial,
    }[name]
    return [poisson(0) if name == "Poisson" else 0, *(from_one(i) for i in range(1, count))]


def at_least(pmf):
    return list(itertools.accumulate(reversed(pmf)))[::-1]


def weights(load, pmf, level, rule="complete"):
    tail = at_least(pmf)
    plain = tail if rule == "unit" else [k * f for k, f in enumerate(pmf)]
    top = [k * f for k, f in enumerate(tail)] if rule == "partial" else plain
    plain, top = ([(k, tap) for k, tap in enumerate(taps) if k and tap] for taps in (plain, top))
    p = [load * 0 + 1]
    for n in range(1, level + 1):
        taps = itertools.takewhile(lambda pair, n=n: pair[0] <= n, top if n == level else plain)
        p.append(load * sum(tap * p[n - k] for k, tap in taps) / n)
    return p


def normalised(p):
    total = sum(p)
    return [weight / total for weight in p]


def distribution(load, pmf, level, rule="complete"):
    return normalised(weights(load, pmf, level, rule))


def measures(probabilities, pmf, rule):
    """What an arriving order sees, summed over every state and every size."""
    level = len(probabilities) - 1
    sizes = [(k, f) for k, f in enumerate(pmf) if f]
    lost = served = filled = 0
    for outstanding, probability in enumerate(probabilities):
        stock = level - outstanding
        for k, f in sizes:
            taken = k if k <= stock else 0 if rule == "complete" else stock
            lost += probability * f * (k - taken)
            served += probability * f * taken
            filled += probability * f * (k <= stock)
    return {
        "lost_fraction": lost / (lost + served),
        "fill_rate": served / (lost + served),
        "order_fill_rate": filled,
        "on_hand": sum((level - j) * p for j, p in enumerate(probabilities)),
        "outstanding": sum(j * p for j, p in enumerate(probabilities)),
    }


def evaluate(rate, pmf, lead_time, holding_cost, lost_sale_cost, level, rule="complete"):
    found = measures(distribution(rate * lead_time, pmf, level, rule), pmf, rule)
    lost_per_time = rate * sum(k * f for k, f in enumerate(pmf)) * found["lost_fraction"]
    return found | {"cost": holding_cost * found["on_hand"] + lost_sale_cost * lost_per_time}


def product_form(load, pmf, level):
    """Kouki et al.'s (4): every count of outstanding orders of each size."""
    p = [0] * (level + 1)
    sizes = range(1, len(pmf))
    for counts in itertools.product(*(range(level // k + 1) for k in sizes)):
        pairs = list(zip(sizes, counts, strict=True))
        if (units := sum(k * n for k, n in pairs)) <= level:
            p[units] += math.prod((load * pmf[k]) ** n / math.factorial(n) for k, n in pairs)
    return normalised(p)


def feeney_sherbrooke(load, pmf, level):
    """Their partial rejection: at most `level` orders, whose units are cut off at the level."""
    p, power = [0] * (level + 1), {0: 1}
    for y in range(level + 1):
        following = {}
        for units, probability in power.items():
            p[units] += load**y / math.factorial(y) * probability
            for k in range(1, len(pmf)):
                capped = min(units + k, level)
                following[capped] = following.get(capped, 0) + probability * pmf[k]
        power = following
    return normalised(p)
