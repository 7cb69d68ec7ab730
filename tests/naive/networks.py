"""One warehouse and its locations, by following every sequence of orders."""

from collections import defaultdict

import numpy as np
from scipy import stats

TOP = 400


def compound(load, pmf):
    total, power = np.zeros(TOP), np.eye(TOP)[0]
    for count in range(80):
        total += stats.poisson.pmf(count, load) * power
        power = np.convolve(power, [pmf.get(size, 0) for size in range(max(pmf) + 1)])[:TOP]
    return total


def owed(rates, pmfs, location, lead_time, level):
    """The state after each order is the warehouse's stock, and what it owes the location."""
    states, found = {(level, 0): 1.0}, np.zeros(TOP)
    for count in range(45):
        following = defaultdict(float)
        weight = stats.poisson.pmf(count, sum(rates) * lead_time)
        for (stock, debt), chance in states.items():
            found[min(debt, TOP - 1)] += weight * chance
            for other, (rate, pmf) in enumerate(zip(rates, pmfs, strict=True)):
                for size, share in pmf.items():
                    short = max(size - stock, 0) * (other == location)
                    following[max(stock - size, 0), debt + short] += (
                        chance * share * rate / sum(rates)
                    )
        states = following
    return found


def measures(rates, pmfs, lead_times, warehouse_lead_time, warehouse_level, location, level):
    """The fill rate, the stock and the backorders."""
    pmf = pmfs[location]
    debt = owed(rates, pmfs, location, warehouse_lead_time, warehouse_level)
    lacking = np.convolve(debt, compound(rates[location] * lead_times[location], pmf))[:TOP]
    net = level - np.arange(TOP)
    served = sum(share * lacking @ net.clip(0, size) for size, share in pmf.items())
    mean = sum(size * share for size, share in pmf.items())
    return served / mean, lacking @ net.clip(0), lacking @ (-net).clip(0)
