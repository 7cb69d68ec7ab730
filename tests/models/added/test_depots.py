"""A model with locations and a matrix gets all that others have, from its registration alone."""

import importlib
import subprocess
import sys

import numpy as np
import polars as pl
import pytest

import fastinv as fi
from fastinv import kernels
from fastinv.cli import main
from fastinv.models.listed import MODELS
from fastinv_kernels.compiler import cache
from fastinv_kernels.core import derived
from fastinv_kernels.core.entry import Entry
from tests.models import capabilities

pytestmark = pytest.mark.slow

RATES = np.array([1.0, 2.0, 0.25])
SIZES = [{1: 0.5, 4: 0.5}, {2: 1.0}, {1: 0.25, 3: 0.75}]
MEANS = np.array([2.5, 2.0, 2.5])
PRICES = np.array([[0.0, 1.0, 2.0], [30.0, 0.0, 5.0], [700.0, 11.0, 0.0]])
TERMS = {"holding_cost": 0.5, "fixed_cost": 3.0}


@pytest.fixture(scope="module")
def depots():
    """The module, with its model listed. The cache would miss an edit, so gets none of it."""
    with pytest.MonkeyPatch.context() as patch:
        keep = cache.keep
        patch.setattr(cache, "keep", lambda name, code: "depots" in name or keep(name, code))
        module = importlib.import_module("tests.models.added.depots")
        patch.setitem(MODELS, "depots", module.Depots)
        for name in filter(lambda name: name.startswith("depots_"), vars(module)):
            patch.setitem(vars(kernels), name, getattr(module, name))
        yield module
    for name in [name for name in vars(derived) if name.startswith("Depots")]:
        delattr(derived, name)
    del sys.modules[module.__name__]


def cost(rates=RATES, prices=PRICES, means=MEANS):
    drawn = rates * means
    levels = np.ceil(drawn)
    return 3 + 0.5 * levels.sum() + drawn @ np.broadcast_to(prices, (3, 3)) @ levels / levels.sum()


def pool(depots, **changes):
    terms = {"rate": RATES, "size": fi.sizes.stack(SIZES), "transfer_cost": PRICES, **TERMS}
    return depots.Depots(**terms | changes)


@pytest.mark.parametrize("capability", capabilities.OF_ANY_MODEL)
def test_it_has_every_capability(depots, capability, tmp_path):
    terms = {"rate": RATES, "size": SIZES[0], "transfer_cost": PRICES, **TERMS}
    capabilities.ALL[capability](capabilities.Example(depots.Depots, terms, tmp_path))


@pytest.mark.parametrize(
    ("given", "meant"),
    [(PRICES, PRICES), (2.0, 2.0), (RATES, RATES[:, None]), (RATES[None], RATES)],
    ids=["matrix", "number", "one for each row", "one row for all"],
)
def test_a_matrix_broadcasts(depots, given, meant):
    expected = pytest.approx(cost(prices=meant))
    assert pool(depots, transfer_cost=given).optimize().cost == expected
    sizes = kernels.from_size(fi.sizes.stack(SIZES))
    assert kernels.depots_optimize(RATES, sizes, 0.5, given, 3.0).cost == expected


def test_each_item_may_have_its_own_matrix(depots):
    rates = np.outer([1, 1e9, 3000, 2], RATES)
    prices = np.array([PRICES, PRICES, PRICES.T, 2 * PRICES])
    expected = [cost(), np.nan, cost(rates[2], PRICES.T), cost(rates[3], 2 * PRICES)]
    kept = pool(depots, rate=rates, transfer_cost=prices).optimize(errors="keep")
    sizes = kernels.from_size(fi.sizes.stack(SIZES))
    for found in (kept, kernels.depots_optimize_many(rates, sizes, 0.5, prices, 3.0)):
        assert found.status.tolist() == [0, kernels.LEVEL_LIMIT, 0, 0]
        np.testing.assert_allclose(found.cost, expected)
    holding = [[1, 1, 0], [1, 1, 1], [0.5] * 3, [0.5] * 3]  # the first fails before any kernel runs
    kept = pool(depots, rate=rates, transfer_cost=prices, holding_cost=holding).optimize(
        errors="keep"
    )
    np.testing.assert_allclose(kept.cost, [np.nan, *expected[1:]])


def test_a_matrix_of_another_size_is_refused(depots):
    with pytest.raises(ValueError, match=r"do not broadcast together: .*transfer_cost \(3, 2\)"):
        pool(depots, transfer_cost=PRICES[:, :2]).optimize()
    sizes = kernels.from_size(fi.sizes.stack(SIZES))
    assert kernels.depots_optimize(RATES, sizes, 0.5, PRICES[:2].copy(), 3.0).status == 1


