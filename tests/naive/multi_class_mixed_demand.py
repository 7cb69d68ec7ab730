"""Several classes of jumps by the textbook's partial fractions, in 150 digits.

The time that a cycle spends at the depth y has the density 1/Ω + Σ c·e^(−R·y). Each R is a root of
D + Σ λ/(μ − R), and 1/c = R·Σ λ/(μ − R)². U is the integral of that density, and V that of U.
"""

from collections import defaultdict
from itertools import pairwise

import mpmath as mp

precisely = mp.workdps(150)


def root_between(rising, low, high, halvings=400):
    """Bisect, since a root may lie very close to a pole."""
    for _ in range(halvings):
        middle = (low + high) / 2
        if rising(middle) < 0:
            low = middle
        else:
            high = middle
    return middle


class Cycle:
    @precisely
    def __init__(self, steady_rate, rate, mean_size):
        D = mp.mpf(steady_rate)
        classes = defaultdict(mp.mpf)
        for each, mean in zip(rate, mean_size, strict=True):
            if each:
                classes[1 / mp.mpf(mean)] += each
        self.demand = D + sum(each / mu for mu, each in classes.items())
        self.mass = 0 if D else 1 / sum(classes.values())
        ends = sorted(classes)
        if D and ends:
            ends.append(ends[-1] + 2 * sum(classes.values()) / D)
        roots = [
            root_between(lambda R: D + sum(each / (mu - R) for mu, each in classes.items()), *gap)
            for gap in pairwise(ends)
        ]
        self.terms = [
            (1 / (R * sum(each / (mu - R) ** 2 for mu, each in classes.items())), R) for R in roots
        ]

    def U(self, y):
        return self.mass + y / self.demand - sum(c * mp.expm1(-R * y) / R for c, R in self.terms)

    def V(self, y):
        layers = sum(c * (y + mp.expm1(-R * y) / R) / R for c, R in self.terms)
        return self.mass * y + y * y / (2 * self.demand) + layers

    @precisely
    def density(self, s, S, x):
        s, S = mp.mpf(s), mp.mpf(S)
        height = 1 / self.demand + sum(c * mp.exp(-R * (S - x)) for c, R in self.terms)
        return float(height / self.U(S - s))

    @precisely
    def measures(self, s, S):
        """The stock on hand, the backorders and the order rate."""
        s, S = mp.mpf(s), mp.mpf(S)
        time = self.U(S - s)
        mean = s + self.V(S - s) / time
        if s >= 0:
            return mean, 0, 1 / time
        if S <= 0:
            return 0, -mean, 1 / time
        return self.V(S) / time, self.V(S) / time - mean, 1 / time

    @precisely
    def optimum(self, K, h, b, near):
        """The policy and its cost, from the conditions for an optimum and a guess at the cost."""
        cost = mp.mpf(near)
        for _ in range(2):
            s = -cost / b

            def surplus(S, s=s):
                return (h + mp.mpf(b)) * self.U(S) - b * self.U(S - s)

            S = 0
            if surplus(0) < 0:
                S = root_between(surplus, 0, cost / h, halvings=120)
            on_hand, owed, order_rate = self.measures(s, S)
            cost = K * order_rate + h * on_hand + b * owed
        return float(s), float(S), float(cost)
