"""One large item of each kind. Each should take about a second or less."""

import numpy as np
import pytest
from scipy import stats

import fastinv as fi

S = fi.sizes
GRAMS = {"lead_time": 7, "holding_cost": 1e-5, "backorder_cost": 2e-4, "fixed_cost": 50}
FAST = {"lead_time": 60, "holding_cost": 0.005, "backorder_cost": 0.1, "cost_at": "end"}
DAYS = np.bincount(np.random.default_rng(1).normal(50_000, 10_000, 730).astype(int)) / 730
THREE, WIDE = S.Empirical({500: 0.5, 1000: 0.4, 50_000: 0.1}), S.NegativeBinomial.from_mean(2000, 2)
ITEMS = {
    "MinMax, every order 25,000": fi.MinMax(rate=2, size=S.Constant(25_000), **GRAMS),
    "FixedQuantity, sizes 500, 1,000 and 50,000": fi.FixedQuantity(rate=2, size=THREE, **GRAMS),
    "PeriodicBaseStock, 5,000 a day for 61 days": fi.PeriodicBaseStock(
        demand=stats.nbinom(10, 10 / 5010), **FAST
    ),
    "the same from 730 days of 50,000 ± 10,000": fi.PeriodicBaseStock(
        demand=S.Empirical(DAYS), **FAST
    ),
    "Shelf, mean size 3,000": fi.Shelf(
        rate=2,
        size=S.NegativeBinomial.from_mean(3000, 2),
        fixed_cost=50,
        holding_cost=1e-5,
        lost_sale_cost=6e-3,
    ),
    "MinMax, mean size 2,000": fi.MinMax(rate=2, size=WIDE, **GRAMS),
    "PeriodicMinMax, mean size 2,000": fi.PeriodicMinMax(
        demand=S.CompoundPoisson(2, WIDE), **GRAMS
    ),
}


@pytest.mark.parametrize("name", ITEMS)
def test_optimize(timed, name):
    assert 0.9 < timed(name, "optimize", ITEMS[name].optimize).fill_rate < 1


def test_a_refusal(timed):
    def refused():
        with pytest.raises(ValueError, match="larger units"):
            fi.MinMax(rate=2, size=WIDE, **GRAMS | {"backorder_cost": 1e95}).optimize()

    timed("MinMax, mean size 2,000, b/h = 10¹⁰⁰", "refused", refused)
