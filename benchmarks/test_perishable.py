"""Perishable stock: the published optima, and a retailer's items."""

from functools import partial

import pytest

import fastinv as fi
from benchmarks import plain
from benchmarks.cases import dense, retail_items
from benchmarks.perishable_cases import MAX_ORDER, instance
from tests import reference

ONE = "perishable stock, life 3, L = 2, discounted"
PERISHABLE = "perishable stock"
RECURSION = "a plain recursion to level 10,000"


def test_a_plain_recursion(timed):
    pmf = dense(10_000).probabilities
    assert timed(PERISHABLE, RECURSION, lambda: plain.distribution(2.0, pmf, 10_000)).any()


def test_all_optima(timed, quick):
    rows = reference.read("perishable")[: 16 if quick else None]

    def optima():
        return [instance(**row).dynamic_optimum(max_order=MAX_ORDER).cost for row in rows]

    costs = timed(PERISHABLE, "all 32 optima", optima, against=RECURSION, times_as_long=200)
    assert costs == pytest.approx([row["optimal_cost"] for row in rows], abs=1e-5)


def test_one_discounted_optimum(timed):
    model = instance(life=3, lead_time=2, waste_cost=7, issue="fifo")
    solve = partial(model.dynamic_optimum, max_order=MAX_ORDER, discount=0.99, tolerance=1e-3)
    best = timed(ONE, "fastinv", solve)
    assert best.cost == pytest.approx(1504.698, abs=1e-3)


@pytest.mark.parametrize("life", [3, 7, 14])
def test_a_retailers_rules(timed, quick, life):
    rates, sizes, prices = retail_items(count := 2 if quick else 30)
    costs = {"holding_cost": prices / 1460, "lost_sale_cost": prices, "unit_cost": 0.3 * prices}
    demand = fi.sizes.CompoundPoisson(rates, sizes)
    model = fi.Perishable(demand=demand, life=life, lead_time=1, **costs)
    target = {"against": RECURSION, "times_as_long": 3}
    best = timed(PERISHABLE, f"a rule for a life of {life}", model.optimize, count, **target)
    assert (best.cost <= prices * demand.mean * (1 + 1e-9) + 3 * best.cost_error).all()
