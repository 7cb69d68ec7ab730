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


def test_selling_price():
    example = run("selling_price.py")
    markups = example["MARKUPS"]
    for item in range(20):
        pmf, unit_cost = example["pmfs"][item], example["unit_costs"][item]
        rates = example["rates"][item] * (1 + markups) ** -example["elasticities"][item]
        costs = {"holding_cost": unit_cost * 0.25 / 365, "lost_sale_cost": markups * unit_cost}
        margins = rates * (pmf @ np.arange(len(pmf))) * markups * unit_cost
        profits = margins - model(pmf, rate=rates, lead_time=7, **costs).optimize().cost
        assert example["profits"][item] == pytest.approx(profits.max())
        assert example["prices"][item] == pytest.approx((1 + markups[profits.argmax()]) * unit_cost)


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
