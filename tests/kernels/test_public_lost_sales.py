import ctypes

import numpy as np
import pytest
from numba import njit, prange
from numba.core.runtime import _nrt_python, rtsys

import fastinv as fi
from fastinv import kernels
from tests.models.lost_sales.cases import ONE_TWO_THREE, model

PMF = np.array([*ONE_TWO_THREE, 0.0])


@njit(parallel=True)
def in_parallel(rates, pmf, partial):
    found = np.empty((len(rates), 3))
    for i in prange(len(rates)):
        best = kernels.lost_sales_optimize(rates[i], pmf, 1.0, 1.0, 10.0, partial)
        found[i, 0], found[i, 1], found[i, 2] = best.level, best.cost, best.status
    return found


@njit
def in_one_buffer(work, pmf, repeats):
    total = 0.0
    for _ in range(repeats):
        best = kernels.lost_sales_optimize_in(work, 9.0, pmf, 1.0, 1.0, 10.0, False)
        total += kernels.lost_sales_evaluate_in(
            work, 9.0, pmf, 1.0, 1.0, 10.0, False, best.level
        ).cost
        total += kernels.compound_poisson_pmf_in(work, 9.0, pmf, 5).probabilities[0]
    return total


@pytest.mark.parametrize("rule", ["complete", "partial"])
@pytest.mark.slow
def test_from_prange_with_one_bad_instance(rule):
    rates = np.array([0, 0.5, 20, 5000, np.nan])
    found = in_parallel(rates, PMF, rule == "partial")
    expected = model(ONE_TWO_THREE, rule, rate=rates[:-1]).optimize()
    np.testing.assert_allclose(found[:-1, :2].T, expected[:2], rtol=1e-13)
    assert found[:, 2].tolist() == [kernels.OK] * 4 + [kernels.BAD_INPUT]


@pytest.mark.parametrize("rule", ["complete", "partial"])
@pytest.mark.parametrize("level", [0, 31, 32, 1400])
def test_agree_with_the_classes(rule, level):
    system, partial = model(ONE_TWO_THREE, rule, rate=800), rule == "partial"
    outcome = kernels.lost_sales_evaluate(800.0, PMF, 1.0, 1.0, 10.0, partial, level)
    assert outcome == (*system.evaluate(level), kernels.OK)
    probabilities, _ = kernels.lost_sales_distribution(800.0, PMF, partial, level)
    np.testing.assert_array_equal(probabilities, system.distribution(level))
    probabilities, _ = kernels.compound_poisson_pmf(800.0, PMF, level)
    np.testing.assert_array_equal(probabilities, fi.compound_poisson_pmf(800, system.size, level))


@pytest.mark.slow
def test_the_in_forms_allocate_nothing():
    work = kernels.workspace(100)
    expected = model(ONE_TWO_THREE, rate=9).optimize().cost + np.exp(-9)
    assert in_one_buffer(work, PMF, 1) == pytest.approx(expected, rel=1e-13)
    _nrt_python.memsys_enable_stats()
    counts = []
    for repeats in (0, 50):
        before = rtsys.get_allocation_stats().alloc
        in_one_buffer(work, PMF, repeats)
        counts.append(rtsys.get_allocation_stats().alloc - before)
    _nrt_python.memsys_disable_stats()
    assert counts[0] == counts[1]


@pytest.mark.parametrize("length", [0, 10, *range(2380, 3900, 97)])
def test_no_buffer_is_overrun(length):
    memory = np.full(length + 4000, 7.0)
    work, dense = memory[2000 : 2000 + length], np.full(500, 1 / 500)
    for level in range(140):
        outcome = kernels.lost_sales_evaluate_in(work, 0.2, dense, 1.0, 1.0, 1.0, True, level)
        expected = kernels.lost_sales_evaluate(0.2, dense, 1.0, 1.0, 1.0, True, level)
        assert outcome == expected or outcome.status == kernels.NO_SPACE
    outcome = kernels.lost_sales_optimize_in(work, 0.2, dense, 1.0, 1.0, 100.0, True)
    assert outcome.status == kernels.NO_SPACE
    assert np.all(memory[:2000] == 7)
    assert np.all(memory[2000 + length :] == 7)


@pytest.mark.parametrize(
    ("rate", "pmf", "holding_cost", "status"),
    [
        (-1.0, PMF, 1.0, kernels.BAD_INPUT),
        (np.inf, PMF, 1.0, kernels.BAD_INPUT),
        (1.0, PMF, 0.0, kernels.BAD_INPUT),
        (1.0, [], 1.0, kernels.BAD_INPUT),
        (1.0, [1], 1.0, kernels.BAD_INPUT),
        (1.0, [1, 1e-300], 1.0, kernels.BAD_INPUT),
        (1.0, [0, 0.5], 1.0, kernels.BAD_INPUT),
        (1.0, [0, 2, -1], 1.0, kernels.BAD_INPUT),
        (1.0, [0, 1, np.nan], 1.0, kernels.BAD_INPUT),
        (1e9, PMF, 1.0, kernels.LEVEL_LIMIT),
        (1e40, PMF, 1.0, kernels.DEMAND_LIMIT),
    ],
)
def test_bad_input_is_a_status(rate, pmf, holding_cost, status):
    outcome = kernels.lost_sales_optimize(rate, np.array(pmf, float), 1.0, holding_cost, 5.0, False)
    assert (outcome.level, outcome.status) == (-1, status)
    assert np.isnan(outcome.cost)


@pytest.mark.parametrize("level", [-1, 10**7 + 1])
def test_bad_levels(level):
    assert (
        kernels.lost_sales_evaluate(1.0, PMF, 1.0, 1.0, 1.0, False, level).status
        == kernels.BAD_INPUT
    )
    probabilities, status = kernels.compound_poisson_pmf(1.0, PMF, level)
    assert (len(probabilities), status) == (0, kernels.BAD_INPUT)


@pytest.mark.slow
def test_c_pointer():
    evaluate, out = kernels.lost_sales_evaluate_pointer(), (ctypes.c_double * 8)()
    pmf = (ctypes.c_double * 5)(*PMF)
    assert evaluate(1, pmf, 5, 1, 1, 10, 1, 4, out) == kernels.OK
    assert tuple(out) == model(ONE_TWO_THREE, "partial").evaluate(4)
    for sizes, count, target in [(None, 5, out), (pmf, -1, out), (pmf, 5, None)]:
        assert evaluate(1, sizes, count, 1, 1, 10, 1, 4, target) == kernels.BAD_INPUT
