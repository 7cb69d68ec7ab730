"""Azoury and Miyaoka: steady plus compound Poisson demand."""

import numpy as np

import fastinv as fi
from benchmarks.reproduce.report import columns_of, plain
from tests.reference import read

PARAMETERS = {
    "fixed_cost": "K",
    "backorder_cost": "b",
    "steady_rate": "D",
    "rate": "λ",
    "mean_size": "1/μ",
}


def reproduce(report, horizon):
    report.paper("Azoury and Miyaoka")
    policies(report)
    density(report)


def policies(report):
    printed = columns_of(read("mixed_demand"))
    model = fi.MixedDemand(holding_cost=1, **{name: printed[name] for name in PARAMETERS})
    best, closed, eoq = (model.optimize(method=each) for each in ("exact", "closed-form", "eoq"))
    settings = {symbol: plain(printed[name]) for name, symbol in PARAMETERS.items()}

    def excess(result):
        return 100 * (result.cost / best.cost - 1)

    def compared(label, ours, column, digits=0):
        return {label: report.compare(f"Table 2, {label}", ours, printed[column], digits)}

    report.section("Table 2: the optimum and the closed form", "h = 1. Policies are rounded.")
    report.table(
        settings
        | compared("optimal s", best.reorder_point, "s_exact")
        | compared("optimal S", best.level, "S_exact")
        | compared("closed-form s", closed.reorder_point, "s_closed_form")
        | compared("closed-form S", closed.level, "S_closed_form")
        | compared("excess cost in %", excess(closed), "closed_form_excess_percent", 3)
    )
    (worst,) = report.compare("the EOQ's worst excess cost", excess(eoq).max(), 13.7, 1)
    ordered = (eoq.reorder_point < closed.reorder_point) & (eoq.level > closed.level)
    report.check("the EOQ has a lower s and a higher S than the closed form", "none", ordered)
    report.section("The EOQ with backorders", f"Its worst excess cost, in %, is {worst}.")
    report.table(
        settings
        | {"s": plain(eoq.reorder_point, ".0f"), "S": plain(eoq.level, ".0f")}
        | {"excess cost in %": plain(excess(eoq), ".2f")}
    )


def density(report):
    report.section("Figure 2", "λ = 5, μ = 0.01, D = 100, s = −10, S = 200.")
    costs = {"fixed_cost": 1, "holding_cost": 1, "backorder_cost": 1}
    model = fi.MixedDemand(steady_rate=100, rate=5, mean_size=100, **costs)
    stock, r = np.linspace(-10, 200, 211), 0.01 + 5 / 100
    at_level = r / (0.01 * 210 + 5 / (100 * r) * (1 - np.exp(-r * 210)))
    printed = at_level * (5 / (100 * r) * np.exp(-r * (200 - stock)) + 0.01 / r)
    ours = model.density(-10, 200, stock)
    report.compare("Figure 2, against (11) and (12)", ours, printed, 12)
    with report.figure("azoury-2", "Figure 2: the long-run density of the stock") as ax:
        ax.plot(stock, ours, label="recomputed")
        ax.plot(stock[::10], printed[::10], "o", fillstyle="none", label="the paper's (11), (12)")
        ax.set(xlabel="stock", ylabel="density", ylim=0)
        ax.legend()
