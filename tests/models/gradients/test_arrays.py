"""Gradients broadcast, refuse what they must, and hold at every scale."""

import dataclasses
import pickle

import numpy as np
import pytest

import fastinv as fi
from tests.scales.items import S, item
from tests.scales.test_models import BUILDERS

COSTS = {"holding_cost": 1.0, "lost_sale_cost": 9.0}
PMF = [0.1, 0.4, 0.3, 0.0, 0.2, 0.0]
MODELS = {
    "complete": lambda size, rate: fi.LostSales(rate=rate, size=size, lead_time=2, **COSTS),
    "partial": lambda size, rate: MODELS["complete"](size, rate).replace(rejection="partial"),
    "base stock": lambda size, rate: fi.BaseStock(rate=rate, size=size, lead_time=2),
    "periodic": lambda size, rate: fi.PeriodicBaseStock(
        demand=S.CompoundPoisson(rate, size), lead_time=2
    ),
}


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(
    ("size", "shape"),
    [(S.Logarithmic(0.5), ()), (S.NegativeBinomial(2, 0.4), (2,)), (S.Empirical(PMF), (6,))],
)
def test_an_array_is_its_items(name, size, shape):
    rates, levels = np.array([0.0, 3.0, 700.0]), np.array([[9], [0], [5000], [2500], [9]])
    found = MODELS[name](size, rates).gradient(levels, "fill_rate")
    assert found.size.shape == (5, 3, *shape)
    for row, column in np.ndindex(5, 3):
        alone = MODELS[name](size, rates[column]).gradient(levels[row, 0], "fill_rate")
        assert np.shape(alone.size) == shape
        for many, one in zip(found, alone, strict=True):
            np.testing.assert_allclose(many[row, column], one, rtol=1e-9, atol=1e-200)


@pytest.mark.parametrize(
    ("size", "shape"),
    [
        (S.stack([PMF, {2: 1}]), (2, 6)),
        (S.stack(np.array([PMF, PMF[::-1]])), (2, 6)),
        (S.stack([PMF, {9: 1}])[1], (10,)),
        (S.stack([S.Geometric(0.5), S.Geometric(0.1)]), (2,)),
        (S.stack([S.Geometric(0.5), PMF]), None),
        (S.Constant(2), None),
    ],
)
def test_the_shape_by_the_sizes(size, shape):
    found = MODELS["complete"](size, 1.0).gradient(8).size
    assert (found if found is None else found.shape) == shape


def test_a_stack_of_rows_is_that_of_its_pmfs():
    rows = np.random.default_rng(1).dirichlet(np.ones(7), 50) * [0, 1, 1, 0, 1, 1, 0]
    rows /= rows.sum(axis=1, keepdims=True)
    assert S.stack(rows) == S.stack(list(rows))
    for fault in (np.nan, -0.1, 0.7, np.inf):
        rows[31, 3] = fault
        with pytest.raises(fi.InputError, match=r"^pmf must .* at index 31"):
            S.stack(rows)


def test_refusals():
    model = MODELS["base stock"](S.Geometric(0.5), [1, 2])
    with pytest.raises(fi.InputError, match=r"^holding_cost is needed"):
        model.gradient(5)
    with pytest.raises(fi.InputError, match=r"^of must be .*'fill_rate'.*got 'level'"):
        model.gradient(5, of="level")
    with pytest.raises(fi.InputError, match=r"^level must be a whole number"):
        model.gradient(2.5, of="on_hand")
    with pytest.raises(fi.InputError, match=r"^rate .* at index 1"):
        model.replace(rate=[1, 1e40]).gradient(5, of="on_hand")


def test_demand_that_is_not_compound_has_no_rate():
    found = fi.PeriodicBaseStock(demand=S.Poisson(4), lead_time=1).gradient(9, "ready_rate")
    compound = S.CompoundPoisson(4, S.Constant(1))
    same = fi.PeriodicBaseStock(demand=compound, lead_time=1).gradient(9, "ready_rate")
    assert (found.rate, same.size) == (None, None)
    assert found.demand == pytest.approx(same.rate, rel=1e-12)
    assert pickle.loads(pickle.dumps(found)) == found


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.parametrize("name", ["complete", "partial", "by unit", "base stock"])
def test_at_every_scale_against_differences(name, seed):
    model = BUILDERS[name](item(seed, widest=30))
    level = model.optimize(fill_rate=0.9).level
    moves = 1 + 1e-7 * np.array([-1, 1])
    for of in ("cost", "fill_rate", "on_hand"):
        found = model.gradient(level, of)
        assert found.value == pytest.approx(getattr(model.evaluate(level), of), rel=1e-9)
        moved = {"rate": (found.rate * model.rate, model.replace(rate=model.rate * moves))}
        if hasattr(model.size, "theta"):
            theta = model.size.theta
            size = dataclasses.replace(model.size, theta=theta * moves)
            moved["size"] = (np.ravel(found.size)[-1] * theta, model.replace(size=size))
        for parameter, (slope, around) in moved.items():
            difference = np.diff(getattr(around.evaluate(level), of))[0] / 2e-7
            assert slope == pytest.approx(difference, 1e-4, 1e-5 * found.value), (of, parameter)
