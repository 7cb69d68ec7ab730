"""The kernels for compiled callers, of every model but lost sales, and of the special functions."""

import inspect
import math

import numba
import numpy as np
import pytest
from numba.core.runtime import _nrt_python, rtsys

import fastinv as fi
from fastinv import kernels
from fastinv.kernels import BAD_INPUT, LEVEL_LIMIT, NO_SPACE, OK, workspace

PMF = np.array([0.1, 0.4, 0.3, 0.0, 0.2, 0.0])
SIZE = fi.sizes.Empirical(PMF)
BAD_PMFS = [np.zeros(0), np.ones(1), np.array([0.5, 0.6]), np.array([-0.5, 1.5]), PMF * math.nan]
COSTS = {"holding_cost": 1.0, "backorder_cost": 6.0}
CONTINUOUS = {"rate": 2.0, "size": SIZE, "lead_time": 1.5} | COSTS
PERIODIC = {"demand": SIZE, "lead_time": 2.0} | COSTS
ORDERING = {"fixed_cost": 30.0}
SHELF = {"rate": 2.0, "size": SIZE, **ORDERING, "holding_cost": 1.0, "lost_sale_cost": 6.0}
CASES = {
    "shelf": (fi.Shelf, SHELF, [9.0]),
    "base_stock": (fi.BaseStock, CONTINUOUS, [9.0]),
    "min_max": (fi.MinMax, CONTINUOUS | ORDERING, [-2.0, 9.0]),
    "fixed_quantity": (fi.FixedQuantity, CONTINUOUS | ORDERING, [-2.0, 9.0]),
    "periodic_base_stock": (fi.PeriodicBaseStock, PERIODIC | {"cost_at": "end"}, [9.0]),
    "periodic_min_max": (fi.PeriodicMinMax, PERIODIC | ORDERING | {"cost_at": "start"}, [2.0, 9.0]),
}


def arguments_of(parameters):
    plain = {SIZE: PMF, "start": False, "end": True}
    return [plain.get(value, value) for value in parameters.values()]


def assert_equal(outcome, result):
    assert outcome.status == OK
    expected = {name: value for name, value in result._asdict().items() if name != "exact"}
    assert outcome._fields == (*expected, "status")
    assert outcome[:-1] == pytest.approx(tuple(expected.values()), rel=1e-12)


def assert_failed(outcome, status):
    assert outcome.status == status
    assert all(math.isnan(field) or field == -1 for field in outcome[:-1])


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("verb", ["evaluate", "optimize"])
@pytest.mark.slow
def test_each_kernel_is_its_model(name, verb):
    kind, parameters, policy = CASES[name]
    policy = policy if verb == "evaluate" else []
    allocating, within = getattr(kernels, f"{name}_{verb}"), getattr(kernels, f"{name}_{verb}_in")
    arguments, work = [*arguments_of(parameters), *policy], workspace(60)
    expected = getattr(kind(**parameters), verb)(*policy)
    assert_equal(allocating(*arguments), expected)
    work.fill(math.nan)
    assert_equal(within(work, *arguments), expected)
    assert_failed(within(work[:100], *arguments), NO_SPACE)
    for place, good in enumerate(arguments):
        if isinstance(good, bool):
            continue
        for bad in BAD_PMFS if good is PMF else [math.nan, math.inf, -1e9]:
            changed = [*arguments[:place], bad, *arguments[place + 1 :]]
            assert_failed(within(work, *changed), BAD_INPUT)
    if verb == "optimize":
        assert_failed(allocating(*arguments_of(parameters | {"holding_cost": 0.0})), BAD_INPUT)
    else:
        assert_failed(allocating(*arguments[:-1], 2.5), BAD_INPUT)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_a_short_buffer_is_never_overrun(name):
    kind, parameters, _ = CASES[name]
    larger = {"rate": 60.0} if "rate" in parameters else {"lead_time": 70.0}
    within = getattr(kernels, f"{name}_optimize_in")
    expected, statuses = kind(**parameters | larger).optimize(), []
    for level in range(0, 500, 16):
        length = len(workspace(level))
        buffer = np.full(length + 500, math.nan)
        outcome = within(buffer[:length], *arguments_of(parameters | larger))
        assert np.isnan(buffer[length:]).all()
        statuses.append(outcome.status)
        if outcome.status != NO_SPACE:
            assert_equal(outcome, expected)
    assert (statuses[0], statuses[-1]) == (NO_SPACE, OK)


