"""Each way into the models of one stock point, and items of every scale, beside `optimize`."""

import numpy as np
import pytest

import fastinv as fi
from benchmarks import models
from benchmarks.cases import retail_items
from benchmarks.models import build, policy_of, random_items
from fastinv import kernels

SIZES = (models.LOGARITHMIC, models.SHIFTED_POISSON)
BACKORDERS = "rate size lead_time holding_cost backorder_cost"
PERIODIC = "demand lead_time holding_cost backorder_cost"
# Each model's demands, its kernel, and that kernel's parameters.
MODELS = {
    fi.Shelf: (SIZES, "shelf", "rate size fixed_cost holding_cost lost_sale_cost"),
    fi.BaseStock: (SIZES, "base_stock", BACKORDERS),
    fi.MinMax: (SIZES, "min_max", f"{BACKORDERS} fixed_cost"),
    fi.FixedQuantity: (SIZES, "fixed_quantity", f"{BACKORDERS} fixed_cost"),
    fi.PeriodicBaseStock: ([models.POISSON_DEMAND], "periodic_base_stock", f"{PERIODIC} cost_at"),
    fi.PeriodicMinMax: (
        [models.POISSON_DEMAND],
        "periodic_min_max",
        f"{PERIODIC} fixed_cost cost_at",
    ),
}
CASES = [(model, demand) for model, (demands, _, _) in MODELS.items() for demand in demands]
FILL_RATE = 0.95


def name_of(value):
    """Return a model's or a demand's name, for the name of a test."""
    if isinstance(value, type):
        return value.__name__
    return getattr(value, "name", None)


def work_of(model, demand):
    return f"{model.__name__}, {demand.name}, an item of {models.COUNT:,}"


def each_of(cases):
    return pytest.mark.parametrize(("model", "demand"), cases, ids=name_of)


@pytest.fixture
def items(demand, quick):
    return random_items(demand, quick)


@pytest.fixture
def beside_optimize(timed, model, demand):
    """Times a call on the random items, against `test_optimize` on the same items."""

    def run(name, call, **target):
        return timed(work_of(model, demand), name, call, models.COUNT, against="optimize", **target)

    return run


LOST_SALES = [(fi.LostSales, demand) for demand in (*SIZES, models.GEOMETRIC)]
REJECTING = [(fi.LostSales, demand) for demand in (models.SHIFTED_POISSON, models.SHORT_TABLE)]


@each_of([*CASES, *LOST_SALES, (fi.LostSales, models.SHORT_TABLE)])
def test_optimize(timed, model, demand, items):
    def optimize():
        return build(model, items.terms()).optimize()

    assert timed(work_of(model, demand), "optimize", optimize, models.COUNT).cost.min() > 0


@each_of(CASES)
def test_two_threads(beside_optimize, model, items):
    expected = build(model, items.terms()).optimize()
    fi.set_threads(2)
    best = beside_optimize("two threads", lambda: build(model, items.terms()).optimize())
    np.testing.assert_allclose(best.cost, expected.cost, rtol=1e-10)


@each_of([*CASES, *LOST_SALES])
def test_evaluate(beside_optimize, model, items):
    best = build(model, items.terms()).optimize()
    policy = policy_of(model, best)
    target = {}
    if model is fi.LostSales:
        target = {"times_as_long": 1}
    found = beside_optimize(
        "evaluate", lambda: build(model, items.terms()).evaluate(*policy), **target
    )
    np.testing.assert_allclose(found.cost, best.cost, rtol=1e-9)


@each_of([case for case in CASES if case[0] is not fi.Shelf])  # a shelf takes no target
def test_a_fill_rate(beside_optimize, model, items):
    best = beside_optimize(
        "by fill rate", lambda: build(model, items.terms()).optimize(fill_rate=FILL_RATE)
    )
    assert best.fill_rate.min() >= FILL_RATE - 1e-12


