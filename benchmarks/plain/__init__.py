"""The baselines: what a careful user would write in an hour under plain `@njit`.

A search finds only the best policy, and none of its measures. Unless it takes them as arguments,
the holding cost is 1, and `costs` are those of a shortage. Never make one of these loops slower.
"""

from benchmarks.plain.base_stock import base_stock, periodic_base_stock
from benchmarks.plain.fixed_costs import fixed_quantity, min_max, periodic_min_max
from benchmarks.plain.lost_sales import best_levels, distribution
from benchmarks.plain.mixed_demand import mixed_demand
from benchmarks.plain.networks import serial, two_echelon
from benchmarks.plain.periodic_rules import periodic_lost_sales, perishable
from benchmarks.plain.shelf import poisson_shelf, shelf
from benchmarks.plain.sizes import LOGARITHMIC, SHIFTED_POISSON

__all__ = [
    "LOGARITHMIC",
    "SHIFTED_POISSON",
    "base_stock",
    "best_levels",
    "distribution",
    "fixed_quantity",
    "min_max",
    "mixed_demand",
    "periodic_base_stock",
    "periodic_lost_sales",
    "periodic_min_max",
    "perishable",
    "poisson_shelf",
    "serial",
    "shelf",
    "two_echelon",
]
