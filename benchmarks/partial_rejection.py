"""Measures the approximation to partial rejection: `python -m benchmarks.partial_rejection`."""

import itertools

import numpy as np

import fastinv as fi
from benchmarks.report import table

SIZES = {
    "geometric, θ = 0.7": fi.sizes.Geometric(0.7),
    "logarithmic, θ = 0.5": fi.sizes.Logarithmic(0.5),
    "logarithmic, θ = 0.8": fi.sizes.Logarithmic(0.8),
    "logarithmic, θ = 0.95": fi.sizes.Logarithmic(0.95),
    "shifted Poisson, μ = 2": fi.sizes.ShiftedPoisson(2),
    "shifted Poisson, μ = 5": fi.sizes.ShiftedPoisson(5),
    "always 4": fi.sizes.Constant(4),
    "1 (80%) or 6": fi.sizes.Empirical({1: 0.8, 6: 0.2}),
    "1 (90%) or 20": fi.sizes.Empirical({1: 0.9, 20: 0.1}),
}
RATES, LOST_SALE_COSTS, HIGHEST = (0.1, 0.2, 0.5, 1, 2), (3, 10, 30, 100), 32
LAWS = {
    "constant": {},
    "gamma, cv 0.5": {"lead_time_law": "gamma", "lead_time_cv": 0.5},
    "exponential": {"lead_time_law": "exponential"},
    "lognormal, cv 2": {"lead_time_law": "lognormal", "lead_time_cv": 2},
}


def model(size, rate=0.5, lost_sale_cost=10, **others):
    usual = {"lead_time": 7, "holding_cost": 1, "rejection": "partial"}
    return fi.LostSales(rate=rate, size=size, lost_sale_cost=lost_sale_cost, **usual, **others)


def errors(system):
    """At the approximation's level: its errors in cost and fill rate, and what the level loses."""
    guess, best = system.optimize(), system.optimize(method="markov")
    true = system.evaluate(guess.level, method="markov")
    misses = (
        guess.cost / true.cost - 1,
        guess.fill_rate - true.fill_rate,
        true.cost / best.cost - 1,
    )
    return guess.level == best.level, *(100 * miss for miss in misses)


def against_the_chain():
    rows = []
    for name, size in SIZES.items():
        systems = (model(size, *each) for each in itertools.product(RATES, LOST_SALE_COSTS))
        found = [errors(each) for each in systems if 0 < each.optimize().level <= HIGHEST]
        same, cost, fill_rate, loss = np.transpose(found)
        worst = (f"{each[np.abs(each).argmax()].round(2) + 0.0:+.2f}" for each in (cost, fill_rate))
        rows.append((name, *worst, f"{same.sum():.0f} of {len(same)}", f"{loss.max():.2f}"))
    header = ("sizes", "cost, %", "fill rate, points", "same level", "cost of its level, %")
    return table(header, rows)


def by_law(resupply, names):
    rows = []
    for name in names:
        system = model(SIZES[name], resupply=resupply)
        level = system.optimize(method="markov").level
        exact = system.evaluate(level, method="markov").cost
        runs = [system.simulate(level, horizon=4e7, seed=1, **law) for law in LAWS.values()]
        gaps = (f"{100 * (run.cost / exact - 1):+.2f}" for run in runs)
        error = 100 * max(run.cost_error for run in runs) / exact
        rows.append((name, level, f"{exact:.3f}", *gaps, f"{error:.2f}"))
    return table(("sizes", "level", "exact cost", *LAWS, "standard error"), rows)


if __name__ == "__main__":
    print(against_the_chain(), end="\n\n", flush=True)
    print(by_law("order", SIZES), end="\n\n", flush=True)
    print(by_law("unit", ["logarithmic, θ = 0.8", "shifted Poisson, μ = 5"]))
