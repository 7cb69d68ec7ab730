import itertools
import os
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.lost_sales.cases import ONE_TWO_THREE, model

EXAMPLES = Path(__file__).parent.parent / "examples"


def run(name):
    return runpy.run_path(str(EXAMPLES / name), run_name="__main__")


def test_stock_budget():
    example = run("stock_budget.py")
    assert example["prices"] @ example["levels"] <= example["budget"]
    assert example["bound"] <= example["cost"] < 1.001 * example["bound"]

    rates, pmfs, prices, margins = items = example["made_up_items"](3)
    levels, cost, bound = example["spread"](150.0, *items)
    curves = [
        model(pmf, rate=rate, lead_time=7, holding_cost=price * 0.25 / 365, lost_sale_cost=margin)
        .evaluate(range(40))
        .cost
        for rate, pmf, price, margin in zip(rates, pmfs, prices, margins, strict=True)
    ]

    def total(plan):
        return sum(curve[int(level)] for curve, level in zip(curves, plan, strict=True))

    plans = (plan for plan in itertools.product(range(40), repeat=3) if prices @ plan <= 150)
    assert cost == pytest.approx(total(levels))
    assert bound <= min(map(total, plans)) <= cost * (1 + 1e-12)


def test_lead_time_price():
    example, days = run("lead_time_price.py"), np.linspace(0.5, 30, 50_000)
    costs = {"holding_cost": 0.05, "lost_sale_cost": 4 - 0.6 / days}
    totals = (
        model(ONE_TWO_THREE, rate=2, lead_time=days, **costs).optimize().cost + 3.4 * 0.6 / days
    )
    assert example["total_cost"](example["days"]) == pytest.approx(totals.min(), rel=1e-6)


@pytest.mark.skipif(not shutil.which(os.environ.get("CC", "cc")), reason="needs a C compiler")
def test_from_c(capsys):
    run("from_c.py")
    expected = model(ONE_TWO_THREE, rate=[0.5, 5, 50], lead_time=7, lost_sale_cost=20).optimize()
    assert capsys.readouterr().out == f"{expected.level.tolist()}\n"
