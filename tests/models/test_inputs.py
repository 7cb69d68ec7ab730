"""Inputs as people pass them."""

import pickle

import mpmath
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from scipy import stats

import fastinv as fi
from tests.models.lost_sales.cases import ONE_TWO_THREE, model

S = fi.sizes
RATES = pd.Series([1.0, 5.0, 9.0], index=["a", "b", "c"])


@pytest.mark.parametrize("power", [2.5, 3, 4, 5, 8])
def test_a_long_tail_keeps_its_relative_accuracy(power):
    lost = model(stats.zipf(power), lead_time=0).evaluate([100, 5000]).lost_fraction
    exact = [mpmath.zeta(power - 1, level + 1) / mpmath.zeta(power - 1) for level in (100, 5000)]
    np.testing.assert_allclose(lost, np.array(exact, float), rtol=1e-10)


def test_a_very_high_target_on_a_long_tail():
    assert model(stats.zipf(5), lead_time=0).optimize(fill_rate=1 - 1e-10).level == 1455


def test_a_tail_that_hides_beyond_the_table_still_counts():
    system = model(stats.binom(4_000_000, 0.5), lead_time=0)
    assert system.evaluate(10).lost_fraction == pytest.approx(1)


@pytest.mark.parametrize("mu", [1e-3, 30, 1e6, 1e9])
@pytest.mark.parametrize(("family", "shift"), [(S.Poisson, 0), (S.ShiftedPoisson, 1)])
def test_poisson_probabilities_at_any_mean(mu, family, shift):
    counts = np.unique((mu + np.array([-30, -3, 0, 1, 8, 30]) * max(mu**0.5, 1)).clip(0).round())
    with mpmath.workdps(40):
        exact = [mpmath.exp(k * mpmath.log(mu) - mu - mpmath.loggamma(k + 1)) for k in counts]
    np.testing.assert_allclose(family(mu).pmf(counts + shift), np.array(exact, float), rtol=1e-11)


@pytest.mark.parametrize(
    "call",
    [
        lambda other: model(S.Constant(1), rate=RATES, lead_time=other),
        lambda other: model(S.ShiftedPoisson(other), rate=RATES),
        lambda other: model(S.Logarithmic.from_mean(other), rate=RATES),
        lambda other: model(S.Constant(1), rate=RATES).evaluate(other),
        lambda other: model(S.Constant(1), rate=RATES).optimize(fill_rate=other / 10),
        lambda other: model(S.stack(other.map(S.Poisson)), rate=RATES),
        lambda other: S.NegativeBinomial(RATES, other / 10),
        lambda other: S.CompoundPoisson(RATES, S.Poisson(other)),
        lambda other: fi.compound_poisson_pmf(RATES, S.Poisson(other), 3),
    ],
)
def test_series_must_have_their_index_in_one_order(call):
    with pytest.raises(ValueError, match=r"has its index in another order .* \['c', 'b', 'a'\]"):
        call(RATES[::-1])
    assert pickle.dumps(call(RATES)) == pickle.dumps(call(RATES.reset_index(drop=True)))


def test_a_scipy_subclass_is_not_known_by_its_name():
    class Coin(stats.rv_discrete):
        def _pmf(self, k, mu):
            return np.where(k == 0, 1 - mu, mu)

    assert model(Coin(a=0, b=1, name="poisson")(0.25)).size == S.Empirical([0.75, 0.25])


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")
def test_scipys_newer_objects():
    assert model(stats.Binomial(n=6, p=0.3)).optimize() == pytest.approx(
        model(stats.binom(6, 0.3)).optimize()
    )
    made = stats.make_distribution(stats.poisson)(mu=2.5)
    assert model(made).optimize() == pytest.approx(model(S.Poisson(2.5)).optimize())
    with pytest.raises(ValueError, match="discretize converts"):
        model(stats.Normal(mu=50, sigma=5))


@pytest.mark.parametrize(
    ("distribution", "mean", "variance"),
    [
        (stats.Normal(mu=50, sigma=5), 50, 25),
        (stats.make_distribution(stats.gamma)(a=4), 4, 4),
        (stats.rv_histogram(([1, 1], [0, 10, 20]), density=False), 10, 400 / 12),
    ],
    ids=["normal", "made", "histogram"],
)
def test_discretize_takes_them_too(distribution, mean, variance):
    size = S.discretize(distribution)
    assert (size.mean, size.variance) == pytest.approx((mean, variance), rel=1e-9)


