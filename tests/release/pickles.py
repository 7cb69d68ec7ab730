"""Things that users pickle. Run at a release, this writes them to a directory."""

import pickle
import sys
from pathlib import Path

import numpy as np
from scipy import stats

import fastinv as fi
from tests.release.surface import SIZE, call

S = fi.sizes
LATER = ("Perishable", "Serial", "TwoEchelon")  # than the release whose pickles are kept
MODELS = [n for n in fi.__all__ if hasattr(getattr(fi, n), "optimize") and n not in LATER]
SHOP = {"demand": S.Poisson(2), "lead_time": 3, "holding_cost": 1, "lost_sale_cost": 4}


def sizes():
    families = [S.Constant(2), S.Geometric(0.5), S.Logarithmic([0.5, 0.9]), S.ShiftedPoisson(2)]
    families += [S.Poisson(2), S.NegativeBinomial(2, 0.5), SIZE]
    return [*families, S.stack([SIZE, stats.binom(9, 0.5)]), S.CompoundPoisson(2, SIZE)]


def models():
    return [call(getattr(fi, name)) for name in MODELS]


def results():
    lost_sales, several = call(fi.LostSales), fi.LostSales(rate=[4, 1], size=SIZE, lead_time=7)
    kernels = ["lost_sales_optimize", "shelf_optimize", "min_max_optimize", "order_quantity"]
    kernels += ["compound_poisson_pmf", "polylog_neg", "stirling1_table"]
    plan = {"price": [2, 9], "group": ["a", "b"], "present_level": [50, 9], "curve": True}
    return [
        *(model.optimize() for model in models()),
        *(call(model.simulate) for model in models()),
        *(call(getattr(fi.kernels, name)) for name in kernels),
        call(lost_sales.replay),
        several.evaluate(np.array([20, 30])),
        fi.allocate(several, fill_rate=0.9, **plan),
    ]


def dynamic_optimum():
    return fi.PeriodicLostSales(**SHOP).dynamic_optimum()


if __name__ == "__main__":
    for make in (sizes, models, results, dynamic_optimum):
        Path(sys.argv[1], f"{make.__name__}.pickle").write_bytes(pickle.dumps(make()))
