"""`errors="keep"`, `replace` and seeds: against the same items solved one at a time."""

import pickle
import shlex

import numpy as np
import pandas as pd
import polars as pl
import pytest

import fastinv as fi
from fastinv import kernels
from fastinv.cli import main
from fastinv.models.base import VERBS, about, arguments_of, ranks_of
from fastinv.models.listed import MODELS
from tests.release.surface import VALUES, call

LOG = fi.sizes.Logarithmic(0.9)
TABLE = fi.sizes.Empirical({1: 0.5, 4: 0.5})
RATES = np.array([1, 1e9, 2, 1e40, 3])
LOST = {"lead_time": 2, "holding_cost": 1, "lost_sale_cost": 9}
OWED = {"lead_time": 2, "holding_cost": 1, "backorder_cost": 9}
SHOP = fi.LostSales(rate=2, size=TABLE, **LOST)
PARTIAL = SHOP.replace(rejection="partial")
ORDERS = fi.sizes.CompoundPoisson(RATES, LOG)
RUN = {"horizon": 200, "seed": 1}
SOLVED_AT_ANY_DEMAND = (fi.MixedDemand, fi.MultiClassMixedDemand, fi.Shelf)

# A model, a verb, and its arguments.
CALLS = {
    "lanes": (SHOP.replace(rate=RATES, size=LOG), "optimize", {}),
    "groups": (SHOP.replace(rate=RATES[:, None], holding_cost=[0, 1, 2]), "optimize", {}),
    "wide groups": (
        SHOP.replace(rate=RATES[:2, None]),
        "optimize",
        {"fill_rate": np.linspace(0, 1, 300)},
    ),
    "levels": (SHOP, "evaluate", {"level": [3, -1, 2.5, np.nan, 2e7, 5]}),
    "a stack": (
        SHOP.replace(size=fi.sizes.stack([LOG, TABLE])),
        "evaluate",
        {"level": [[3], [-1]]},
    ),
    "markov": (PARTIAL, "evaluate", {"level": [3, 5000, 6], "method": "markov"}),
    "powers": (PARTIAL.replace(rate=[1, 1e4]), "optimize", {"method": "convolution"}),
    "search": (SHOP.replace(rate=RATES[:3]), "optimize", {"method": "simulation", **RUN}),
    "simulate": (SHOP.replace(rate=[1, 1e20, 2]), "simulate", {"level": [[4], [-4]], **RUN}),
    "costless": (fi.BaseStock(rate=RATES, size=LOG, lead_time=1), "optimize", {"fill_rate": 0.9}),
    "min-max": (
        fi.MinMax(rate=1, size=LOG, fixed_cost=5, **OWED),
        "evaluate",
        {"reorder_point": [[1], [9]], "level": [5, 12]},
    ),
    "lots": (fi.FixedQuantity(rate=RATES, size=LOG, fixed_cost=5, **OWED), "optimize", {}),
    "periodic": (
        fi.PeriodicBaseStock(demand=ORDERS, **OWED),
        "optimize",
        {"ready_rate": [[0.9], [1]]},
    ),
    "periodic min-max": (fi.PeriodicMinMax(demand=ORDERS, fixed_cost=5, **OWED), "optimize", {}),
    "packs": (
        fi.PeriodicLostSales(demand=TABLE, pack=2, **LOST),
        "evaluate",
        {"reorder_point": 5, "level": 9, "cap": [2, 3]},
    ),
    "shelf": (
        fi.Shelf(rate=1, size=LOG, fixed_cost=[1, 1e30], holding_cost=1, lost_sale_cost=1),
        "optimize",
        {},
    ),
    "mixed": (
        fi.MixedDemand(
            steady_rate=5,
            rate=1,
            mean_size=100,
            fixed_cost=[1, 900],
            holding_cost=1,
            backorder_cost=5,
        ),
        "optimize",
        {"method": "closed-form"},
    ),
}


def one(value, shape, index):
    if isinstance(value, fi.sizes.CompoundPoisson):
        return fi.sizes.CompoundPoisson(one(value.rate, shape, index), value.size)
    if isinstance(value, fi.sizes.Size):
        return value[index[-1]] if hasattr(value, "shape") else value
    return np.broadcast_to(value, shape)[index].item() if np.ndim(value) else value


