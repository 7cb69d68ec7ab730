"""Periodic review with lost sales: the dynamic optimum against DynaPlex, and a shop's rules."""

import time
import tracemalloc

import numpy as np
import pytest

import fastinv as fi
from benchmarks import plain
from benchmarks.cases import dense, retail_items
from benchmarks.zipkin_cases import instance
from fastinv.models import dynamic_optimum
from tests import reference

ONE = "dynamic optimum, Poisson 5, b = 39, L = 4"
ALL = "Zipkin's 32 optima"
A_STATE = "dynamic optimum, a state in a pass"
RECURSION = "a plain recursion to level 10,000"
SOLVING = "dynaplex, without compiling"


@pytest.fixture
def lead_time(quick):
    return 2 if quick else 4


@pytest.mark.parametrize("against", ["dynaplex", SOLVING])
def test_one_optimum(timed, lead_time, against):
    model, target = instance("poisson", 39, lead_time), 300 if against == "dynaplex" else None
    best = timed(ONE, "fastinv", model.dynamic_optimum, against=against, times_faster=target)
    assert best.cost == pytest.approx({2: 9.11, 4: 10.79}[lead_time], abs=0.01)


def peers_solver(lead_time):
    dynaplex = pytest.importorskip("dynaplex")
    from dynaplex.modelling import DiscreteDist
    from dynaplex.models.lost_sales import LostSalesMDP

    return dynaplex.ExactSolver(LostSalesMDP(39.0, 1.0, lead_time, DiscreteDist.poisson(5.0)))


def test_one_optimum_by_dynaplex(timed, lead_time):
    pytest.importorskip("dynaplex")
    best = timed(ONE, "dynaplex", lambda: peers_solver(lead_time).solve(), budget=0)
    assert best.cost == pytest.approx(
        instance("poisson", 39, lead_time).dynamic_optimum().cost, 1e-5
    )


def test_one_optimum_by_dynaplex_once_compiled(timed, quick):
    """A solver's second `solve` starts afresh on the states and the code that it already has."""
    if quick:
        pytest.skip("it differs from the above only in its time")
    solver = peers_solver(4)
    first = solver.solve()
    assert timed(ONE, SOLVING, solver.solve, budget=0).stats["sweeps"] == first.stats["sweeps"]


def test_all_optima(timed):
    rows = reference.read("periodic_lost_sales")
    costs = timed(
        ALL,
        "fastinv",
        lambda: [instance(**row).dynamic_optimum().cost for row in rows],
        against=RECURSION,
        times_as_long=40,
    )
    np.testing.assert_allclose(costs, [row["optimal_cost"] for row in rows], atol=0.01)


def test_a_plain_recursion(timed):
    pmf = dense(10_000).probabilities
    found = timed(ALL, RECURSION, lambda: plain.distribution(2.0, pmf, 10_000))
    assert found.sum() == pytest.approx(1)


@pytest.mark.parametrize("periods", [4, 5, 6, 7])
def test_time_and_memory_a_state(timed, benchmark, quick, periods, monkeypatch):
    if quick and periods > 5:
        pytest.skip("too long for a quick run")
    model, passes, improve = instance("poisson", 4, periods), [], dynamic_optimum._improve
    instance("poisson", 4, 2).dynamic_optimum()  # compiling takes memory too
    with monkeypatch.context() as patch:
        patch.setattr(dynamic_optimum, "_improve", lambda *x: passes.append(1) or improve(*x))
        tracemalloc.start()
        states = model.dynamic_optimum().states
        size = tracemalloc.get_traced_memory()[1] / states
        tracemalloc.stop()
    benchmark.extra_info["remark"] = f"{len(passes)} passes, {size:.1f} bytes a state"
    target = {"against": "L = 4", "times_as_long": 1.5} if periods > 4 else {}
    timed(A_STATE, f"L = {periods}", model.dynamic_optimum, states * len(passes), **target)
    assert size <= 20


def test_a_shops_rules(timed, quick):
    """Weekly sales as in a store: mostly one or two units, and a few items near a hundred."""
    rng, count = np.random.default_rng(0), 60 if quick else 600
    means = np.minimum(0.7 * (1 + rng.pareto(1.15, count)), 100)
    sizes = fi.sizes.Logarithmic.from_mean(1 + 0.3 * means**0.7)
    demand = fi.sizes.CompoundPoisson(means / sizes.mean, sizes)
    model = fi.PeriodicLostSales(demand=demand, lead_time=2, holding_cost=0.2, lost_sale_cost=1)
    best = timed("periodic lost sales, 600 items' capped rules at L = 2", "fastinv", model.optimize)
    assert best.exact.all()


FITTED = "periodic lost sales, a retailer's weekly items"


def test_a_plain_recursion_beside_a_retailers_items(timed):
    pmf = dense(10_000).probabilities
    assert timed(FITTED, RECURSION, lambda: plain.distribution(2.0, pmf, 10_000)).any()


@pytest.mark.parametrize("fixed_cost", [0, 10])
@pytest.mark.parametrize("periods", [1, 2])
def test_a_retailers_rules(timed, quick, benchmark, periods, fixed_cost):
    rates, sizes, prices = retail_items(count := 4 if quick else 100)
    seconds = []

    def rule(i):
        costs = {"holding_cost": prices[i] * 0.25 / 52, "lost_sale_cost": prices[i] * 0.3}
        demand = fi.sizes.CompoundPoisson(7 * rates[i], sizes[i])
        model = fi.PeriodicLostSales(
            demand=demand, lead_time=periods, fixed_cost=fixed_cost, **costs
        )
        start = time.process_time()
        best = model.optimize()
        seconds.append(time.process_time() - start)
        return best.cost / (costs["lost_sale_cost"] * demand.mean)

    name, target = f"L = {periods}, K = {fixed_cost}", {"against": RECURSION, "times_as_long": 1.5}
    shares = timed(FITTED, name, lambda: list(map(rule, range(count))), count, **target)
    benchmark.extra_info["remark"] = f"the slowest {max(seconds[-count:]):.2g} s"
    assert max(shares) <= 1 + 1e-9  # of the cost of never ordering
