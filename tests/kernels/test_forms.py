"""Families and arrays for compiled callers: the same numbers as the classes give."""

import numpy as np
import pytest
from numba import njit

import fastinv as fi
from fastinv import kernels
from tests.kernels.test_public_models import CASES, PMF, arguments_of
from tests.models.lost_sales.cases import model
from tests.sizes.test_stack import MIX

FAMILIES = {
    "constant": (fi.sizes.Constant, [3.0]),
    "geometric": (fi.sizes.Geometric, [0.6]),
    "logarithmic": (fi.sizes.Logarithmic, [0.9]),
    "shifted_poisson": (fi.sizes.ShiftedPoisson, [2.5]),
    "poisson": (fi.sizes.Poisson, [2.5]),
    "negative_binomial": (fi.sizes.NegativeBinomial, [2.0, 0.6]),
}
COSTS = (1.0, 1.0, 10.0)  # the lead time and costs of `model`


def assert_same(outcome, result):
    assert not np.any(outcome.status)
    for name in outcome._fields[:-1]:
        np.testing.assert_array_equal(getattr(outcome, name), getattr(result, name), name)


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize("rule", ["complete", "partial"])
def test_every_family(name, rule):
    kind, numbers = FAMILIES[name]
    family, partial = getattr(kernels, name), rule == "partial"
    for rate in (0.0, 3.0, 900.0):
        system = model(kind(*numbers), rule, rate=rate)
        best = kernels.lost_sales_optimize(rate, family(*numbers), *COSTS, partial)
        assert_same(best, system.optimize())
        found = kernels.lost_sales_distribution(rate, family(*numbers), partial, 50)
        np.testing.assert_array_equal(found.probabilities, system.distribution(50))
    for bad in (np.nan, -1.0, 1e10):
        refused = kernels.lost_sales_optimize(1.0, family(*numbers[:-1], bad), *COSTS, partial)
        assert (refused.status, refused.level) == (kernels.BAD_INPUT, -1)


def test_a_pmf_is_normalised_as_the_classes_do_it():
    pmf = PMF * (1 + 9e-10)
    best = kernels.lost_sales_optimize(900.0, pmf, *COSTS, False)
    assert_same(best, model(fi.sizes.Empirical(pmf), rate=900).optimize())
    assert best.cost == pytest.approx(
        model(fi.sizes.Empirical(PMF), rate=900).optimize().cost, 1e-12
    )


@pytest.mark.slow
def test_many_from_compiled_code_with_bad_and_large_items():
    @njit
    def solve(rates, thetas):
        return kernels.lost_sales_optimize_many(rates, kernels.logarithmic(thetas), *COSTS, True)

    rates, thetas = np.linspace(0, 30, 5000), np.linspace(0, 0.9, 5000)
    rates[[7, 2100, 4000]] = 3000, np.nan, 1e9
    found, good = solve(rates, thetas), np.isfinite(rates) & (rates < 1e9)
    assert found.status[~good].tolist() == [kernels.BAD_INPUT, kernels.LEVEL_LIMIT]
    assert np.isnan(found.cost[~good]).all()
    expected = model(fi.sizes.Logarithmic(thetas[good]), "partial", rate=rates[good]).optimize()
    assert_same(found._make(each[good] for each in found), expected)
    assert solve(rates[:3], thetas[:4]).status.tolist() == [kernels.BAD_INPUT] * 4
    assert solve(rates[:0], thetas[:0]).level.shape == (0,)


@pytest.mark.slow
def test_many_takes_a_pmf_in_each_row():
    pmfs, levels = np.array([PMF, PMF[::-1], 2 * PMF], np.float32), np.array([4, 9, 9])
    found = kernels.lost_sales_evaluate_many(1.0, pmfs, *COSTS, False, levels)
    assert found.status.tolist() == [kernels.OK, kernels.OK, kernels.BAD_INPUT]
    expected = model(fi.sizes.stack(pmfs[:2])).evaluate(levels[:2])
    assert_same(found._make(each[:2] for each in found), expected)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_many_of_each_model_on_a_stack(name):
    kind, parameters, policy = CASES[name]
    sizes = fi.sizes.stack(MIX)
    system = kind(
        **{key: sizes if key in ("size", "demand") else v for key, v in parameters.items()}
    )
    arguments = [
        kernels.from_size(sizes) if each is PMF else each for each in arguments_of(parameters)
    ]
    if name.startswith(
        "periodic"
    ):  # each form takes seconds to compile, and all share one template
        assert_same(getattr(kernels, f"{name}_optimize_many")(*arguments), system.optimize())
    else:
        found = getattr(kernels, f"{name}_evaluate_many")(*arguments, *policy)
        assert_same(found, system.evaluate(*policy))


@pytest.mark.parametrize(
    ("rate", "sizes"),
    [
        (1.0, lambda: kernels.logarithmic(np.array([0.5, 0.9]))),
        (1.0, lambda: kernels.logarithmic(np.empty(0))),
        (1.0, lambda: kernels.from_size(fi.sizes.stack(MIX))),
        (1.0, lambda: np.array([PMF, PMF])),
        (np.array([1.0, 2.0]), lambda: PMF),
    ],
    ids=["family", "none", "stack", "rows", "rates"],
)
@pytest.mark.slow
def test_a_kernel_for_one_item_refuses_several(rate, sizes):
    given, work = (rate, sizes(), *COSTS, False, 5), kernels.workspace(50)
    assert kernels.lost_sales_evaluate(*given).status == kernels.BAD_INPUT
    assert kernels.lost_sales_evaluate_in(work, *given).status == kernels.BAD_INPUT
    if np.ndim(rate) == 0:
        assert kernels.compound_poisson_pmf_in(work, rate, sizes(), 5).status == kernels.BAD_INPUT
