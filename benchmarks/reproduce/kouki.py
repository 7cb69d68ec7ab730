"""Kouki, Babai, Jemai and Minner (2019): lost sales."""

from typing import NamedTuple

import numpy as np

import fastinv as fi
from benchmarks.reproduce.report import beside, columns_of, plain
from tests.reference import read

HORIZON, SEED = 1e6, 2019
FAMILIES = {
    "shifted-poisson": (fi.sizes.ShiftedPoisson, "μ"),
    "logarithmic": (fi.sizes.Logarithmic, "θ"),
}


def reproduce(report, horizon):
    report.paper("Kouki et al.")
    complete_rejection(report)
    for number, family in enumerate(FAMILIES, 3):
        partial_rejection(report, horizon, number, family)
    report.section(
        "Figures 5 and 6: sensitivity",
        "λ = 0.8, and h = 1, b = 10 and L = 7 changed one at a time. The paper gives the mean size "
        "as 4 and its parameters as μ = 4 and θ = 0.903, which are used here. It prints no points: "
        "its text has the recursion's excess stay below 0.04%, and Feeney and Sherbrooke's reach "
        "10% at long lead times.",
    )
    sensitivity(report, horizon, 5, fi.sizes.ShiftedPoisson(4))
    sensitivity(report, horizon, 6, fi.sizes.Logarithmic(0.903))


def model(rate, size, **others):
    usual = {"lead_time": 7, "holding_cost": 1, "lost_sale_cost": 10, "rejection": "partial"}
    return fi.LostSales(rate=rate, size=size, **(usual | others))


def complete_rejection(report):
    report.section("Table 2: optimal levels under complete rejection", "h = 1, b = 20, L = 7.")
    rows, levels = read("complete_rejection"), []
    for row in rows:
        size = FAMILIES[row["size"]][0](row["size_parameter"])
        system = model(row["rate"], size, lost_sale_cost=20, rejection="complete")
        levels.append(system.optimize().level)
    printed = columns_of(rows)
    report.table(
        {
            "sizes": printed["size"],
            "parameter": plain(printed["size_parameter"]),
            "λ": plain(printed["rate"]),
            "level": report.compare("Table 2, levels", levels, printed["level"], 0),
        }
    )


class Priced(NamedTuple):
    level: np.ndarray
    cost: np.ndarray
    error: np.ndarray

    def excess(self, best):
        return 100 * (self.cost / best.cost - 1)


def priced(system, horizon, *levels):
    """The simulated optimum, the recursion's level, Feeney and Sherbrooke's, and any others."""
    run = {"horizon": horizon, "seed": SEED}
    chosen = (system.optimize(method="simulation", **run), system.optimize())
    chosen += (system.optimize(method="convolution"),)
    found = system.simulate(np.array([*(each.level for each in chosen), *levels]), **run)
    return list(map(Priced, found.level, found.cost, found.cost_error))


def partial_rejection(report, horizon, number, family):
    name, (size, symbol) = f"Table {number}", FAMILIES[family]
    printed = columns_of([row for row in read("partial_rejection") if row["size"] == family])
    system = model(printed["rate"], size(printed["size_parameter"]))
    best, recursion, computed, at_printed_best = priced(system, horizon, printed["level_simulated"])
    report.section(
        f"{name}: partial rejection, {family} sizes",
        f"h = 1, b = 10, constant L = 7. Every cost is simulated over {horizon:,.0f} time units, "
        "on the same orders along a row. FS is Feeney and Sherbrooke's level. "
        "Excess is the cost above the optimum's, in %.",
    )

    def costs(subject, ours, column):
        error = ours.error * np.sqrt(1 + horizon / HORIZON)  # the paper's run had its own
        return report.compare(f"{name}, costs at {subject}", ours.cost, printed[column], 2, error)

    ties = np.abs(at_printed_best.cost - best.cost) <= best.error
    report.check(f"{name}, simulated optima", "a tie within 1 standard error of cost", ties)
    printed_excess = 100 * (printed["cost_at_feeney_sherbrooke"] / printed["cost_at_simulated"] - 1)
    report.table(
        {
            "λ": plain(printed["rate"]),
            symbol: plain(printed["size_parameter"]),
            "optimum": beside(best.level, printed["level_simulated"], 0, ties),
            "its cost": costs("the optimum", best, "cost_at_simulated"),
            "±": plain(best.error, ".3f"),
            "recursion": report.compare(
                f"{name}, the recursion's levels", recursion.level, printed["level_recursion"], 0
            ),
            "cost at recursion": costs("the recursion's levels", recursion, "cost_at_recursion"),
            "FS": report.compare(
                f"{name}, FS levels", computed.level, printed["level_feeney_sherbrooke"], 0
            ),
            "cost at FS": costs("FS levels", computed, "cost_at_feeney_sherbrooke"),
            "excess, recursion": plain(recursion.excess(best), ".2f"),
            "excess, FS": beside(computed.excess(best), printed_excess, 1),
        }
    )
    panels = {"Published": printed_excess, "Recomputed": computed.excess(best)}
    caption = f"Figure {number}: the excess cost of Feeney and Sherbrooke's level, {family} sizes"
    with report.figure(f"kouki-{number}", caption, len(panels)) as axes:
        for ax, (title, excess) in zip(axes, panels.items(), strict=True):
            for rate in np.unique(printed["rate"]):
                rows = printed["rate"] == rate
                ax.plot(printed["size_parameter"][rows], excess[rows], ".-", label=f"λ = {rate:g}")
            ax.set(title=title, xlabel=symbol, ylabel="excess cost, %")
            ax.set_ylim(0, 1.05 * np.max(list(panels.values())))
        axes[0].figure.legend(*ax.get_legend_handles_labels(), loc="outside right")


def sensitivity(report, horizon, number, size):
    change = np.arange(-90, 91, 10)
    base = {"holding_cost": 1, "lost_sale_cost": 10, "lead_time": 7}
    labels = [name.replace("_", " ") for name in base]
    factors = 1 + np.eye(len(base))[:, :, None] * change / 100  # [parameter, changed, change]
    varied = {name: base[name] * factor for name, factor in zip(base, factors, strict=True)}
    best, recursion, computed = priced(model(0.8, size, **varied), horizon)
    panels = {"Feeney and Sherbrooke": computed, "The recursion": recursion}
    caption = f"Figure {number}: the excess cost as one parameter changes, {size}"
    with report.figure(f"kouki-{number}", caption, len(panels)) as axes:
        for ax, (title, found) in zip(axes, panels.items(), strict=True):
            ax.plot(change, found.excess(best).T, ".-", label=labels)
            ax.set(title=title, xlabel="change, %", ylabel="excess cost, %")
            ax.legend()
    within = recursion.cost - 1.0004 * best.cost <= best.error
    subject = f"Figure {number}, the recursion's excess is below 0.04%"
    report.check(subject, "1 standard error of cost", within)
    report.table(
        {
            "changed": labels,
            "worst excess of FS, %": plain(computed.excess(best).max(axis=1), ".1f"),
            "worst excess of the recursion, %": plain(recursion.excess(best).max(axis=1), ".3f"),
        }
    )
