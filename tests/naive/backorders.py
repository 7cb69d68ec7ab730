"""The backorder policies from their definitions, by a Markov chain on the inventory position.

Each pmf must hold all the probability that matters.
"""

import numpy as np
from scipy import stats


def fixed_total(pmf, count):
    total = np.ones(1)
    for _ in range(count):
        total = np.convolve(total, pmf)
    return total


def poisson_total(pmf, load, most_orders=None):
    most_orders = most_orders or int(load + 12 * load**0.5 + 25)
    total, power = np.zeros(most_orders * (len(pmf) - 1) + 1), np.ones(1)
    for chance in stats.poisson.pmf(np.arange(most_orders + 1), load):
        total[: len(power)] += chance * power
        power = np.convolve(power, pmf)
    return total


def positions(pmf, low, high, in_lots):
    """The share of each position low + 1..high, starting from `high`."""
    span = high - low
    moves = np.zeros((span, span))
    for position in range(span):
        after = position - np.arange(len(pmf))
        np.add.at(moves[position], after % span if in_lots else np.where(after < 0, -1, after), pmf)
    moves = (moves + np.eye(span)) / 2  # the same shares, without the cycling
    for _ in range(40):
        moves = moves @ moves
        moves /= moves.sum(axis=1, keepdims=True)
    return moves[-1]


def stock(demand, position):
    """The units on hand and owed after this demand."""
    left = position - np.arange(len(demand))
    return demand @ left.clip(0), demand @ (-left).clip(0)


def measures(pmf, lead, charged, low, high, in_lots=False):
    """From the pmfs of the next demand, of the lead time's, and of what the cost comes after.

    The order rate is for each draw from `pmf`.
    """
    names = ("on_hand", "backorders", "fill_rate", "ready_rate", "order_rate", "in_time")
    sums, sizes = np.zeros(len(names)), np.arange(len(pmf))
    for y, share in enumerate(positions(pmf, low, high, in_lots), low + 1):
        left = y - np.arange(len(lead))[:, None]
        served = lead @ np.minimum(sizes, left.clip(0)) @ pmf / (sizes @ pmf)
        ready, orders = (lead @ (sizes <= left)) * pmf, y - sizes <= low
        at_y = (*stock(charged, y), served, ready.sum(), pmf @ orders, ready @ orders)
        sums += share * np.array(at_y)
    found = dict(zip(names, sums, strict=True))
    return found | {"cycle_service_level": found["in_time"] / found["order_rate"]}


def best_policy(pmf, charged, per_draw, holding, owing, lowest, highest, in_lots=False):
    """The first (cost, low, high) of least cost. `per_draw` is the fixed cost times the rate."""
    places = np.arange(lowest, highest + 1)
    rates = np.array([np.dot((holding, owing), stock(charged, y)) for y in places])
    at_least = np.append(np.cumsum(pmf[::-1])[::-1], np.zeros(len(places)))
    policies = []
    for span in range(1, len(places)):
        shares = positions(pmf, 0, span, in_lots)
        costs = np.correlate(rates[1:], shares) + per_draw * shares @ at_least[1 : span + 1]
        policies += [(cost, low, low + span) for low, cost in enumerate(costs, lowest)]
    least = min(policies)[0]
    return min((p for p in policies if p[0] <= least * (1 + 1e-11)), key=lambda p: p[1:])


def best_for_ready_rate(pmf, lead, charged, per_draw, holding, target, widest):
    """The (cost, low, high) of least holding and ordering, with a top and a span up to `widest`.

    A tie goes to the lowest top, and then to the longest span.
    """
    places = np.arange(-2 * widest, widest + 1)
    total = np.convolve(lead, pmf)
    ready = np.array([total[: max(y + 1, 0)].sum() for y in places])
    held = np.array([stock(charged, y)[0] for y in places])
    at_least = np.append(np.cumsum(pmf[::-1])[::-1], np.zeros(widest))
    policies = []
    for span in range(1, widest + 1):
        shares = positions(pmf, 0, span, False)
        costs = holding * np.correlate(held, shares) + per_draw * shares @ at_least[1 : span + 1]
        reaches = np.correlate(ready, shares) >= target * (1 - 1e-13)
        tops = places[span - 1 :][reaches]
        policies += [
            (cost, top - span, top) for cost, top in zip(costs[reaches], tops, strict=True)
        ]
    least = min(policies)[0]
    return min((p for p in policies if p[0] <= least * (1 + 1e-11)), key=lambda p: (p[2], p[1]))
