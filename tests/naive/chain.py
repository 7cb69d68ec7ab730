"""Partial rejection as a Markov chain, state by state. Imports nothing from fastinv."""

import numpy as np


def distribution(load, pmf, level, by_unit=False):
    """P(0..level) of the units outstanding. A state is the sorted tuple of the open orders."""
    states, number, moves = [()], {(): 0}, []
    for state in states:
        stock = level - sum(state)
        steps = [(state[:i] + state[i + 1 :], 1.0) for i in range(len(state))]
        for size, probability in enumerate(pmf):
            if probability and (sale := min(size, stock)):
                parts = (1,) * sale if by_unit else (sale,)
                steps.append((tuple(sorted(state + parts)), load * float(probability)))
        for target, rate in steps:
            if target not in number:
                number[target] = len(states)
                states.append(target)
            moves.append((number[state], number[target], rate))
    rates = np.zeros((len(states), len(states)))
    for source, target, rate in moves:
        rates[source, target] += rate
    return np.bincount([sum(state) for state in states], stationary(rates), level + 1)


def stationary(rates):
    """Grassmann, Taksar and Heyman's elimination, which never subtracts."""
    for last in range(len(rates) - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    weights = np.ones(len(rates))
    for state in range(1, len(rates)):
        weights[state] = (weights[:state] * rates[:state, state]).sum()
    return weights / weights.sum()
