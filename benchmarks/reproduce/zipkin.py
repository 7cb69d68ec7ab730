"""Zipkin (2008): the optimum and the best base stock under periodic review with lost sales."""

import numpy as np

from benchmarks.reproduce.report import beside, columns_of, plain
from benchmarks.zipkin_cases import instance
from tests import reference

TOO_HIGH = "the least cost is 30.108, and the printed one is nearer that of the next level"


def reproduce(report, horizon):
    report.paper("Zipkin")
    rows = reference.read("periodic_lost_sales")
    printed, models = columns_of(rows), [instance(**row) for row in rows]
    ours = {
        "optimal_cost": [model.dynamic_optimum().cost for model in models],
        "base_stock_cost": [model.optimize(policy="base-stock").cost for model in models],
    }
    report.section("Periodic review with lost sales", "The mean demand is 5, and h = 1.")
    columns = {
        "demand": printed["demand"],
        "b": plain(printed["lost_sale_cost"]),
        "L": plain(printed["lead_time"]),
    }
    for name, costs in ours.items():
        agrees, subject = np.abs(costs - printed[name]) <= 0.01, name.replace("_", " ")
        is_known = (name == "base_stock_cost") & (printed[name] == 30.12)
        report.check(subject, "0.01", agrees[~is_known])
        if is_known.any():
            report.check(f"{subject}, geometric, b = 39, L = 4", "0.01", agrees[is_known], TOO_HIGH)
        columns[subject] = beside(costs, printed[name], 2, agrees)
    report.table(columns)
