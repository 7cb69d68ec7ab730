import dataclasses
import re

import numpy as np
import pytest
from scipy import stats

import fastinv as fi
from tests.models.lost_sales.cases import ONE_TWO_THREE, model

LOGARITHMIC = fi.sizes.Logarithmic(0.5)


def refused(message):
    return pytest.raises(ValueError, match=message)


@pytest.mark.parametrize("name", ["rate", "lead_time", "holding_cost", "lost_sale_cost"])
@pytest.mark.parametrize("value", [np.nan, np.inf, -1.5, 1e101])
def test_bad_numbers_are_named_with_their_index(name, value):
    shown = re.escape(repr(value))
    with refused(rf"^{name} must .*; got {shown}$"):
        model(LOGARITHMIC, **{name: value})
    with refused(rf"^{name} must .*; got {shown} at index \(1, 0\)$"):
        model(LOGARITHMIC, **{name: [[1, 2], [value, 3]]})


@pytest.mark.parametrize("value", ["5", None, True, 1j, [1, [2]], np.ma.masked_equal([1, 2], 2)])
def test_what_is_not_a_number(value):
    with refused(r"^rate must be a (finite )?number"):
        model(LOGARITHMIC, rate=value)


@pytest.mark.parametrize("call", ["evaluate", "distribution"])
@pytest.mark.parametrize(
    ("level", "message"),
    [
        (2.5, "a whole number; got 2.5"),
        ([1, 2.5], "a whole number; got 2.5 at index 1"),
        (-1, "at least 0; got -1"),
        (10**7 + 1, "at most 10,000,000; got 10000001"),
        (10**400, "at most 10,000,000"),
    ],
)
def test_bad_levels(call, level, message):
    with refused(f"^level must be {message}"):
        getattr(model(LOGARITHMIC), call)(level)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: model(LOGARITHMIC, holding_cost=[1, 0]).optimize(),
            "holding_cost .* 0.0 at index 1",
        ),
        (lambda: model(LOGARITHMIC).optimize(fill_rate=1), "fill_rate must be below 1; got 1"),
        (lambda: model(LOGARITHMIC).optimize(method="fast"), "method must be one of 'auto'"),
        (lambda: model(LOGARITHMIC, rejection="some"), "rejection must be one of .*'some'"),
        (lambda: model(LOGARITHMIC, resupply="unit"), "resupply must be 'order' under complete"),
        (lambda: model(3), "size must be one of fastinv.sizes"),
        (lambda: model(LOGARITHMIC, rate=[1, 2]).evaluate([1, 2, 3]), r"rate \(2,\), level \(3,\)"),
        (lambda: model(ONE_TWO_THREE).distribution(3, method="closed-form"), "from a family"),
        (lambda: model(LOGARITHMIC, "unit").evaluate(3, method="convolution"), "resupply='order'"),
        (lambda: fi.compound_poisson_pmf(-1, LOGARITHMIC, 3), "load must be at least 0"),
        (lambda: fi.compound_poisson_pmf(1e40, LOGARITHMIC, 3), "load must keep the mean demand"),
    ],
)
def test_bad_calls(call, message):
    with refused(message):
        call()


@pytest.mark.parametrize("size", [LOGARITHMIC, fi.sizes.ShiftedPoisson(1)])
def test_a_search_past_the_highest_level(size):
    with refused(r"^rate is too high .*10,000,000.*; got 1000000000.0$"):
        model(size, rate=1e9).optimize()
    rates = np.ones(5000)
    rates[[3777, 4100]] = 1e9
    with refused(r"^rate is too high .* at index 3777\."):
        model(size, rate=rates).optimize()
    with refused(r"at index \(0, 3777\)\. .* of 45,000 items"):
        model(size, rate=rates, lost_sale_cost=np.arange(1, 10)[:, None]).optimize()


def test_other_limits():
    dense = model(np.full(1_000_000, 1e-6))
    with refused("^level is too high for these sizes.*got 900000"):
        dense.evaluate(900_000)
    with refused("^rate is too high .* operations"):
        dataclasses.replace(dense, rate=3).optimize()
    with refused("^level must be at most 5,000 for 'convolution'; got 5001"):
        dense.distribution(5001, method="convolution")
    with refused("^level asks for more than 250,000,000 probabilities"):
        model(LOGARITHMIC, rate=np.ones(100)).distribution(10**7)
    with refused("^level must lie within the table"):
        model(stats.zipf(3)).evaluate(2_000_000)
    with refused(r"^rate must keep the mean demand within 1e\+30"):
        model(LOGARITHMIC, rate=1e50).evaluate(5)


def test_the_highest_level_works():
    result = model(fi.sizes.Geometric(0.5), rate=4e6).evaluate(10**7)
    assert result.on_hand == pytest.approx(2e6, rel=1e-8)


def test_a_model_is_an_immutable_value():
    rates = np.array([1.0, 2.0])
    system = model(LOGARITHMIC, rate=rates)
    rates[0] = 99
    assert system == model(fi.sizes.Logarithmic(0.5), rate=[1, 2]) != model(LOGARITHMIC)
    assert len({system, model(LOGARITHMIC, rate=[1, 2])}) == 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        system.rate = 3
    with refused("read-only"):
        system.rate[0] = 3