def test_mixed_demand():
    numbers = (5.0, 1.0, 100.0, 200.0, 1.0, 5.0)
    names = inspect.signature(fi.MixedDemand).parameters
    model = fi.MixedDemand(**dict(zip(names, numbers, strict=True)))
    assert_equal(kernels.mixed_demand_optimize(*numbers), model.optimize())
    assert_equal(kernels.mixed_demand_evaluate(*numbers, -3, 8), model.evaluate(-3, 8))
    assert_failed(kernels.mixed_demand_evaluate(*numbers, 9, 8), BAD_INPUT)
    assert_failed(kernels.mixed_demand_optimize(0.0, 0.0, *numbers[2:]), BAD_INPUT)
    for place in range(6):
        for bad in (math.nan, -1.0, math.inf):
            changed = (*numbers[:place], bad, *numbers[place + 1 :])
            assert_failed(kernels.mixed_demand_optimize(*changed), BAD_INPUT)


@pytest.mark.slow
def test_the_special_functions():
    work = np.full(200, math.nan)
    assert kernels.polylog_neg(3, 0.5, False) == (26, OK)
    assert kernels.polylog_neg(3, 0.5, True) == (math.log(26), OK)
    for j, z, log in [(-1, 0.5, False), (3, math.nan, False), (3, 1.0, False), (3, -0.5, True)]:
        assert_failed(kernels.polylog_neg(j, z, log), BAD_INPUT)
    assert_failed(kernels.polylog_neg(500, 0.5, False), LEVEL_LIMIT)
    for terms in (kernels.jonquiere_terms(3.0, 50), kernels.jonquiere_terms_in(work, 3.0, 50)):
        assert terms.values.tolist() == fi.special.jonquiere_terms(3, 50).tolist()
    assert kernels.jonquiere_terms_in(work, 3.0, 201).status == NO_SPACE
    assert kernels.jonquiere_terms(math.nan, 5).status == BAD_INPUT
    for name in ("stirling1_table", "stirling2_table"):
        allocating, within = getattr(kernels, name), getattr(kernels, f"{name}_in")
        for log in (False, True):
            expected = getattr(fi.special, name)(12, log=log).tolist()
            assert allocating(12, log).values.tolist() == expected
            assert within(work, 12, log).values.tolist() == expected
        statuses = [within(work, n, False).status for n in (13, -1, 220)]
        assert statuses == [NO_SPACE, BAD_INPUT, LEVEL_LIMIT]


@pytest.mark.slow
def test_from_a_users_parallel_loop():
    @numba.njit(parallel=True)
    def costs(rates, pmf):
        found = np.empty((len(rates), 5))
        for i in numba.prange(len(rates)):
            work, rate = workspace(300), rates[i]
            found[i, 0] = kernels.shelf_optimize_in(work, rate, pmf, 30.0, 1.0, 6.0).cost
            found[i, 1] = kernels.min_max_optimize_in(work, rate, pmf, 1.5, 1.0, 6.0, 30.0).cost
            found[i, 2] = kernels.periodic_base_stock_evaluate(pmf, 2.0, rate, 6.0, True, 9.0).cost
            found[i, 3] = kernels.mixed_demand_optimize(5.0, rate, 100.0, 200.0, 1.0, 5.0).cost
            found[i, 4] = kernels.jonquiere_terms_in(work, rate, 20).values[19]
        return found

    rates = np.linspace(0.5, 20, 40)
    mixed = {"steady_rate": 5, "mean_size": 100, "fixed_cost": 200, "backorder_cost": 5}
    expected = [
        fi.Shelf(**SHELF | {"rate": rates}).optimize().cost,
        fi.MinMax(**CONTINUOUS | ORDERING | {"rate": rates}).optimize().cost,
        fi.PeriodicBaseStock(**PERIODIC | {"holding_cost": rates}, cost_at="end").evaluate(9).cost,
        fi.MixedDemand(rate=rates, holding_cost=1, **mixed).optimize().cost,
        [fi.special.jonquiere_terms(rate, 20)[19] for rate in rates],
    ]
    np.testing.assert_allclose(costs(rates, PMF).T, expected, rtol=1e-12)


@pytest.mark.slow
def test_the_buffered_forms_allocate_nothing():
    @numba.njit
    def repeat(count, work, pmf):
        total = 0.0
        for _ in range(count):
            total += kernels.shelf_optimize_in(work, 2.0, pmf, 30.0, 1.0, 6.0).cost
            total += kernels.min_max_optimize_in(work, 2.0, pmf, 1.5, 1.0, 6.0, 30.0).cost
        return total

    def allocations(count):
        before = rtsys.get_allocation_stats()
        assert repeat(count, work, PMF) > 0
        after = rtsys.get_allocation_stats()
        return after.alloc - before.alloc, after.free - before.free

    work = workspace(100)
    repeat(1, work, PMF)
    _nrt_python.memsys_enable_stats()
    try:
        assert allocations(50) == allocations(1) == (2, 2)  # the handles of the two arguments
    finally:
        _nrt_python.memsys_disable_stats()
