"""Azoury and Miyaoka's density (11)–(12), and their cost (13) by quadrature."""

from itertools import pairwise

import mpmath as mp


def density(steady_rate, rate, mean_size, s, S, x):
    D, mu = mp.mpf(steady_rate), 1 / mp.mpf(mean_size)
    R = mu + rate / D
    top = R / (mu * (S - s) - rate / (D * R) * mp.expm1(-R * (S - s)))
    return top * (rate / (D * R) * mp.exp(-R * (S - x)) + mu / R)


def measures(steady_rate, rate, mean_size, s, S):
    """The stock on hand, the backorders and the order rate."""

    def g(x):
        return density(steady_rate, rate, mean_size, s, S, x)

    with mp.workdps(30):
        s, S = mp.mpf(s), mp.mpf(S)
        layer = 1 / (1 / mp.mpf(mean_size) + rate / mp.mpf(steady_rate))
        knots = sorted({min(max(x, s), S) for x in (s, 0, S - 60 * layer, S - 6 * layer, S)})
        parts = [mp.quad(lambda x: x * g(x), ends) for ends in pairwise(knots)]
        on_hand, owed = sum(p for p in parts if p > 0), -sum(p for p in parts if p < 0)
        return float(on_hand), float(owed), float(steady_rate * g(S))
