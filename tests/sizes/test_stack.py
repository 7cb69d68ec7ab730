"""Sizes that differ by item."""

import pickle
import tracemalloc
from dataclasses import fields

import numpy as np
import polars as pl
import pytest
from hypothesis import given, strategies as st
from scipy import stats

import fastinv as fi
from fastinv.columns.weights import parse_column, parse_weights
from fastinv.models.base import has_members
from fastinv.models.listed import MODELS
from tests.models.lost_sales.cases import model

S = fi.sizes
MIX = [
    S.Empirical({1: 0.4, 6: 0.6}),
    S.Logarithmic(0.6),
    S.Constant(3),
    S.Empirical([0.2, 0.3, 0.5]),
    S.Geometric(0.5),
    S.NegativeBinomial(2, 0.4),
    S.Poisson(2),
    S.ShiftedPoisson(1.5),
    S.Empirical({4: 0.5, 40: 0.5}),
]
NUMBERS = {"rate": 1.5, "life": 2, "lead_time": 2, "holding_cost": 1, "fixed_cost": 20}
NUMBERS |= {"lost_sale_cost": 9, "backorder_cost": 9}


def build(kind, size):
    values = NUMBERS | {"size": size, "demand": size}
    return kind(**{each.name: values[each.name] for each in fields(kind) if each.name in values})


def assert_same(together, apart):
    for name, column in together._asdict().items():
        np.testing.assert_array_equal(column, [getattr(each, name) for each in apart], name)


@pytest.mark.parametrize(
    "kind", [m for m in MODELS.values() if not has_members(m) and m is not fi.MixedDemand]
)
def test_every_model_gives_what_each_item_gives_alone(kind):
    together, apart = build(kind, S.stack(MIX)), [build(kind, size) for size in MIX]
    best = together.optimize()
    assert_same(best, [each.optimize() for each in apart])
    policy = best[: best._fields.index("cost")]
    own = list(zip(apart, zip(*policy, strict=True), strict=True))
    assert_same(together.evaluate(*policy), [each.evaluate(*its) for each, its in own])
    run = {"horizon": 200, "seed": 1}
    assert_same(
        together.simulate(*policy, **run), [each.simulate(*its, **run) for each, its in own]
    )


@pytest.mark.parametrize("method", ["auto", "recursion", "convolution", "fft", "markov"])
def test_every_method_takes_a_stack(method):
    together, apart = model(S.stack(MIX), "partial"), [model(size, "partial") for size in MIX]
    rows = [each.distribution(9, method=method) for each in apart]
    np.testing.assert_array_equal(together.distribution(9, method=method), rows)
    assert_same(together.evaluate(9, method=method), [m.evaluate(9, method=method) for m in apart])


def test_it_broadcasts_and_is_indexed_like_an_array():
    sizes = S.stack(MIX)
    curves = model(sizes[:, None]).evaluate(np.arange(30)).cost
    np.testing.assert_array_equal(
        curves, [model(size).evaluate(np.arange(30)).cost for size in MIX]
    )
    assert (len(sizes), sizes[2:5].shape, sizes[2].mean) == (9, (3,), 3)
    assert S.stack([S.Geometric([0.5, 0.75]), {2: 1}]).mean.tolist() == [[2, 4], [2, 2]]
    assert pickle.loads(pickle.dumps(sizes)) == sizes != sizes[::-1]
    assert model(S.stack([])).optimize().level.shape == (0,)
    with pytest.raises(ValueError, match=r"rate \(2,\), size \(9,\)"):
        model(sizes, rate=[1, 2]).optimize()


def test_its_moments_and_pmf_are_those_of_its_members():
    given = [stats.zipf(4), stats.binom(5, 0.3), *MIX]
    sizes, members = S.stack(S.stack(given)), [model(each).size for each in given]
    np.testing.assert_allclose(sizes.mean, [each.mean for each in members], rtol=1e-14)
    np.testing.assert_allclose(sizes.variance, [each.variance for each in members], rtol=1e-14)
    k = np.array([0, 1, 2.5, 6, 40, 2e6])
    np.testing.assert_allclose(sizes[:, None].pmf(k), [each.pmf(k) for each in members], 1e-14)


def test_compound_totals_stack_too():
    totals = [S.CompoundPoisson(rate, size) for rate, size in zip((1, 3), MIX, strict=False)]
    found = build(fi.PeriodicBaseStock, S.stack(totals)).optimize()
    assert_same(found, [build(fi.PeriodicBaseStock, each).optimize() for each in totals])


@pytest.mark.parametrize(
    ("sizes", "cause"),
    [([{1: 1}, [0.5, 0.6]], "must sum to 1; got 1.1 at index 1"), ({1: 1}, "must be a sequence")],
)
def test_a_bad_member_is_named(sizes, cause):
    with pytest.raises(ValueError, match=cause):
        S.stack(sizes)


def test_memory_goes_with_the_sizes_that_have_weight():
    tracemalloc.start()
    S.stack([{1: 0.5, 5_000_000 + item: 0.5} for item in range(200)])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6


pairs = st.lists(st.tuples(st.integers(0, 30), st.integers(0, 9)), min_size=1, max_size=6)


@given(st.lists(pairs, min_size=1, max_size=5), st.sampled_from([" ", ", ", ";", ",", "  "]))
def test_text_is_read_in_any_order_and_spacing(rows, gap):
    cells = [gap.join(f"{size}:{weight}" for size, weight in row) for row in rows]
    sizes, faults = parse_column(pl.Series(cells))
    bad = set(np.concatenate(list(faults.values())).tolist())
    for place, row in enumerate(rows):
        weights = np.bincount(*zip(*row, strict=True), minlength=31)
        assert (place in bad) == (not weights[1:].any())
        if place not in bad:
            np.testing.assert_allclose(sizes[place].pmf(np.arange(31)), weights / weights.sum())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *((text, "must be pairs") for text in ("", "1", "1:2 3", "1.5:2", "1:2:3", "a:1", "1:nan")),
        *((text, "must have sizes from 0") for text in ("-1:2", "1:-2", "1:inf", "10000001:1")),
        ("0:1 4:0", "must give some weight"),
    ],
)
def test_bad_text_names_its_row(text, cause):
    with pytest.raises(ValueError, match=f"size_pmf {cause}.* at index 1"):
        parse_weights("size_pmf", pl.Series(["1:1", text]))
