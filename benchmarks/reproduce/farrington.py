"""Farrington et al. (2025) and Hendrix et al. (2019): perishable stock."""

import numpy as np

from benchmarks.perishable_cases import MAX_ORDER, hendrix, instance
from benchmarks.reproduce.report import columns_of, plain
from tests import reference

PERIODS = 97.448  # discounted, in the year that a published return is simulated for
ERROR = 0.6  # of such a return
LOW_LEVEL = "the printed return is that of level 10, where 11 is better"


def reproduce(report, horizon):
    report.paper("Farrington et al.")
    report.section("Perishable stock", "Returns are −97.448 times the mean cost of a period.")
    rows = reference.read("perishable")
    printed = columns_of(rows)
    optimal, base_stock = np.transpose([_returns(instance(**row)) for row in rows])
    is_known = (printed["life"] >= 4) & (printed["lead_time"] == 2) & (printed["issue"] == "fifo")
    published = printed["published_base_stock_return"]
    cells = np.empty(len(rows), object)
    for chosen, erratum in ((~is_known, ""), (is_known, LOW_LEVEL)):
        subject = "base-stock return" + ", m ≥ 4, L = 2, FIFO" * bool(erratum)
        cells[chosen] = report.compare(
            subject, base_stock[chosen], published[chosen], 0, ERROR, erratum
        )
    columns = {name: plain(printed[name]) for name in ("life", "lead_time", "waste_cost")}
    best = report.compare("optimal return", optimal, printed["published_optimal_return"], 0, ERROR)
    report.table(columns | {"issue": printed["issue"], "optimum": best, "base stock": cells})

    report.paper("Hendrix et al.")
    report.section(
        "One product", "Poisson demand of 5, FIFO, and orders up to five times the life."
    )
    profits = [5 - hendrix(life).dynamic_optimum(max_order=5 * life).cost for life in (2, 3, 4)]
    cells = report.compare("profit", profits, [2.22, 2.40, 2.47], 2)
    report.table({"life": ["2", "3", "4"], "profit": cells})


def _returns(model):
    best = model.dynamic_optimum(max_order=MAX_ORDER, discount=0.99, tolerance=0.01)
    levels = np.arange(5, 13)
    base_stock = model.evaluate(levels - 1, levels, MAX_ORDER).cost.min()
    return -PERIODS * model.evaluate_policy(best.order).cost, -PERIODS * base_stock
