"""Ordering under lost sales, the slow and obvious way."""

import math
from collections import defaultdict

import numpy as np
from scipy import sparse, stats


def demand_pmf(mean, variance, tail=1e-15):
    if variance > mean > 0:
        law = stats.nbinom(mean**2 / (variance - mean), mean / variance)
    elif variance < mean:
        trials = math.ceil(mean**2 / (mean - variance) - 1e-9)
        law = stats.binom(trials, min(mean / trials, 1))
    else:
        law = stats.poisson(mean)
    last = int(law.isf(1e-15)) + 1
    while tail < 1e-15 and law.sf(last) > tail:  # `isf` gives up out there
        last += last // 8 + 1
    return law.pmf(np.arange(last + 1))


def stock_before(on_hand, arrivals, pmfs):
    """{stock: chance} after a period for each pmf, and one more arrival."""
    stock = {on_hand + arrivals[0]: 1.0}
    for pmf, arrival in zip(pmfs, arrivals[1:], strict=False):
        after = defaultdict(float)
        for units, chance in stock.items():
            for demand, weight in enumerate(pmf):
                after[max(units - demand, 0) + arrival] += chance * weight
        stock = after
    return stock


def lost(stock, order, pmf):
    demand = np.arange(len(pmf))
    return sum(p * (np.maximum(demand - units - order, 0) @ pmf) for units, p in stock.items())


def long_run_cost(rule, pmf, lead_time, holding_cost, lost_sale_cost):
    """From the chain of `rule`, which takes a row a state: the stock, then the orders due."""
    digits = 256 ** np.arange(lead_time)
    known, frontier, moves = np.zeros(1, int), np.zeros(1, int), []
    at_least = np.append(np.cumsum(pmf[::-1])[::-1], np.zeros(256))
    while len(frontier):
        states = frontier[:, None] // digits % 256
        due = np.column_stack([states[:, 1:], rule(states)]) @ digits
        row, sold = np.nonzero(np.arange(256) <= states[:, :1])
        left = states[row, 0] - sold
        chance = np.where(left > 0, at_least[sold] - at_least[sold + 1], at_least[sold])
        moves.append((frontier[row], due[row] + left, chance, left, sold))
        frontier = np.setdiff1d(due[row] + left, known)
        known = np.union1d(known, frontier)
    start, end, chance, left, sold = map(np.concatenate, zip(*moves, strict=True))
    start, end = known.searchsorted(start), known.searchsorted(end)
    step = sparse.csr_array((chance, (end, start)), (len(known),) * 2)
    share = np.eye(1, len(known))[0]
    while np.abs(step @ share - share).sum() > 1e-9:
        share = (share + step @ share) / 2
    short = np.arange(len(pmf)) @ pmf - sold
    return (share[start] * chance) @ (holding_cost * left + lost_sale_cost * short)
