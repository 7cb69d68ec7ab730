"""Things that users pickle. Run at a release, this writes them to a directory."""

import pickle
import sys
from pathlib import Path

import numpy as np
from scipy import stats

import fastinv as fi
from tests.release.surface import SIZE, call

S = fi.sizes
# What each release added. A directory has the pickles of that, and of all that came before.
MODELS = {
    "0.2": "BaseStock FixedQuantity LostSales MinMax MixedDemand PeriodicBaseStock "
    "PeriodicLostSales PeriodicMinMax Shelf",
    "0.3": "Perishable Serial TwoEchelon",
}
SHOP = {"demand": S.Poisson(2), "lead_time": 3, "holding_cost": 1, "lost_sale_cost": 4}


def sizes(release):
    families = [S.Constant(2), S.Geometric(0.5), S.Logarithmic([0.5, 0.9]), S.ShiftedPoisson(2)]
    families += [S.Poisson(2), S.NegativeBinomial(2, 0.5), SIZE]
    return [*families, S.stack([SIZE, stats.binom(9, 0.5)]), S.CompoundPoisson(2, SIZE)]


def models(release):
    names = " ".join(added for since, added in MODELS.items() if since <= release)
    return [call(getattr(fi, name)) for name in names.split()]


def results(release):
    lost_sales, several = call(fi.LostSales), fi.LostSales(rate=[4, 1], size=SIZE, lead_time=7)
    kernels = ["lost_sales_optimize", "shelf_optimize", "min_max_optimize", "order_quantity"]
    kernels += ["compound_poisson_pmf", "polylog_neg", "stirling1_table"]
    plan = {"price": [2, 9], "group": ["a", "b"], "present_level": [50, 9], "curve": True}
    found = [
        *(model.optimize() for model in models(release)),
        *(call(model.simulate) for model in models(release)),
        *(call(getattr(fi.kernels, name)) for name in kernels),
        call(lost_sales.replay),
        several.evaluate(np.array([20, 30])),
        fi.allocate(several, fill_rate=0.9, **plan),
    ]
    if release >= "0.3":
        found += [model.optimize(errors="keep") for model in models(release)]
        found += [call(model.gradient) for model in (lost_sales, call(fi.BaseStock))]
        found += [
            call(call(shop).evaluate_policy) for shop in (fi.PeriodicLostSales, fi.Perishable)
        ]
        found += [call(fi.kernels.lost_sales_gradient), call(fi.kernels.two_echelon_optimize)]
    return found


def dynamic_optimum(release):
    return fi.PeriodicLostSales(**SHOP).dynamic_optimum()


def perishable_optimum(release):
    return call(fi.Perishable).dynamic_optimum()


if __name__ == "__main__":
    for make in (sizes, models, results, dynamic_optimum, perishable_optimum):
        Path(sys.argv[1], f"{make.__name__}.pickle").write_bytes(pickle.dumps(make(max(MODELS))))
