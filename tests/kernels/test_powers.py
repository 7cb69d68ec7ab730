"""Compiled callers can do what the classes can: targets, gradients, curves and any demand."""

import pickle

import numpy as np
import pytest
from numba import njit, prange
from numba.core import event

import fastinv as fi
from fastinv import kernels
from tests.kernels.test_forms import COSTS, assert_same
from tests.kernels.test_public_models import CASES, PMF, SIZE, arguments_of
from tests.models.lost_sales.cases import model
from tests.sizes.test_stack import MIX

pytestmark = pytest.mark.slow

LOSING = {"lead_time": 1.0, "holding_cost": 1.0, "lost_sale_cost": 10.0}
ALL_CASES = CASES | {
    "lost_sales": (
        fi.LostSales,
        {"rate": 2.0, "size": SIZE, **LOSING, "rejection": "partial"},
        [9],
    ),
    "periodic_lost_sales": (
        fi.PeriodicLostSales,
        {"demand": SIZE, **LOSING, "fixed_cost": 3.0, "pack": 1},
        [3, 9, 7],
    ),
}
FROZEN = kernels.logarithmic(0.5)


def arguments(parameters):
    return [
        True if each is parameters.get("rejection") else each for each in arguments_of(parameters)
    ]


@pytest.mark.parametrize(
    "name", [name for name in dir(kernels) if name.endswith("_rate") and "echelon" not in name]
)
def test_a_target(name):
    if name.startswith("perishable"):
        terms = {"life": 2, "lead_time": 1, "holding_cost": 1, "lost_sale_cost": 9, "waste_cost": 3}
        expected = fi.Perishable(demand=fi.sizes.Poisson(2), **terms).optimize(fill_rate=0.93)
        given = (kernels.poisson(2.0), *terms.values(), 0, 0, 1, False, 0.93)
        assert kernels.perishable_for_fill_rate(*given) == (*expected, kernels.OK)
        return
    if name.startswith("transshipment"):
        rates = np.array([1.0, 0.5])
        network = fi.Transshipment(rate=rates, size=SIZE, **LOSING, transshipment_cost=2)
        found = kernels.transshipment_for_fill_rate(rates, PMF, *LOSING.values(), 2.0, 0.93)
        assert_same(found, network.optimize(fill_rate=0.93))
        return
    stem, target = name.split("_for_")
    kind, parameters, _ = ALL_CASES[stem]
    kernel = getattr(kernels, name)
    assert_same(kernel(*arguments(parameters), 0.93), kind(**parameters).optimize(**{target: 0.93}))
    for bad in (1.0, -0.1, np.nan):
        assert kernel(*arguments(parameters), bad).status == kernels.BAD_INPUT


@pytest.mark.parametrize("name", ["lost_sales", "base_stock", "periodic_base_stock"])
def test_a_gradient(name):
    kind, parameters, (level,) = ALL_CASES[name]
    expected = kind(**parameters).gradient(level, "fill_rate")
    found = getattr(kernels, f"{name}_gradient")(*arguments(parameters), level, "fill_rate")
    assert_same(found, expected._replace(rate=expected.rate or 0.0))


def test_a_gradient_in_every_form_from_compiled_code():
    @njit
    def slopes(work, sizes, level):
        within = kernels.lost_sales_gradient_in(work, 3, sizes, *COSTS, False, level)
        return within, kernels.lost_sales_gradient(3, sizes, 1, 1, 10, False, level, of="on_hand")

    work = kernels.workspace(100)
    within, on_hand = slopes(work, PMF, 9)
    assert_same(within, model(SIZE, rate=3).gradient(9))
    assert_same(on_hand, model(SIZE, rate=3).gradient(9, "on_hand"))
    for short, level in ((work, 500), (work[:3], 9)):
        refused = slopes(short, PMF, level)[0]
        assert (refused.status, np.isnan(refused.size).all()) == (kernels.NO_SPACE, True)
    assert kernels.lost_sales_gradient(3, PMF, *COSTS, 0, 9, "level").status == kernels.BAD_INPUT


