"""Shang and Song (2003): optimal echelon levels of four stages in series."""

import numpy as np

import fastinv as fi
from tests import reference


def reproduce(report, horizon):
    report.paper("Shang and Song")
    report.section("Stages in series", "Poisson demand at rate 16. Costs include stock in transit.")
    rows = reference.read("serial")
    best = fi.Serial(
        rate=[row["rate"] for row in rows],
        size=fi.sizes.Constant(1),
        lead_time=[row["lead_times"] for row in rows],
        holding_cost=[np.cumsum(row["echelon_holding_costs"][::-1])[::-1] for row in rows],
        backorder_cost=[row["backorder_cost"] for row in rows],
    ).optimize()
    printed = [row["echelon_levels"] for row in rows]
    levels = report.compare("echelon levels", best.echelon_level, printed, 0)
    costs = report.compare("cost", best.cost + best.transit_cost, [row["cost"] for row in rows], 3)
    by_row = [", ".join(each) for each in np.reshape(levels, (len(rows), -1))]
    report.table({"echelon levels": by_row, "cost": costs})