@each_of(REJECTING)
def test_partial_rejection(beside_optimize, model, items):
    def optimize():
        return build(model, items.terms(), rejection="partial").optimize()

    best = beside_optimize("partial rejection", optimize, times_as_long=2)
    complete = build(model, items.terms()).optimize()
    assert best.level.mean() == pytest.approx(complete.level.mean(), rel=0.1)


def kernel_argument(built, name):
    """Return a model's parameter in the form that its kernels take."""
    value = getattr(built, name)
    if name in ("size", "demand"):
        return kernels.from_size(value)
    if name == "cost_at":
        return value == "end"
    return value


@each_of(CASES)
def test_the_kernel(beside_optimize, quick, model, items):
    if quick:
        pytest.skip("each kernel takes seconds to compile")
    _, prefix, parameters = MODELS[model]
    kernel, built = getattr(kernels, f"{prefix}_optimize_many"), build(model, items.terms())
    arguments = [kernel_argument(built, name) for name in parameters.split()]
    best = beside_optimize("`_many`", lambda: kernel(*arguments))
    np.testing.assert_allclose(best.cost, built.optimize().cost, rtol=1e-10)


def assert_is_best(built, best):
    """Check that the policy costs what it says, and that one more unit is no cheaper."""
    *others, last = policy_of(type(built), best)
    np.testing.assert_allclose(built.evaluate(*others, last).cost, best.cost, rtol=1e-9)
    assert np.all(built.evaluate(*others, last + 1).cost >= best.cost * (1 - 1e-9))


@pytest.mark.parametrize("model", MODELS, ids=name_of)
def test_a_retailers_items(timed, quick, model):
    count = 2000
    if quick:
        count = 20
    rates, sizes, prices = retail_items(count)
    terms = {
        "rate": rates,
        "size": sizes,
        "demand": fi.sizes.CompoundPoisson(rates, sizes),
        "holding_cost": prices * 0.25 / 365,
        "lost_sale_cost": prices * 0.3,
        "backorder_cost": prices * 0.02,
        "fixed_cost": 1.0,
    }
    work = f"optimize an item of a retailer's {count:,}"
    best = timed(work, model.__name__, lambda: build(model, terms).optimize(), count)
    assert_is_best(build(model, terms), best)


# The number of items for each mean demand in a period.
SCALES = {0.01: 20_000, 1: 20_000, 100: 1000, 10_000: 8, 100_000: 2}


def terms_at_scale(scale, is_lumpy, count):
    """Return the terms of items whose mean demand in a period is within a fifth of `scale`."""
    random = np.random.default_rng(0)
    means, costs = scale * random.uniform(0.8, 1.2, count), random.uniform(5, 50, count)
    if is_lumpy:  # a faster seller has both more orders and larger ones
        size = fi.sizes.Logarithmic.from_mean(3 + means**0.4)
        demand = fi.sizes.CompoundPoisson(means / size.mean, size)
    else:
        size, demand = models.UNIT, fi.sizes.Poisson(means)
    return {
        "rate": means / size.mean,
        "size": size,
        "demand": demand,
        "holding_cost": 1.0,
        "lost_sale_cost": costs,
        "backorder_cost": costs,
        "fixed_cost": models.FIXED_COST,
    }


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("pattern", ["steady", "lumpy"])
@pytest.mark.parametrize("model", [fi.LostSales, *MODELS], ids=name_of)
def test_scales(timed, quick, model, pattern, scale):
    count = SCALES[scale]
    if quick:
        if scale > 100:
            pytest.skip("too long for a quick run")
        count = 10
    terms = terms_at_scale(scale, pattern == "lumpy", count)
    work, name = f"{model.__name__}.optimize, {pattern} demand", f"{scale:,} units a period"
    best = timed(work, name, lambda: build(model, terms).optimize(), count, budget=0.2)
    assert_is_best(build(model, terms), best)
