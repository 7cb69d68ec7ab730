"""Fill rate against investment, for many items under one constraint."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, PercentFormatter

from fastinv.plot.style import BLUE, GREEN, ORANGE, RED, finish, shown

_MOST_NAMED = 10  # groups


def trade_off_figure(curve: Any, plan: Any, present: Any) -> Figure:
    """Each argument has an `investment` and a `fill_rate`, as `fastinv.allocate` gives them."""
    figure = Figure((6.6, 4.6), layout="constrained")
    ax = figure.add_subplot()
    if "fill_rate" not in curve._fields:
        return _frontier(ax, curve, plan)
    if curve.group is None:
        ax.plot(curve.investment, curve.fill_rate, color=BLUE, label="best possible")
    else:
        cuts = np.flatnonzero(curve.group[1:] != curve.group[:-1]) + 1
        parts = (np.split(each, cuts) for each in (curve.investment, curve.fill_rate))
        for group, *line in zip(plan.group.tolist(), *parts, strict=True):
            label, color = (shown(group), None) if len(cuts) < _MOST_NAMED else (None, BLUE)
            ax.plot(*line, linewidth=1, label=label, color=color)

    def mark(name: str, money: Any, service: Any, marker: str, color: str) -> None:
        if np.isnan(service).all():
            return
        label = f"{name}: {shown(money)} for {service:.2%}" if curve.group is None else name
        ax.plot(money, service, marker, color=color, label=label)

    if present is not None:
        mark("present levels", present.investment, present.fill_rate, "s", "black")
        mark("same money", present.investment, present.fill_rate_for_same_money, "^", GREEN)
        mark("same service", present.investment_for_same_service, present.fill_rate, "<", ORANGE)
    mark("this plan", plan.investment, plan.fill_rate, "o", RED)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda money, _: shown(float(money))))
    ax.yaxis.set_major_formatter(PercentFormatter(1.0))
    ax.locator_params(axis="x", nbins=6)
    return finish(ax, "Service against investment", "investment", "overall fill rate")


def _frontier(ax: Any, curve: Any, plan: Any) -> Figure:
    """Of networks."""
    name = "backorders" if curve.cost is None else "cost"
    ax.plot(curve.investment, getattr(curve, name), color=BLUE, label="best possible")
    ax.plot(plan.investment, plan.bound, "o", color=RED, label="this plan")
    return finish(ax, f"{name.title()} against investment", "investment", name)
