"""Perishable stock beyond the published table.

python -m benchmarks.perishable_study optima LIFE LEAD_TIME
python -m benchmarks.perishable_study replay restaurant_days.csv
"""

import sys

import numpy as np
import polars as pl

import fastinv as fi
from benchmarks.perishable_cases import MAX_ORDER, instance

TERMS = {
    "lead_time": 1,
    "holding_cost": 0.1,
    "lost_sale_cost": 5,
    "unit_cost": 2,
    "waste_cost": 0.5,
}


def optima(life, lead_time):
    for issue in ("fifo", "lifo"):
        model = instance(int(life), int(lead_time), 7, issue)
        least = model.dynamic_optimum(max_order=MAX_ORDER, tolerance=1e-4).cost
        families = ("base-stock", "min-max", "capped")
        gaps = [f"{each} {model.optimize(policy=each).cost / least - 1:.2%}" for each in families]
        print(issue, f"{least:.4f}", *gaps, sep="; ")


def _replayed(rule, life, demands):
    """The cost and the waste a day, from an empty start."""
    shelf = np.zeros(life)  # the oldest first
    cost = waste = 0.0
    for demand in demands:
        position = shelf.sum()
        order = min(rule.level - position, rule.cap) if position <= rule.reorder_point else 0
        left = np.diff((shelf.cumsum() - demand).clip(0), prepend=0)
        cost += TERMS["unit_cost"] * order + TERMS["lost_sale_cost"] * max(demand - position, 0)
        cost += TERMS["waste_cost"] * left[0] + TERMS["holding_cost"] * left[1:].sum()
        waste += left[0]
        shelf = np.append(left[1:], order)
    return np.array([cost, waste]) / len(demands)


def replay(path):
    days = pl.read_csv(path).drop("date", "is_closed")
    half = len(days) // 2
    for life in (2, 3):
        totals = np.zeros((2, 2))
        for sales in days:
            demand = fi.sizes.Empirical(np.bincount(sales[:half]) / half)
            for row, assumed in enumerate((life, 10_000)):
                rule = fi.Perishable(demand=demand, life=assumed, **TERMS).optimize()
                totals[row] += _replayed(rule, life, sales[half:])
        for name, (cost, waste) in zip(("with", "ignoring"), totals, strict=True):
            print(f"life {life}, {name} expiry: cost {cost:.1f}, waste {waste:.2f} a day")


if __name__ == "__main__":
    {"optima": optima, "replay": replay}[sys.argv[1]](*sys.argv[2:])
