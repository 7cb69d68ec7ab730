"""Locations that share their stock, beside the same locations without sharing."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fastinv.models.transshipment import Transshipment, cost_parts, flows_of
from fastinv.plot.style import BLUE, GREEN, ORANGE, PANEL, finish, name_places, shown, words

_PART_COLOURS = {"holding": BLUE, "shipping": GREEN, "lost_sales": ORANGE, "stock": BLUE}
_PLANS = ("with sharing", "without sharing")


def sharing(
    model: Transshipment, best: Any, labels: list[str], options: Mapping[str, Any], figure: Figure
) -> Figure:
    """Draw the `best` plan, which `optimize` gave with these options."""
    unshared = model.replace(transshipment_cost=np.full((len(labels),) * 2, math.inf))
    alone = unshared.optimize(fill_rate=options.get("fill_rate"))
    method = options.get("method", "auto")
    if method == "simulation":  # which does not count the shipments by pair
        method = "auto"
    figure.set_size_inches(3 * PANEL[0], PANEL[1])
    of_costs, of_levels, of_flows = figure.subplots(1, 3)
    _costs(of_costs, model, (best, alone))
    _levels(of_levels, labels, (best, alone))
    return _flows(of_flows, labels, flows_of(model, best.level, method))


def _costs(ax: Axes, model: Transshipment, plans: tuple[Any, Any]) -> None:
    """A model without its costs has its stock drawn."""
    measure = "cost per unit of time"
    if plans[0].cost is None:
        measure = "units on hand"
        parts = [{"stock": each.on_hand.sum()} for each in plans]
    else:
        parts = [cost_parts(model, each) for each in plans]
    totals = np.zeros(len(plans))
    for name in parts[0]:
        heights = [each[name] for each in parts]
        ax.bar(_PLANS, heights, 0.6, totals, color=_PART_COLOURS[name], label=words(name))
        totals += heights
    ax.plot(_PLANS, totals, "_", color="black", markersize=20)
    for place, total in enumerate(totals):
        ax.annotate(shown(total), (place, total), (0, 3), textcoords="offset points", ha="center")
    ax.set_ylim(0, 1.4 * totals.max() or 1)
    finish(ax, "What sharing saves", "", measure)


def _levels(ax: Axes, labels: list[str], plans: tuple[Any, Any]) -> None:
    places = np.arange(len(labels))
    for name, plan, shift, colour in zip(_PLANS, plans, (-0.2, 0.2), (BLUE, "silver"), strict=True):
        ax.bar(places + shift, plan.level, 0.4, color=colour, label=name)
    ax.set_ymargin(0.3)
    ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    name_places(ax.xaxis, labels)
    finish(ax, "Levels", "", "units")


def _flows(ax: Axes, labels: list[str], flows: Any) -> Figure:
    cells = ax.imshow(flows, cmap="Greens", vmin=0, vmax=flows.max() or 1, aspect="auto")
    ax.figure.colorbar(cells, ax=ax, label="units per unit of time")
    name_places(ax.xaxis, labels)
    name_places(ax.yaxis, labels)
    return finish(ax, "Shipments", "to", "from")
