"""Springael and Van Nieuwenhuyse (2005): the shelf."""

import numpy as np

import fastinv as fi
from benchmarks.reproduce.report import beside, plain

MINIMA = {25: 273.560, 55: 197.835, 85: 171.836, 115: 162.310, 144: 160.707}
AT_OPTIMUM = {
    "cost_of_ordering": 0.7568,
    "cost_of_holding": 82.7731,
    "cost_of_lost_sales": 77.1767,
    "cost": 160.7066,
    "lost_per_cycle": 14.5688,
}
FIGURES = ("cost_of_ordering", "cost_of_holding", "cost_of_lost_sales", "lost_per_cycle", "cost")
SPURIOUS = "the published stock on hand has a spurious term"


def shelf(formula):
    costs = {"fixed_cost": 1, "holding_cost": 1, "lost_sale_cost": 7}
    return fi.Shelf(rate=4, size=fi.sizes.Poisson(30), formula=formula, **costs)


def reproduce(report, horizon):
    report.paper("Springael and Van Nieuwenhuyse")
    models = {"published formula": shelf("published"), "right formula": shelf("exact")}
    minima(report, horizon, *models.values())
    optimum(report, *models.values())
    report.section("Figures 2 to 6", "The formulas differ in the holding cost, and so the total.")
    levels = np.arange(1, 301)
    for number, field in enumerate(FIGURES, 2):
        name = field.replace("_", " ")
        with report.figure(f"springael-{number}", f"Figure {number}: {name}") as ax:
            for (label, model), line in zip(models.items(), ("-", "--"), strict=True):
                ax.plot(levels, getattr(model.evaluate(levels), field), line, label=label)
            printed = {144: AT_OPTIMUM[field]} | (MINIMA if field == "cost" else {})
            ax.plot(list(printed), list(printed.values()), "ko", fillstyle="none", label="printed")
            ax.set(xlabel="level", ylabel=name, ylim=0)
            ax.legend()


def minima(report, horizon, published, right):
    report.section(
        "Table 2: the local minima up to the optimum",
        f"λ = 4, μ = 30, fixed cost 1, holding 1, lost sale 7. Simulated over {horizon:,.0f} time "
        "units, at the printed levels.",
    )
    levels, costs = list(MINIMA), list(MINIMA.values())
    found, other = (model.local_minima() for model in (published, right))
    simulated, exact = right.simulate(levels, horizon=horizon, seed=2005), right.evaluate(levels)
    holds = np.abs(simulated.cost - exact.cost) <= 4 * simulated.cost_error
    report.table(
        {
            "level": report.compare("Table 2, levels", found.level[:5], levels, 0),
            "published formula": report.compare(
                "Table 2, published formula", found.cost[:5], costs, 3
            ),
            "right formula": report.compare(
                "Table 2, right formula", exact.cost, costs, 3, erratum=SPURIOUS
            ),
            "simulated": plain(simulated.cost, ".3f"),
            "±": plain(simulated.cost_error, ".3f"),
            "minimum of the right formula": plain(other.level[:5]),
            "its cost": plain(other.cost[:5], ".3f"),
        }
    )
    report.check("the right formula, against simulation", "4 standard errors", holds)


def optimum(report, published, right):
    found, exact = published.optimize(), right.optimize()
    levels = report.compare("the optimum under both formulas", [found.level, exact.level], 144, 0)
    report.section("The optimum", "Its level is {} as published, and {} put right.".format(*levels))
    ours, other = (np.array([getattr(each, n) for n in AT_OPTIMUM]) for each in (found, exact))
    printed = list(AT_OPTIMUM.values())
    report.table(
        {
            "measure": [name.replace("_", " ") for name in AT_OPTIMUM],
            "published formula": report.compare("(41), published formula", ours, printed, 4),
            "right formula": beside(other, printed, 4, np.isclose(other, ours)),
        }
    )
