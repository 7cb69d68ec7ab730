"""Locations that share their stock, by dense linear algebra and by sums over every joint state.

A network has for each location a rate, a mapping of sizes to their chances, a lead time and a row
of prices. Each function returns the `flows`: the units per unit of time of i's demand that j
serves.
"""

from itertools import product
from typing import NamedTuple

import numpy as np


class Network(NamedTuple):
    rates: list
    sizes: list
    lead_times: list
    prices: list

    @property
    def streams(self):
        """Each location and size, with the rate of those orders."""
        pairs = enumerate(zip(self.rates, self.sizes, strict=True))
        return [(i, k, rate * sizes[k]) for i, (rate, sizes) in pairs for k in sizes if k]

    def route(self, i):
        count = len(self.rates)
        others = [(i + turn) % count for turn in range(1, count)]
        others = [j for j in others if self.prices[i][j] < np.inf]
        return [i, *sorted(others, key=self.prices[i].__getitem__)]

    def supplier(self, i, size, stocks):
        return next((j for j in self.route(i) if stocks[j] >= size), None)


def by_chain(network, levels):
    """A state has the sorted sizes of each location's outstanding orders."""
    states = [((),) * len(levels)]
    places = {states[0]: 0}
    moves, sales = [], []
    for source, state in enumerate(states):  # which grows as states are found
        changes = []
        for j, orders in enumerate(state):
            for at in range(len(orders)):
                changes.append((j, orders[:at] + orders[at + 1 :], 1 / network.lead_times[j]))
        stocks = [level - sum(orders) for level, orders in zip(levels, state, strict=True)]
        for i, size, rate in network.streams:
            if rate and (j := network.supplier(i, size, stocks)) is not None:
                changes.append((j, tuple(sorted((*state[j], size))), rate))
                sales.append((source, i, j, size * rate))
        for j, orders, rate in changes:
            target = (*state[:j], orders, *state[j + 1 :])
            if target not in places:
                places[target] = len(states)
                states.append(target)
            moves.append((source, places[target], rate))
    balance = np.zeros((len(states),) * 2)
    for source, target, rate in moves:
        balance[target, source] += rate
        balance[source, source] -= rate
    balance[0] = 1
    chances = np.linalg.solve(balance, np.eye(len(states))[0])
    flows = np.zeros((len(levels),) * 2)
    for state, i, j, units in sales:
        flows[i, j] += chances[state] * units
    return flows


def by_replay(network, levels, orders):
    """The units that each location gets from each, of some orders: (time, location, size)."""
    units = np.zeros((len(levels),) * 2)
    deliveries = []
    for now, i, size in orders:
        deliveries = [each for each in deliveries if each[0] > now]
        stocks = np.array(levels)
        for _, j, quantity in deliveries:
            stocks[j] -= quantity
        if (j := network.supplier(i, size, stocks)) is not None:
            deliveries.append((now + network.lead_times[j], j, size))
            units[i, j] += size
    return units


def weights(loads_at, level):
    """The core recursion, where `loads_at(n)` gives the load of each size with n outstanding."""
    found = np.zeros(level + 1)
    found[0] = 1
    for n in range(level):
        for size, load in enumerate(loads_at(n)[: level - n + 1]):
            if size:
                found[n + size] += size * load * found[n] / (n + size)
    return found / found.sum()


def by_approximation(network, levels, is_coupled, rounds=60):
    count = len(levels)
    width = 1 + max(size for _, size, _ in network.streams)
    outstanding = np.array(list(product(*(range(level + 1) for level in levels))))
    totals = outstanding.sum(axis=1)
    streams = [each for each in network.streams if each[2]]
    suppliers = [
        np.array([network.supplier(i, k, levels - each) for each in outstanding], float)
        for i, k, _ in streams
    ]
    loads = np.zeros((count, width))
    for i, size, rate in streams:
        loads[network.route(i), size] += rate
    times = [network.lead_times[i] for i, _, _ in streams]
    stocked = np.array(network.lead_times)[levels > 0]
    by_stops = max(1 - (2 * stocked.min() / stocked.max()) ** 1.5, 0)
    for _ in range(rounds):
        own = [weights(lambda _, j=j: loads[j], levels[j]) for j in range(count)]
        law = np.prod([own[j][outstanding[:, j]] for j in range(count)], axis=0)
        ratio = np.ones(sum(levels) + 1)
        if is_coupled:
            plain = np.bincount(totals, law)
            accepted = np.zeros((len(plain), width))
            for (_, size, rate), supplier, time in zip(streams, suppliers, times, strict=True):
                met = sum(
                    (supplier == j) * (time + by_stops * (own_time - time))
                    for j, own_time in enumerate(network.lead_times)
                )
                accepted[:, size] += rate * np.bincount(totals, law * met) / plain
            ratio = weights(accepted.__getitem__, sum(levels)) / plain
        orders = np.zeros((count, count, width))
        for index, ((i, size, rate), supplier) in enumerate(zip(streams, suppliers, strict=True)):
            orders[i, :, size] = [
                rate * law @ (ratio[totals] * (supplier == j)) for j in range(count)
            ]
            if orders[i, :, size].any():
                times[index] = np.average(network.lead_times, weights=orders[i, :, size])
        for j, size in zip(*np.nonzero(orders.sum(axis=0)), strict=True):
            fits = outstanding[:, j] + size <= levels[j]
            little = network.lead_times[j] * orders[:, j, size].sum()
            loads[j, size] += 0.75 * (
                little / (law[fits] @ ratio[totals[fits] + size]) - loads[j, size]
            )
    return orders @ np.arange(width)


def measures(network, levels, flows, holding_cost, lost_sale_cost):
    demand = np.zeros(len(levels))
    for i, size, rate in network.streams:
        demand[i] += size * rate
    on_hand = levels - np.multiply(network.lead_times, flows.sum(axis=0))
    sent = flows - np.diag(flows.diagonal())
    shipping = (sent * np.where(sent > 0, network.prices, 0)).sum()
    lost = demand - flows.sum(axis=1)
    return {
        "cost": np.sum(holding_cost * on_hand + lost_sale_cost * lost) + shipping,
        "fill_rate": 1 - lost / np.where(demand > 0, demand, 1),
        "own_fill_rate": 1 - (demand - flows.diagonal()) / np.where(demand > 0, demand, 1),
        "on_hand": on_hand,
        "shipped": sent.sum(axis=0),
    }