def test_many_gradients_have_the_shapes_of_the_class():
    levels = np.array([9.0, 700.0, 3.0])
    thetas = np.array([0.1, 0.5, 0.9])
    for size in (fi.sizes.Logarithmic(thetas), fi.sizes.NegativeBinomial(2, 0.5), SIZE):
        found = kernels.lost_sales_gradient_many(3, kernels.from_size(size), *COSTS, True, levels)
        assert_same(found, model(size, "partial", rate=3).gradient(levels))


def test_a_curve_in_any_order_and_with_a_bad_level():
    levels = np.random.default_rng(1).permutation(5000).astype(float)
    found = kernels.lost_sales_evaluate_many(900, PMF, *COSTS, True, levels)
    expected = model(SIZE, "partial", rate=900).evaluate(levels)
    assert_same(found, expected)
    levels[7] = np.nan
    found = kernels.lost_sales_evaluate_many(900, PMF, *COSTS, True, levels[:20])
    assert found.status.tolist() == [kernels.OK] * 7 + [kernels.BAD_INPUT] + [kernels.OK] * 12
    np.testing.assert_allclose(found.cost[8:], expected.cost[8:20], rtol=1e-12)


@pytest.mark.parametrize("name", [name for name in ALL_CASES if name.startswith("periodic")])
def test_compound_poisson_demand(name):
    kind, parameters, policy = ALL_CASES[name]
    demand = fi.sizes.CompoundPoisson(1.5, SIZE)
    expected = kind(**parameters | {"demand": demand}).evaluate(*policy)
    for pmf in (kernels.from_size(demand), kernels.compound_poisson(1.5, PMF)):
        found = getattr(kernels, f"{name}_evaluate")(pmf, *arguments(parameters)[1:], *policy)
        assert_same(found, expected)


def test_compound_poisson_demand_is_no_order_size():
    demand = kernels.compound_poisson(1.5, kernels.geometric(0.5))
    assert kernels.lost_sales_optimize(1, demand, *COSTS, False).status == kernels.BAD_INPUT
    for bad in (kernels.compound_poisson(2, demand), kernels.compound_poisson(-1, FROZEN)):
        assert kernels.periodic_base_stock_optimize(bad, 1, 1, 4, 0).status == kernels.BAD_INPUT


def test_one_item_of_many_in_parallel():
    @njit(parallel=True)
    def costs(sizes):
        found = np.empty(len(sizes) + 1)
        for i in prange(len(sizes) + 1):
            found[i] = kernels.lost_sales_optimize(1.0, sizes[i], *COSTS, False).cost
        return found

    stack = fi.sizes.stack(MIX)
    np.testing.assert_array_equal(
        costs(kernels.from_size(stack)), [*model(stack).optimize().cost, np.nan]
    )


def test_one_item_of_many_from_python():
    demands = kernels.compound_poisson(np.array([1, 2, 3]), kernels.geometric(np.arange(3) / 4))
    every = kernels.periodic_base_stock_optimize_many(demands, 1, 1, 4, True).cost
    each = [kernels.periodic_base_stock_optimize(one, 1, 1, 4, True).cost for one in demands]
    assert each == every.tolist()
    last = pickle.loads(pickle.dumps(demands[-1]))
    assert kernels.periodic_base_stock_optimize(last, 1, 1, 4, True).cost == every[2]


def test_sizes_may_be_a_global():
    @njit
    def level():
        return kernels.lost_sales_optimize(1.0, FROZEN, *COSTS, False).level

    assert level() == model(fi.sizes.Logarithmic(0.5)).optimize().level


def test_any_mix_of_numbers_compiles_once():
    kernel, many = kernels.base_stock_evaluate, kernels.base_stock_evaluate_many
    expected = kernel(3.0, kernels.constant(2.0), 2.0, 1.0, 4.0, 8.0)
    many(np.array([3.0]), kernels.constant(2.0), 2.0, 1.0, 4.0, np.array([8.0]))
    with event.install_recorder("numba:compile") as compiler:
        for _ in range(2):
            assert kernel(3, kernels.constant(2), 2, True, np.float32(4), np.int8(8)) == expected
            assert kernel(3.0, kernels.constant(2), 2, 1, 4, level=8) == expected
            found = many(np.array([3]), kernels.constant(2), 2, 1, 4, np.array([8], np.int32))
            assert found.cost.tolist() == [expected.cost]
    assert not compiler.buffer
    assert kernel(3, kernels.constant(2), 2, 1, 4, 8.5).status == kernels.BAD_INPUT
