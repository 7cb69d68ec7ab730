"""The evidence in docs/errata.md that the models' own tests do not already hold."""

import math
from pathlib import Path

import numpy as np
import polars as pl
from scipy import sparse

import fastinv as fi
from benchmarks.zipkin_cases import instance
from tests import reference


def test_the_printed_stopping_rule_misses_the_optimum():
    model = fi.LostSales(
        rate=5, size=fi.sizes.Constant(1), lead_time=7, holding_cost=1, lost_sale_cost=20
    )
    curve, threshold = model.evaluate(np.arange(90)), 1 / ((20 + 7) * 5)
    printed = np.argmax(curve.lost_fraction[1:] <= threshold / 5)
    mended = np.argmax(-np.diff(curve.lost_fraction) <= threshold)
    assert (printed, mended, model.optimize().level) == (52, 43, 43)
    assert curve.cost[[52, 43]].round(2).tolist() == [17.21, 11.80]


def test_the_printed_convolution_times_are_quadratic():
    series = {}
    for row in pl.read_csv(Path(fi.__file__).parent / "timing" / "kouki_table_2.csv").to_dicts():
        key = (row["size"], row["size_parameter"], row["rate"])
        series.setdefault(key, []).append((row["level"], row["convolution_seconds"]))
    exponents = np.round([np.polyfit(*np.log(points).T, 1)[0] for points in series.values()], 1)
    assert (len(exponents), exponents.min(), exponents.max()) == (18, 1.7, 2.0)


def test_the_misprints_of_the_mixed_demand_cost():
    D, rate, mu, K, h, b, s, S = 5, 1, 0.01, 200, 1, 5, -33, 68
    R = mu + rate / D
    layer, faded = rate / (D * R * R), math.exp(-R * (S - s))

    def cost(x):
        held = mu / (2 * R) * S * S + layer * (S - 1 / R)
        owed = mu / (2 * R) * x * x + layer * (x - 1 / R) * faded
        total = K * D + h * held + b * owed + (h + b) * layer / R * math.exp(-R * S)
        return round(total * R / (mu * (S - s) + layer * R * (1 - faded)), 2)

    costs = {"fixed_cost": K, "holding_cost": h, "backorder_cost": b}
    exact = fi.MixedDemand(steady_rate=D, rate=rate, mean_size=100, **costs).evaluate(s, S).cost
    assert (cost(S), cost(s), round(exact, 2)) == (208.39, 163.36, 163.36)
    trial = fi.MixedDemand(steady_rate=[20, 25], rate=1, mean_size=10, **costs).optimize()
    assert np.round(trial[:2]).T.tolist() == [[-20, 96], [-22, 105]]


def test_the_printed_feeney_sherbrooke_levels_do_not_come_from_equation_8():
    kinds = {"shifted-poisson": fi.sizes.ShiftedPoisson, "logarithmic": fi.sizes.Logarithmic}
    by_equation, printed = [], []
    for row in reference.read("partial_rejection"):
        size = kinds[row["size"]](row["size_parameter"])
        printed.append(row["level_feeney_sherbrooke"])
        model = fi.LostSales(rate=row["rate"], size=size, lead_time=7, rejection="partial")
        curve = model.evaluate(np.arange(printed[-1] + 20), method="convolution")
        lost = row["rate"] * size.mean - curve.outstanding / 7
        by_equation.append(np.argmin(curve.on_hand + 10 * lost))
    assert by_equation[0] == 11
    assert np.all(np.less_equal(by_equation, printed))
    assert np.sum(np.equal(by_equation, printed)) == 3


def test_zipkins_last_base_stock_cost_is_too_high():
    level, shape = 45, (46,) * 4
    grid = np.indices(shape, np.int16).reshape(4, -1)
    is_state = grid.sum(axis=0) <= level
    numbers, (stock, *pipeline) = is_state.cumsum() - 1, grid[:, is_state].astype(int)
    source, sold = np.nonzero(np.arange(level + 1) <= stock[:, None])
    later = [each[source] for each in (*pipeline, level - stock - sum(pipeline))]
    target = numbers[np.ravel_multi_index((stock[source] - sold + later[0], *later[1:]), shape)]
    chances = np.where(sold == stock[source], 1, 1 / 6) * (5 / 6) ** sold
    step, shares = sparse.csr_array((chances, (target, source))), np.eye(1, len(stock))[0]
    for _ in range(150):
        shares = step @ shares
    cost = shares @ (stock - 5 + 40 * 5 * (5 / 6) ** stock)
    best = instance("geometric", 39, 4).optimize(policy="base-stock")
    assert (best.level, round(cost, 6)) == (level, 30.107839)
    assert math.isclose(best.cost, cost, rel_tol=1e-9)
