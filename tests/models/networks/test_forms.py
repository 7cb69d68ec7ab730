"""The kernels of networks in their three forms, against the classes."""

import numba
import numpy as np
import pytest
from numba.core.runtime import _nrt_python, rtsys

import fastinv as fi
from fastinv import kernels
from tests.kernels.test_forms import assert_same

PMFS = np.array([[0, 0.5, 0.3, 0.2], [0, 0.7, 0, 0.3], [0, 0, 0, 1.0]])
SIZES = kernels.from_size(fi.sizes.stack(PMFS))
RATES = np.array([1, 0.5, 0.2])
LEAD_TIMES = np.array([1.0, 2.0, 1.0])
NETWORK = fi.TwoEchelon(
    rate=RATES,
    size=fi.sizes.stack(PMFS),
    lead_time=LEAD_TIMES,
    holding_cost=1,
    backorder_cost=20,
    warehouse_lead_time=3,
    warehouse_holding_cost=0.5,
)
REST = (SIZES, LEAD_TIMES, 1.0, 20.0, 3.0, 0.5, False)


@pytest.mark.slow
def test_many_networks_with_bad_and_large_ones_among_them():
    rates = np.outer(np.geomspace(0.01, 3, 1000), RATES)  # several chunks
    rates[[5, 700, 990]] = np.outer([-1, 1e9, 100], RATES)
    found = kernels.two_echelon_optimize_many(rates, *REST)
    good = found.status == kernels.OK
    assert found.status[~good].tolist() == [kernels.BAD_INPUT, kernels.LEVEL_LIMIT]
    assert (found.level[~good] == -1).all()
    assert np.isnan(found.cost[~good]).all()
    expected = NETWORK.replace(rate=rates[good]).optimize()
    assert_same(found._make(each[good] for each in found), expected)


def test_shapes_that_do_not_broadcast():
    assert kernels.two_echelon_optimize_many(np.ones((4, 2)), *REST).status.tolist() == [1] * 4
    assert kernels.two_echelon_optimize_many(np.ones((2, 0)), *REST).status.tolist() == [1] * 2
    assert kernels.two_echelon_optimize_many(np.ones((0, 3)), *REST).level.shape == (0, 3)
    assert kernels.two_echelon_optimize_many(np.ones((2, 1)), *REST).status.tolist() == [0] * 2


def test_a_buffer_gives_the_same_or_no_space_and_is_not_overrun():
    best = NETWORK.optimize()
    statuses = []
    for length in [0, 1, *np.geomspace(20, 50_000, 60).astype(int)]:
        memory = np.full(length + 1000, -7.0)
        found = kernels.two_echelon_optimize_in(memory[500 : 500 + length], RATES, *REST)
        statuses.append(found.status)
        if found.status == kernels.OK:
            assert_same(found, best)
        assert (np.append(memory[:500], memory[-500:]) == -7).all()
    assert statuses == sorted(statuses, reverse=True)
    assert {*statuses} == {kernels.NO_SPACE, kernels.OK}


@pytest.mark.slow
def test_a_buffer_with_two_axes_is_used_as_a_flat_one():
    solve = numba.njit(lambda work: kernels.two_echelon_optimize_in(work, RATES, *REST))
    memory = np.full(50_000, -7.0)
    assert solve(memory[:0].reshape(3000, 0)).status == kernels.NO_SPACE
    assert (memory == -7).all()
    assert_same(solve(memory.reshape(-1, 2)), NETWORK.optimize())


@pytest.mark.parametrize("work", [np.empty(50_000)[::2], np.empty(50_000, np.float32)])
def test_a_buffer_of_another_type_is_refused(work):
    with pytest.raises(numba.TypingError, match="work must be a contiguous, writable array"):
        kernels.two_echelon_optimize_in(work, RATES, *REST)


@pytest.mark.slow
@pytest.mark.parametrize("times", [[3.0, 1.0], [[3.0], [1.0]]], ids=["flat", "a column"])
def test_what_is_a_networks_own_has_a_value_for_each_network(times):
    found = kernels.two_echelon_optimize_many(RATES, *REST[:4], np.array(times), 0.5, False)
    assert_same(found, NETWORK.replace(warehouse_lead_time=[3, 1]).optimize())


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["family", "stack", "pmfs"])
def test_sizes_for_each_network_and_location(kind):
    thetas = np.array([[0.1, 0.5, 0.3], [0.6, 0.0, 0.2]])
    pmfs = np.array([PMFS, PMFS[::-1]])
    stacked = fi.sizes.stack([fi.sizes.stack(each) for each in pmfs])
    size, pmf = {
        "family": (fi.sizes.Geometric(thetas), kernels.geometric(thetas)),
        "stack": (stacked, kernels.from_size(stacked)),
        "pmfs": (stacked, pmfs),
    }[kind]
    found = kernels.two_echelon_evaluate_many(RATES, pmf, *REST[1:], 9, np.array([4, 5, 6]))
    assert_same(found, NETWORK.replace(size=size).evaluate(9, [4, 5, 6]))


@pytest.mark.slow
def test_a_series_has_its_sizes_and_rate_by_item():
    holding = np.array([2.0, 1.0])
    found = kernels.serial_optimize_many(RATES, PMFS, 1.0, holding, 9.0)
    series = fi.Serial(
        rate=RATES, size=fi.sizes.stack(PMFS), lead_time=1, holding_cost=holding, backorder_cost=9
    )
    assert_same(found, series.optimize())


@pytest.mark.slow
def test_the_buffered_form_allocates_nothing():
    @numba.njit
    def repeat(count, work, rates):
        total = 0
        for _ in range(count):
            best = kernels.two_echelon_optimize_in(work, rates, SIZES, 1.0, 1, 20, 3, 0.5, False)
            total += best.level.sum()
        return total

    def allocations(count):
        before = rtsys.get_allocation_stats().alloc
        assert repeat(count, work, RATES) == count * levels
        return rtsys.get_allocation_stats().alloc - before

    work = kernels.workspace(1000)
    levels = NETWORK.replace(lead_time=1).optimize().level.sum()
    repeat(1, work, RATES)
    _nrt_python.memsys_enable_stats()
    try:
        assert allocations(20) == allocations(1)
    finally:
        _nrt_python.memsys_disable_stats()
