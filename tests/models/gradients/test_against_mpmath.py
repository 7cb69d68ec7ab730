"""Every derivative of every measure, from no demand to overload, and far into the tails."""

import numpy as np
import pytest

import fastinv as fi
from tests.naive import gradient as naive

SIZES = [
    ("Geometric", [0.6]),
    ("Geometric", [0.0]),
    ("Logarithmic", [0.8]),
    ("Logarithmic", [1e-6]),
    ("Logarithmic", [0.0]),
    ("Logarithmic", [0.9999]),
    ("ShiftedPoisson", [2.5]),
    ("ShiftedPoisson", [0.0]),
    ("Poisson", [0.7]),
    ("NegativeBinomial", [2.5, 0.5]),
    ("NegativeBinomial", [0.05, 0.9]),
    ("Empirical", [0.125, 0.25, 0.0, 0.5, 0.125, 0.0]),
    ("Empirical", [0.0, 0.0, 1.0]),
]
# The rate, the lead time and the level
USUAL = [(1.5, 2, 14), (1.5, 2, 1), (1.5, 2, 0), (0, 2, 3), (1.5, 0, 3), (400, 2, 9), (0.01, 1, 4)]
RULES = {
    "complete": {},
    "partial": {"rejection": "partial"},
    "unit": {"rejection": "partial", "resupply": "unit"},
}
NOISE = 1e-40  # of a difference in extended precision


def size_of(kind, parameters):
    return (
        fi.sizes.Empirical(parameters)
        if kind == "Empirical"
        else getattr(fi.sizes, kind)(*parameters)
    )


def assert_right(model, level, expected):
    """A table's derivatives are judged by the largest, as one of them may be a difference of 0."""
    for of, slopes in expected.items():
        found = model.gradient(level, of)
        is_impossible = of == "cycle_service_level" and abs(slopes["value"]) < NOISE
        floor = 1e-15 if is_impossible else NOISE  # that 0 is a difference of two chances
        assert found.value == pytest.approx(getattr(model.evaluate(level), of), 1e-10, floor), of
        for name, slope in slopes.items():
            scale = np.abs(slope).max() if np.size(slope) > 2 else 0.0
            close = {"rtol": 1e-8, "atol": floor + 1e-10 * scale, "err_msg": f"{of} by {name}"}
            np.testing.assert_allclose(getattr(found, name), np.squeeze(slope), **close)


def check_lost_sales(kind, parameters, rule, rate, lead_time, level):
    numbers = {"rate": rate, "lead_time": lead_time, "holding_cost": 0.7, "lost_sale_cost": 19}
    model = fi.LostSales(size=size_of(kind, parameters), **numbers, **RULES[rule])
    expected = naive.gradients(naive.lost_sales, kind, parameters, level, numbers, rule=rule)
    assert_right(model, level, expected)


def check_base_stock(kind, parameters, rate, lead_time, level):
    numbers = {"rate": rate, "lead_time": lead_time, "holding_cost": 0.7, "backorder_cost": 19}
    model = fi.BaseStock(size=size_of(kind, parameters), **numbers)
    assert_right(model, level, naive.gradients(naive.base_stock, kind, parameters, level, numbers))


def check_periodic(kind, parameters, rate, lead_time, level, at_end):
    costs = {"holding_cost": 0.7, "backorder_cost": 19}
    demand, numbers = size_of(kind, parameters), costs
    if rate is not None:
        demand, numbers = fi.sizes.CompoundPoisson(rate, demand), costs | {"rate": rate}
    cost_at = "end" if at_end else "start"
    model = fi.PeriodicBaseStock(demand=demand, lead_time=lead_time, cost_at=cost_at, **costs)
    fixed = {"lead_time": lead_time, "at_end": at_end}
    expected = naive.gradients(naive.periodic_base_stock, kind, parameters, level, numbers, **fixed)
    assert_right(model, level, expected)


@pytest.mark.parametrize(("kind", "parameters"), SIZES)
@pytest.mark.parametrize("rule", RULES)
def test_lost_sales(kind, parameters, rule):
    for case in USUAL:
        check_lost_sales(kind, parameters, rule, *case)


@pytest.mark.parametrize(("kind", "parameters"), SIZES)
def test_base_stock(kind, parameters):
    for case in (*USUAL, (1.5, 2, -3)):
        check_base_stock(kind, parameters, *case)


@pytest.mark.parametrize(("kind", "parameters"), SIZES)
@pytest.mark.parametrize("is_compound", [False, True])
def test_periodic_base_stock(kind, parameters, is_compound):
    for place, (rate, lead_time, level) in enumerate((*USUAL, (1.5, 2, -3))):
        check_periodic(kind, parameters, rate if is_compound else None, lead_time, level, place % 2)


FAR_OUT = [
    (("Geometric", [0.5]), 1.5, 2),
    (("Logarithmic", [0.5]), 1.5, 2),
    (("NegativeBinomial", [2.5, 0.3]), 1.5, 2),
    (("ShiftedPoisson", [1.0]), 1.5, 0),
    (("Empirical", [0.25, 0.25, 0.0, 0.5]), 1.5, 2),
    (("Empirical", [0.0, 0.75, 0.25]), 400, 2),
]


@pytest.mark.slow
@pytest.mark.parametrize(("size", "rate", "lead_time"), FAR_OUT)
def test_where_a_share_of_1e_12_is_short(size, rate, lead_time):
    model = fi.BaseStock(rate=rate, size=size_of(*size), lead_time=lead_time)
    level = model.optimize(fill_rate=1 - 1e-12).level + 3
    for rule in RULES:
        check_lost_sales(*size, rule, rate, lead_time, level)
    check_base_stock(*size, rate, lead_time, level)
    check_periodic(*size, rate, max(lead_time - 1, 0), level, True)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["Geometric", "Logarithmic"])
def test_loads_past_700_near_the_best_level(kind):
    check_lost_sales(kind, [0.01], "complete", 360, 2, 740)
