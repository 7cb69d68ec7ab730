"""Perishable stock: the published optima, and a retailer's items."""

from functools import partial

import numpy as np
import pytest

import fastinv as fi
from benchmarks import plain
from benchmarks.cases import dense, retail_items
from benchmarks.perishable_cases import MAX_ORDER, instance
from tests import reference

ONE = "perishable stock, life 3, L = 2, discounted"
SOLVING = "mdpax, without compiling"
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


@pytest.mark.parametrize("against", ["mdpax", SOLVING])
def test_one_discounted_optimum(timed, against):
    model = instance(life=3, lead_time=2, waste_cost=7, issue="fifo")
    solve = partial(model.dynamic_optimum, max_order=MAX_ORDER, discount=0.99, tolerance=1e-3)
    target = 500 if against == "mdpax" else None
    best = timed(ONE, "fastinv", solve, against=against, times_faster=target)
    assert best.cost == pytest.approx(1504.698, abs=1e-3)


def test_one_discounted_optimum_by_mdpax(timed, quick):
    """Install it with `--no-deps` beside JAX for the CPU, or it pulls in CUDA."""
    if quick:
        pytest.skip("too long for a quick run")
    pytest.importorskip("mdpax")
    from mdpax.problems.perishable_inventory import de_moor_single_product as de_moor
    from mdpax.solvers.value_iteration import ValueIteration

    solvers = []

    def solve():
        terms = {"max_useful_life": 3, "lead_time": 2, "issue_policy": "fifo"}
        solvers.append(ValueIteration(de_moor.DeMoorSingleProductPerishable(**terms), verbose=0))
        return np.ravel(solvers[-1].solve().policy)

    def solve_again():
        solvers[-1].values = 0 * solvers[-1].values
        return np.ravel(solvers[-1].solve().policy)

    orders = timed(ONE, "mdpax", solve, budget=0)
    assert (timed(ONE, SOLVING, solve_again, budget=0) == orders).all()
    ours = instance(life=3, lead_time=2, waste_cost=7, issue="fifo")
    assert (
        ours.dynamic_optimum(max_order=MAX_ORDER, discount=0.99).order([0, 0, 0], [0]) == orders[0]
    )


@pytest.mark.parametrize("life", [3, 7, 14])
def test_a_retailers_rules(timed, quick, life):
    rates, sizes, prices = retail_items(count := 2 if quick else 30)
    costs = {"holding_cost": prices / 1460, "lost_sale_cost": prices, "unit_cost": 0.3 * prices}
    demand = fi.sizes.CompoundPoisson(rates, sizes)
    model = fi.Perishable(demand=demand, life=life, lead_time=1, **costs)
    target = {"against": RECURSION, "times_as_long": 3}
    best = timed(PERISHABLE, f"a rule for a life of {life}", model.optimize, count, **target)
    assert (best.cost <= prices * demand.mean * (1 + 1e-9) + 3 * best.cost_error).all()
