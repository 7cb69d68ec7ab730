"""The best plan, from every item's whole curve."""

import numpy as np


def by_money(prices, losses):
    """Each sum of money that whole prices can make, and the least loss of a plan that takes it.

    `losses[i][level]` is infinite at a level that is not allowed.
    """
    least = np.zeros(1)
    for price, curve in zip(prices, losses, strict=True):
        before, least = least, np.full(len(least) + price * len(curve), np.inf)
        for level, loss in enumerate(curve):
            reached = least[price * level :][: len(before)]
            np.minimum(reached, before + loss, out=reached)
    money = np.flatnonzero(least < np.inf)
    return money, least[money]


def every_plan(prices, losses):
    """The money and loss of each combination of levels."""
    money = sum(np.ix_(*(p * np.arange(len(c)) for p, c in zip(prices, losses, strict=True))))
    return money.ravel(), sum(np.ix_(*losses)).ravel()