@pytest.mark.parametrize("case", CALLS)
def test_each_item_is_as_it_is_alone(case):
    model, verb, arguments = CALLS[case]
    kept = getattr(model, verb)(**arguments, errors="keep")
    shape = kept.status.shape
    assert 0 < np.count_nonzero(kept.status) < kept.status.size
    assert pickle.loads(pickle.dumps(kept))._fields == kept._fields
    for index in np.ndindex(shape):
        item = model.replace(
            **{name: one(each, shape, index) for name, each in vars(model).items()}
        )
        own = {name: one(each, shape, index) for name, each in arguments.items()}
        *found, status = (None if field is None else field[index] for field in kept)
        assert getattr(item, verb)(**own, errors="keep").status == status
        if status:
            assert all(each in (None, -1, False) or np.isnan(each) for each in found)
            with pytest.raises(fi.InputError):
                getattr(item, verb)(**own)
        else:
            alone = getattr(item, verb)(**own)
            assert kept._fields == (*alone._fields, "status")
            assert np.array(found, float) == pytest.approx(
                np.array(alone, float), rel=1e-12, nan_ok=True
            )


def every_method():
    """Each verb of each model, by each of its methods or families of rules."""
    for name, kind in MODELS.items():
        for verb in VERBS:
            arguments = arguments_of(kind, verb)
            choice = next((each for each in ("method", "policy") if each in arguments), None)
            for option in arguments[choice].spec.options if choice else [None]:
                if (verb, option) != ("evaluate", "simulation"):
                    keywords = {choice: option} if choice else {}
                    yield pytest.param(kind, verb, keywords, id=f"{name}-{verb}-{option}")


def three_items(kind, middle):
    """A model whose middle item has `middle` times the usual demand."""
    rates = np.array([1, middle, 2])
    costs = {"fixed_cost": 90, "waste_cost": 0, "unit_cost": 0, "transshipment_cost": 1}
    model = call(kind, size=fi.sizes.Poisson(2), **costs)
    if kind is fi.Transshipment:  # small enough for its chain
        model = model.replace(size=fi.sizes.Constant(1))
    if kind is fi.LostSales:  # where the methods differ
        model = model.replace(rejection="partial", size=fi.sizes.ShiftedPoisson(0.5))
    if kind is fi.TwoEchelon:  # where the formula is not exact
        model = model.replace(backorder_cost=None, lost_sale_cost=9)
    if kind in (fi.TwoEchelon, fi.Transshipment, fi.MultiClassMixedDemand):
        rates = np.outer(rates, [1, 0.5])
    if "demand" in vars(model):
        return lambda items: model.replace(demand=fi.sizes.CompoundPoisson(rates[items], TABLE))
    return lambda items: model.replace(rate=rates[items])


@pytest.mark.parametrize("fault", ["demand", "argument"])
@pytest.mark.parametrize(("kind", "verb", "keywords"), list(every_method()))
def test_a_bad_neighbour_changes_no_answer(kind, verb, keywords, fault):
    """One that a kernel refuses, or one that is found before any kernel runs."""
    items = three_items(kind, 1e40 if fault == "demand" else 1)
    if verb != "optimize":
        keywords = keywords | {name: VALUES[name] for name in about(kind).policy}
    if verb == "simulate" or "simulation" in keywords.values():
        keywords = keywords | RUN

    def solve(chosen, **more):
        model, arguments = items(chosen), keywords | more
        if fault == "argument":
            is_good = np.array([1, 0, 1])[chosen]
            if ranks_of(kind)["holding_cost"]:
                is_good = is_good[..., None]
            if verb == "optimize":
                model = model.replace(holding_cost=model.holding_cost * is_good)
            else:
                name = about(kind).policy[-1]
                arguments[name] = np.where(is_good, arguments[name], np.nan)
        return getattr(model, verb)(**arguments)

    kept = solve(slice(None), errors="keep")
    assert kept.status[[0, 2]].tolist() == [0, 0]
    assert kept.status[1] > 0 or (fault == "demand" and kind in SOLVED_AT_ANY_DEMAND)
    for index in (0, 2):
        for name, alone in solve(index)._asdict().items():
            np.testing.assert_allclose(getattr(kept, name)[index], alone, 1e-12, err_msg=name)


