"""Perishable stock, from the definition.

A state is the stock by age after a period's arrival, the oldest first, and the orders to come.
"""

from functools import partial

from tests.naive.periodic_lost_sales import long_run


def outcomes(pmf, life, lead_time, lifo, state, order):
    """Each demand's probability, the next state, and the units held, lost and wasted."""
    for demand, chance in enumerate(pmf):
        if not chance:
            continue
        shelf, coming = list(state[:life]), [*state[life:], order]
        if lead_time == 0:
            shelf[-1], coming = order, [0]
        for age in reversed(range(life)) if lifo else range(life):
            sold = min(shelf[age], demand)
            shelf[age] -= sold
            demand -= sold
        wasted, *kept = shelf
        yield chance, (*kept, *coming), sum(kept), demand, wasted


def averages(pmf, life, lead_time, lifo, order):
    """The long-run units held, lost and wasted, and the orders, of a period from an empty start."""
    empty = (0,) * (life + max(lead_time, 1) - 1)
    return long_run(empty, order, partial(outcomes, pmf, life, lead_time, lifo))
