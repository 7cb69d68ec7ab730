"""What other people's optimisers call: gradients, targets, curves and new pmfs."""

import numpy as np
import pytest

import fastinv as fi
from fastinv import kernels

S = fi.sizes
COSTS = {"lead_time": 7.0, "holding_cost": 1.0}
TERMS = (7.0, 1.0, 20.0, False)
RANDOM = np.random.default_rng(1)
COUNT = 10_000
RATES = RANDOM.uniform(0.5, 5, COUNT)
PMFS = np.column_stack([np.zeros(COUNT), RANDOM.dirichlet(np.ones(12), COUNT)])
SIZES = {
    "logarithmic sizes": S.Logarithmic(RANDOM.uniform(0.5, 0.9, COUNT)),
    "shifted Poisson sizes": S.ShiftedPoisson(RANDOM.uniform(1, 5, COUNT)),
    "tables of 12 sizes": S.stack(PMFS),
}


def lost_sales(size, rate=RATES, **more):
    return fi.LostSales(rate=rate, size=size, lost_sale_cost=20, **COSTS, **more)


MODELS = {
    "lost sales": lost_sales,
    "partial rejection": lambda size: lost_sales(size, rejection="partial"),
    "base stock": lambda size: fi.BaseStock(rate=RATES, size=size, backorder_cost=20, **COSTS),
    "periodic base stock": lambda size: fi.PeriodicBaseStock(
        demand=S.CompoundPoisson(RATES, size), backorder_cost=20, **COSTS
    ),
}


def side_by_side(kind):
    """Times the two functions that `kind` gives, the first against the second."""

    @pytest.mark.parametrize("is_first", [True, False])
    def test(timed, case, is_first):
        work, times_as_long, contenders, agree = kind(*case)
        first, second = contenders
        details = {"against": second, "times_as_long": times_as_long} if is_first else {}
        name, other = (first, second) if is_first else (second, first)
        found = timed(work, name, contenders[name], **details)
        np.testing.assert_allclose(agree(found), agree(contenders[other]()), rtol=1e-9)

    return test


def cases(*listed):
    return pytest.mark.parametrize("case", listed, ids=lambda case: ", ".join(case))


@cases(*((name, sizes, of) for name in MODELS for sizes in SIZES for of in ("cost", "fill_rate")))
@side_by_side
def test_gradient(name, sizes, of):
    model = MODELS[name](SIZES[sizes])
    levels = model.optimize().level
    contenders = {
        "gradient": lambda: model.gradient(levels, of).value,
        "evaluate": lambda: getattr(model.evaluate(levels), of),
    }
    return f"{of} of 10,000 items: {name}, {sizes}", 4, contenders, np.asarray


@cases(*zip(SIZES))
@side_by_side
def test_for_a_fill_rate(sizes):
    model, given = lost_sales(SIZES[sizes]), kernels.from_size(SIZES[sizes])
    contenders = {
        "kernel": lambda: kernels.lost_sales_for_fill_rate_many(RATES, given, *TERMS, 0.95),
        "class": lambda: model.optimize(fill_rate=0.95),
    }
    return f"a fill rate for 10,000 items, {sizes}", 1.25, contenders, lambda found: found.level


@cases(("levels",), ("shuffled levels",), ("costs",))
@side_by_side
def test_a_curve(axis):
    levels, holding = np.arange(1000.0), 1.0
    if axis == "shuffled levels":
        levels = np.random.default_rng(1).permutation(levels)
    if axis == "costs":
        levels, holding = 300.0, np.linspace(0.5, 2, 1000)
    model = lost_sales(S.Empirical(PMFS[0]), 5.0).replace(holding_cost=holding)
    contenders = {
        "kernel": lambda: kernels.lost_sales_evaluate_many(5, PMFS[0], 7, holding, 20, 0, levels),
        "class": lambda: model.evaluate(levels),
    }
    return f"a curve over 1,000 {axis}", 1.25, contenders, lambda found: found.cost


@cases(("rows",))
@side_by_side
def test_new_pmfs(rows):
    model = lost_sales(S.stack(PMFS[:1000]), RATES[:1000])
    levels = model.optimize().level
    contenders = {
        "stack, and a model of it": lambda: lost_sales(S.stack(PMFS[:1000]), RATES[:1000]),
        "evaluate": lambda: model.evaluate(levels),
    }

    def cost(found):
        return (found.evaluate(levels) if isinstance(found, fi.LostSales) else found).cost

    return "1,000 new pmfs", 2, contenders, cost