def test_the_result_is_the_kernels():
    kept = SHOP.replace(rate=RATES, size=LOG).optimize(errors="keep")
    compiled = kernels.lost_sales_optimize_many(
        RATES, kernels.logarithmic(0.9), 2.0, 1.0, 9.0, False
    )
    assert type(kept) is type(compiled)
    np.testing.assert_equal(tuple(kept), tuple(compiled))
    assert kept.status.tolist() == [0, kernels.LEVEL_LIMIT, 0, kernels.DEMAND_LIMIT, 0]


def test_the_default_counts_the_items_and_names_the_option():
    with pytest.raises(fi.InputError, match=r'index 1\. 2 of 5 items .*; errors="keep" gives'):
        SHOP.replace(rate=RATES).optimize()
    with pytest.raises(fi.InputError, match="At least 5 of 10 items"):
        SHOP.replace(rate=RATES).evaluate([[1], [-1]])


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"errors": "ignore"}, "errors must be one of"),
        ({"method": "guess"}, "method must be one of"),
        ({"fill_rate": "high"}, "fill_rate must be a number"),
        ({"fill_rate": [0.5, 0.6]}, "do not broadcast"),
    ],
)
def test_a_fault_of_the_whole_call_is_not_kept(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        SHOP.replace(rate=RATES).optimize(**{"errors": "keep"} | keywords)


def test_a_table_keeps_its_rows(tmp_path, capsys):
    (tmp_path / "in.csv").write_text("item,rate,level\na,2,5\nb,1e40,6\nc,soon,7\nd,3,2.5\n")
    flags = shlex.split("--size-pmf 1:1,4:1 --lead-time 2 --holding-cost 1 --lost-sale-cost 9")
    command = ["evaluate", "lost-sales", str(tmp_path / "in.csv"), *flags]
    assert main(command) == 2
    assert "3 bad rows" in (said := capsys.readouterr().err)
    assert "--errors keep" in said
    assert main([*command, "--errors", "keep", "-o", str(tmp_path / "out.csv")]) == 0
    assert "line 4, column rate: must be a finite number" in capsys.readouterr().err
    table = pl.read_csv(tmp_path / "out.csv")
    assert table.select("rate", "level", "cost", "status").rows() == [
        ("2", 5, pytest.approx(SHOP.evaluate(5).cost), 0),
        ("1e40", 6, None, kernels.DEMAND_LIMIT),
        ("soon", 7, None, kernels.BAD_INPUT),
        ("3", None, None, kernels.BAD_INPUT),
    ]
    again = fi.optimize(fi.LostSales, tmp_path / "out.csv", errors="keep")
    assert again.columns == table.columns
    assert again["status"].to_list() == [0, 4, 1, 0]


@pytest.mark.parametrize("table", [None, {"item": ["a"], "rate": [1e9]}])
def test_a_table_with_no_solvable_row_has_every_column(table):
    found = fi.optimize(fi.LostSales, table, rate=1e9, size=LOG, **LOST, errors="keep")
    assert found.select("level", "cost", "status").rows() == [(None, None, kernels.LEVEL_LIMIT)]


def test_replace():
    assert SHOP.replace(rate=5) == fi.LostSales(rate=5, size=TABLE, **LOST)
    assert SHOP.rate == 2
    with pytest.raises(TypeError, match="no parameter 'rates'"):
        SHOP.replace(rates=5)
    with pytest.raises(ValueError, match="rate must be at least 0"):
        SHOP.replace(rate=-1)
    labelled = SHOP.replace(rate=pd.Series([1, 2], ["a", "b"]))
    reordered = pd.Series([1, 2], ["b", "a"])
    assert labelled.replace(rate=reordered).rate.tolist() == [1, 2]
    with pytest.raises(ValueError, match="another order"):
        labelled.replace(holding_cost=2).replace(lead_time=reordered)


def test_seeds():
    def cost(seed):
        return SHOP.simulate(9, horizon=100, seed=seed).cost

    seeds = [0, 2**63, 2**64 - 1, 10**40, 10**40 + 1, *np.random.SeedSequence(5).spawn(2)]
    costs = cost(seeds)
    assert costs.tolist() == list(map(cost, seeds))
    assert len(set(costs)) == len(seeds)
    assert cost(np.array([0, 2**63], np.uint64)).tolist() == costs[:2].tolist()
    generator = np.random.default_rng(3)
    assert cost(generator) == cost(np.random.default_rng(3)) != cost(generator)
    for wrong in (-1, 1.5, "one"):
        with pytest.raises(ValueError, match="seed must be"):
            cost(wrong)