def test_a_table_has_a_row_of_the_matrix_in_each_cell(depots):
    table = {
        "part": ["A", "B", "A", "A", "C", "C"],
        "depot": ["x", "x", "y", "z", "x", "y"],
        "rate": [1, 5, 2, 0.25, 1, 1],
        "size_pmf": ["1:1 4:1", "1:1", "2:1", "1:1 3:3", "1:1", "1:1"],
        "transfer_cost": ["0 1 2", "4", "30 0 5", "700 11 0", "1 2 3", "1"],
    }
    with pytest.raises(ValueError, match="row 4, column transfer_cost: must have one number, or 2"):
        fi.optimize("depots", table, **TERMS)
    found = fi.optimize("depots", table, errors="keep", **TERMS)
    assert found["cost"].to_list() == [pytest.approx(cost()), 25.5, None, None, None, None]
    assert found["status"].to_list() == [0, 0, 0, 0, 1, 1]
    del table["transfer_cost"]
    assert fi.optimize("depots", table, transfer_cost=2, **TERMS)["cost"][0] == cost(prices=2)


def test_a_sweep_takes_matrices_as_lists_or_as_text(depots, tmp_path):
    terms = {"rate": [RATES], "size": SIZES[1], **TERMS}
    fi.sweep("depots", tmp_path / "lists", transfer_cost=[PRICES, PRICES.T], **terms)
    found = pl.read_parquet(tmp_path / "lists" / "*.parquet")["cost"]
    assert sorted(found) == pytest.approx(
        sorted(cost(prices=p, means=2) for p in (PRICES, PRICES.T))
    )
    flags = [
        "--rate",
        "1 2 0.25",
        "--size-pmf",
        "2:1",
        "--holding-cost",
        "0.5",
        "--fixed-cost",
        "3",
    ]
    matrix = ["--transfer-cost", "0 1 2; 30 0 5; 700 11 0"]
    assert main(["sweep", "depots", *flags, *matrix, "-o", str(tmp_path / "text")]) == 0
    assert pl.read_parquet(tmp_path / "text" / "*.parquet")["cost"].item() == cost(means=2)


@pytest.mark.skipif(sys.platform != "linux", reason="the C library needs Linux")
def test_in_c(depots, tmp_path, monkeypatch):
    names = [name for name in vars(depots) if name.startswith("depots_")]
    names += ["lost_sales_optimize", "lost_sales_gradient"]  # the library needs one gradient
    monkeypatch.setitem(vars(kernels), "__dir__", lambda: names)
    monkeypatch.setattr(cache, "keep", lambda *_: None)
    kernels.export_c(tmp_path)
    (tmp_path / "main.c").write_text("""
    #include <stdio.h>
    #include "fastinv.h"
    double work[20000], rates[] = {1, 2, .25, 2, 4, .5}, holding[] = {.5, .5, .5, .5, .5, .5};
    double prices[] = {0, 1, 2, 30, 0, 5, 700, 11, 0, 0, 30, 700, 1, 0, 11, 2, 5, 0};
    double first[] = {0, .5, 0, 0, .5}, third[] = {0, .25, 0, .75}, fixed[] = {3, 3};
    int main(void) {
        fastinv_sizes a = fastinv_table(first, 5), b = fastinv_constant(2);
        fastinv_sizes c = fastinv_table(third, 4), sizes[] = {a, b, c, a, b, c};
        fastinv_depots_result found[6];
        fastinv_depots_optimize(3, rates, sizes, holding, prices, 3, found);
        printf("%.17g ", found[2].cost);
        fastinv_depots_optimize_in(work, 20000, 3, rates, sizes, holding, prices, 3, found);
        printf("%.17g ", found[2].cost);
        fastinv_depots_optimize_many(2, 3, rates, sizes, holding, prices, fixed, found);
        printf("%.17g %.17g", found[0].cost, found[5].cost);
    }""")
    subprocess.run(["cc", "main.c", "libfastinv.a", "-lm", "-o", "main"], cwd=tmp_path, check=True)
    printed = subprocess.run([tmp_path / "main"], capture_output=True, check=True).stdout.split()
    assert list(map(float, printed)) == pytest.approx([cost()] * 3 + [cost(2 * RATES, PRICES.T)])


@pytest.mark.parametrize(
    ("axes", "fault"),
    [
        ({"nonsense": "n"}, "nonsense, which is no field"),
        ({"rate": "m"}, "must be '', 'n' or 'nn'"),
        ({"drawn": "nn"}, "a result cannot be a matrix"),
    ],
)
def test_axes_that_cannot_be_are_refused(depots, axes, fault):
    entry = Entry(depots.EVALUATING.solve, depots.ITEM, depots.DepotsResult, axes=axes)
    with pytest.raises((KeyError, ValueError, TypeError), match=fault):
        _ = entry.ranks


def test_a_name_that_is_no_field_has_no_axes(depots):
    with pytest.raises(KeyError):
        depots.EVALUATING.ranks["nonsense"]
