"""The shelf as a Markov chain on its stock, and its runout time as a sum over customer counts."""

import numpy as np
from scipy import stats


def measures(pmf, rate, level):
    """`pmf` must hold all the probability that matters."""
    moves, lost = np.zeros((level, level)), np.zeros(level)
    refills = np.zeros(level)
    for stock in range(1, level + 1):
        for size, probability in enumerate(pmf):
            moves[stock - 1, stock - 1 - size if size < stock else level - 1] += probability
            if size >= stock:
                refills[stock - 1] += probability
                lost[stock - 1] += probability * (size - stock)
    balance = moves.T - np.eye(level)
    balance[-1] = 1
    share = np.linalg.solve(balance, np.eye(level)[-1])
    return {
        "runout_time": 1 / (rate * share @ refills),
        "on_hand": share @ np.arange(1, level + 1),
        "lost_per_cycle": (share @ lost) / (share @ refills),
        "fill_rate": 1 - (share @ lost) / (np.arange(len(pmf)) @ pmf),
    }


def cost(pmf, rate, fixed_cost, holding_cost, lost_sale_cost, level):
    m = measures(pmf, rate, level)
    per_cycle = fixed_cost + lost_sale_cost * m["lost_per_cycle"]
    return per_cycle / m["runout_time"] + holding_cost * m["on_hand"]


def poisson_runout_cdf(mu, rate, level, time):
    customers = np.arange(1, 2000)
    enough = stats.poisson.sf(level - 1, customers * mu)
    return stats.poisson.pmf(customers, rate * time) @ enough
