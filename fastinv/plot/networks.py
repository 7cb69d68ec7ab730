"""A network's cost against the stock upstream, and where its stock lies."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fastinv.core.checks import InputError
from fastinv.models.base import Model, about, batch_of, has_levels_by_member
from fastinv.models.serial import Serial
from fastinv.models.transshipment import Transshipment
from fastinv.models.two_echelon import TwoEchelon
from fastinv.plot.sharing import sharing
from fastinv.plot.style import BLUE, ORANGE, PANEL, RED, finish, name_places, new_figure

_MOST_LEVELS = 80


def network(
    model: TwoEchelon | Serial | Transshipment,
    *,
    names: Sequence[str] | None = None,
    figure: Figure | None = None,
    **options: object,
) -> Figure:
    """The cost against the warehouse's level, and where the best plan's stock lies.

    For a `Transshipment` it draws the levels and the cost beside those without sharing, and the
    shipments between the locations.

    Parameters
    ----------
    model
        One network. In a `TwoEchelon`, the locations' levels are the best for each of the
        warehouse's. In a `Serial`, the last stage's level varies, and the others stay.
    names
        Of the locations or stages.
    figure
        To draw in, in place of a new one.
    **options
        For `optimize`, such as `fill_rate`. With a target the cost is that of holding, or without
        costs the stock.

    Returns
    -------
    The figure.

    Examples
    --------
    >>> model = fi.TwoEchelon(rate=[2, 1], size=fi.sizes.Constant(1), lead_time=1,
    ...                       warehouse_lead_time=2, holding_cost=1, backorder_cost=9)
    >>> len(fi.plot.network(model).axes)
    2
    """
    is_a_network = isinstance(model, Model) and has_levels_by_member(model)
    if not is_a_network or batch_of(model, {}).shape:
        raise InputError("model", "must be a single network, such as a TwoEchelon or Serial", model)
    members = about(model).members
    best: Any = model.optimize(**options)  # type: ignore[call-overload]
    if names is None:
        labels = [str(place + 1) for place in range(len(best.level))]
    else:
        labels = [str(name) for name in names]
    if len(labels) != len(best.level):
        raise InputError("names", f"must have {len(best.level)} entries", len(labels))
    figure = figure or new_figure(1, 1)
    if isinstance(model, Transshipment):
        return sharing(model, best, labels, options, figure)
    levels = best.level
    on_hand = best.on_hand
    upstream = f"last {members.noun}"
    curve_of: Any = partial(_cost_by_last_level, best.level)
    if members.hub:
        upstream = members.hub.name
        curve_of = members.hub.curve
        labels.append(upstream)
        levels = np.append(levels, getattr(best, f"{upstream}_level"))
        on_hand = np.append(on_hand, getattr(best, f"{upstream}_on_hand"))
    spaced = np.linspace(0, 1.6 * levels[-1] + 5, _MOST_LEVELS).astype(int)
    span = np.union1d(spaced, levels[-1])
    measure, curve = curve_of(model, span, options)

    figure.set_size_inches(2 * PANEL[0], PANEL[1])
    left, right = figure.subplots(1, 2)
    left.plot(span, curve, color=BLUE)
    left.plot(levels[-1], curve[span == levels[-1]], "o", color=RED, label=f"best: {levels[-1]}")
    finish(left, f"{measure.capitalize()} by the {upstream}'s level", "level", measure)
    places = np.arange(len(levels))
    right.bar(places, levels, color=ORANGE, label="level")
    right.bar(places, on_hand, width=0.5, color=BLUE, label="mean on hand")
    name_places(right.xaxis, labels)
    return finish(right, "Where the stock lies", "", "units")


def _cost_by_last_level(levels: Any, model: Any, span: Any, _options: Any) -> tuple[str, Any]:
    """Vary the last member's level, and leave the others' as they are."""
    plans = np.tile(levels, (len(span), 1))
    plans[:, -1] = span
    return "cost", model.evaluate(plans).cost
