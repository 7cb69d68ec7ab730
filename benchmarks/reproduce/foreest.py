"""Van Foreest's lecture notes (University of Groningen): periodic base stock."""

import numpy as np

import fastinv as fi

LEVELS = np.arange(5, 12)
LIGHTHOUSE = {
    "ready_rate": (0.34, 0.47, 0.60, 0.72, 0.82, 0.89, 0.94),
    "fill_rate": (0.33, 0.47, 0.61, 0.74, 0.84, 0.91, 0.95),
    "cost": (15.84, 9.42, 5.65, 4.08, 3.54, 3.63, 4.30),
}


def reproduce(report, horizon):
    report.paper("Van Foreest")
    demand = fi.sizes.Empirical([1 / 6, 1 / 5, 1 / 4, 1 / 8, 11 / 120, 1 / 6])
    model = fi.PeriodicBaseStock(demand=demand, lead_time=2, holding_cost=2 / 3, backorder_cost=20)
    cheapest = LEVELS[np.argmin(LIGHTHOUSE["cost"])]
    (best,) = report.compare("Lighthouse, best level", model.optimize().level, cheapest, 0)
    report.section("The Lighthouse Company", f"L = 2, h = 2/3, b = 20. The best level is {best}.")
    curve, columns = model.evaluate(LEVELS), {"level": LEVELS}
    for field, printed in LIGHTHOUSE.items():
        name = field.replace("_", " ")
        columns[name] = report.compare(f"Lighthouse, {name}", getattr(curve, field), printed, 2)
    report.table(columns)