@pytest.mark.parametrize("form", [np.asarray, pd.Series, lambda pmf: dict(enumerate(pmf))])
def test_a_pmf_in_single_precision(form):
    size = S.Empirical(form(np.array([0, 0.1, 0.7, 0.2], np.float32)))
    assert size.probabilities == pytest.approx([0, 0.1, 0.7, 0.2], rel=1e-6)


def test_a_model_whose_arrays_come_back_as_memory_maps(tmp_path):
    system = model(ONE_TWO_THREE, rate=np.linspace(1, 9, 50))
    np.save(tmp_path / "rates.npy", system.rate)
    copy = object.__new__(fi.LostSales)  # as joblib unpickles it
    copy.__setstate__(vars(system) | {"rate": np.load(tmp_path / "rates.npy", mmap_mode="r")})
    np.testing.assert_array_equal(copy.optimize(), system.optimize())


@pytest.mark.parametrize("size", [stats.zipf(4), stats.binom(5, 0.5)])
def test_a_model_with_scipy_sizes_equals_its_pickled_copy(size):
    system = model(size)
    assert pickle.loads(pickle.dumps(system)) == system


def test_results_make_data_frames():
    one, many = model(ONE_TWO_THREE).optimize(), model(ONE_TWO_THREE, rate=[1, 2]).optimize()
    assert pd.DataFrame([one]).equals(pd.DataFrame(many._asdict())[:1])


def along(dimension, values, labels=None):
    return xr.DataArray(values, {dimension: labels or list("abc")}, [dimension])


GRID = along("x", [1.0, 2, 3]) * along("y", [1.0, 2, 4])
FRAME = pd.DataFrame(GRID.values, list("abc"), list("pqr"))


@pytest.mark.parametrize(
    ("one", "other", "advice"),
    [
        (along("x", [1.0, 2, 3]), along("y", [1.0, 2, 3]), "xarray.apply_ufunc"),
        (along("x", [1.0, 2, 3]), along("y", [1.0, 2], ["a", "b"]), "xarray.apply_ufunc"),
        (along("x", [1.0, 2, 3]), along("x", [1.0, 2, 3], list("cab")), "xarray.apply_ufunc"),
        (GRID, GRID.T, "xarray.apply_ufunc"),
        (GRID, along("x", [1.0, 2, 3]), "xarray.apply_ufunc"),
        (RATES, along("x", [1.0, 2, 3], list("cab")), "xarray.apply_ufunc"),
        (FRAME, FRAME[list("rpq")], "reindex"),
        (FRAME, FRAME[::-1], "reindex"),
        (FRAME, FRAME.loc["a"][::-1], "reindex"),
        (FRAME, RATES, "a frame of one column"),
        (pl.from_pandas(FRAME), pl.from_pandas(FRAME[list("rpq")]), "reindex"),
    ],
)
def test_labels_that_would_pair_values_otherwise(one, other, advice):
    for call in (
        lambda: model(S.Constant(1), rate=one, lead_time=other),
        lambda: model(S.ShiftedPoisson(one), holding_cost=other),
        lambda: model(stats.poisson(one), holding_cost=other),
        lambda: model(S.Constant(1), rate=one).evaluate(other),
    ):
        with pytest.raises(ValueError, match=advice):
            call()


def test_labels_that_agree_are_welcome():
    def cost(rate, lead_time):
        return model(S.Constant(1), rate=rate, lead_time=lead_time).optimize().cost

    x, y = along("x", [1.0, 2, 3]), along("y", [1.0, 2, 4])
    np.testing.assert_array_equal(xr.apply_ufunc(cost, x, y), cost(x.values[:, None], y.values))
    np.testing.assert_array_equal(cost(GRID, y), cost(GRID.values, y.values))
    np.testing.assert_array_equal(cost(FRAME, RATES.to_frame()), cost(GRID, RATES.values[:, None]))
    np.testing.assert_array_equal(cost(FRAME, FRAME.loc["a"]), cost(GRID, GRID[0]))
