"""A model's cost, service and distribution."""

from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fastinv.core.checks import Choice
from fastinv.models.base import Model, about
from fastinv.plot import style
from fastinv.plot.stationary import stationary
from fastinv.plot.study import Study
from fastinv.plot.style import BLUE, GREEN, ORANGE, PURPLE, RED, finish, shown, words

_FEW = 60  # so few values are drawn one by one
_PART_COLOURS = {"holding": BLUE, "backorders": ORANGE, "lost_sales": ORANGE, "ordering": GREEN}
_PART_COLOURS |= {"waste": PURPLE, "units_sold": "grey"}
_EXCESS = (0.5, 1, 2, 5, 10, 20, 50, 100)  # per cent above the least cost


def overview(model: Model, *, figure: Figure | None = None, **keywords: object) -> Figure:
    """`cost`, `service` and `distribution` together, in a new figure or the empty `figure`.

    `model` and the `keywords` are as in `cost`. A policy of several fields has curves along each,
    and maps of the cost over pairs of them.

    >>> model = fi.BaseStock(rate=3, size=fi.sizes.Geometric(0.5), lead_time=2,
    ...                      holding_cost=1, backorder_cost=4)
    >>> fi.plot.overview(model).savefig("item.png")
    """
    study = Study(model, keywords)
    size = (3 * style.PANEL[0], len(study.fields) * style.PANEL[1] + 0.4)
    figure = figure or style.new_figure(*size)
    figure.set_size_inches(size)
    rows = figure.subplots(len(study.fields), 3, squeeze=False)
    for name, row in zip(study.fields, rows, strict=True):
        _cost(study, name, row[0])
        _service(study, name, row[1])
    _distribution(study, rows[0, 2])
    for (across, up), row in zip(pairwise(study.fields), rows[1:], strict=True):
        _cost_map(study, across, up, row[2])
    is_exact = all(np.all(getattr(study.curve(name), "exact", True)) for name in study.fields)
    approximate = "" if is_exact else " (approximate)"
    figure.suptitle(words(about(model).command).replace("-", " ").capitalize() + approximate)
    return figure


def cost(
    model: Model, *, along: str | None = None, ax: Axes | None = None, **keywords: object
) -> Figure:
    """The figure of the cost and its parts.

    Parameters
    ----------
    model
        A single instance.
    along
        The field of the policy to draw along, by default the level or the quantity.
    ax
        The axes to draw on, by default those of a new figure.
    **keywords
        Those of `optimize`, such as `fill_rate`, and fields of the policy: one number is a policy
        to mark beside the optimum, and several are the values to draw. With a family of rules, such
        as `policy="base-stock"`, every point of the curve is a rule of that family.

    Examples
    --------
    >>> model = fi.BaseStock(rate=3, size=fi.sizes.Geometric(0.5), lead_time=2,
    ...                      holding_cost=1, backorder_cost=4)
    >>> fi.plot.cost(model, level=20).savefig("item.png")
    """
    study = Study(model, keywords)
    return _cost(study, _field(study, along), style.axes_or_new(ax))


def service(
    model: Model, *, along: str | None = None, ax: Axes | None = None, **keywords: object
) -> Figure:
    """The figure of the service levels.

    `model`, `along`, `ax` and the `keywords` are as in `cost`.

    >>> model = fi.BaseStock(rate=3, size=fi.sizes.Geometric(0.5), lead_time=2)
    >>> fi.plot.service(model, fill_rate=0.9).savefig("item.png")
    """
    study = Study(model, keywords)
    return _service(study, _field(study, along), style.axes_or_new(ax))


def distribution(model: Model, *, ax: Axes | None = None, **keywords: object) -> Figure:
    """The figure of the long-run stock, or for `LostSales` of the units outstanding.

    `model`, `ax` and the `keywords` are as in `cost`.

    >>> model = fi.BaseStock(rate=3, size=fi.sizes.Geometric(0.5), lead_time=2)
    >>> fi.plot.distribution(model, fill_rate=0.9).savefig("item.png")
    """
    return _distribution(Study(model, keywords), style.axes_or_new(ax))


def _field(study: Study, along: str | None) -> str:
    usual = [*study.fields[:2], *study.spans][-1]
    return Choice("", tuple(study.policy)).check("along", along or usual)


def _cost(study: Study, name: str, ax: Axes) -> Figure:
    curve = study.curve(name)
    if curve.cost is None:
        raise ValueError("a picture of the cost needs the costs; those of service and stock do not")
    _line(study, name, ax, curve.cost, color="black", linewidth=2, label="total")
    for part, values in study.cost_parts(curve).items():
        _line(study, name, ax, values, color=_PART_COLOURS.get(part), label=words(part))
    _mark(study, name, ax, lambda result: result.cost, shown)
    highest = np.max(curve.cost, where=np.isfinite(curve.cost), initial=0)
    if name not in study.spans:  # a steep side would flatten the rest
        highest = min(highest, 2.5 * study.centre.cost) or highest
    ax.set_ylim(0, 1.3 * highest or 1)
    return finish(ax, _title("Cost", study, name), name, "cost per unit of time")


def _service(study: Study, name: str, ax: Axes) -> Figure:
    levels = study.service_levels(study.curve(name))
    looks = ((BLUE, "-"), (GREEN, "--"), (PURPLE, "-."))  # dashed, since they may coincide
    for (label, values), (colour, dashes) in zip(levels.items(), looks, strict=False):
        _line(study, name, ax, values, color=colour, linestyle=dashes, label=words(label))
    for label, target in study.targets.items():
        ax.axhline(target, color="grey", linestyle=":", label=f"target {words(label)}")
    first = next(iter(study.targets or levels))
    _mark(study, name, ax, lambda result: study.service_levels(result)[first], "{:.1%}".format)
    ax.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.8g}%")
    return finish(ax, _title("Service", study, name), name, "service level")


def _line(study: Study, name: str, ax: Axes, values: Any, **look: Any) -> None:
    along = getattr(study.curve(name), name)
    whole = study.is_whole(name)
    ax.plot(along, values, marker="." if whole and len(along) <= _FEW else "", **look)
    ax.xaxis.set_major_locator(MaxNLocator(7, integer=whole, steps=[1, 2, 5, 10]))
    ax.grid(alpha=0.25)


def _title(subject: str, study: Study, name: str) -> str:
    held = _held(study, name)
    return f"{subject} at {_listed(held)}" if held else subject


def _held(study: Study, *varied: str) -> dict[str, Any]:
    """The fields of the policy that stay as they are while these vary."""
    return {name: study.policy[name] for name in study.fields if name not in varied}


def _listed(policy: dict[str, Any]) -> str:
    return ", ".join(f"{words(name)} {shown(value)}" for name, value in policy.items())


def _marked(study: Study) -> list[tuple[str, Any, dict[str, Any]]]:
    """The optimum and the given policy, each with its look."""
    marks: list[tuple[str, Any, dict[str, Any]]] = []
    if study.best is not None:
        label = "meets the target" if study.targets else "optimum"
        marks.append((label, study.best, {"marker": "o", "color": RED}))
    if study.is_chosen:
        marks.append(("given", study.centre, {"marker": "D", "color": "grey"}))
    return marks


def _mark(study: Study, name: str, ax: Axes, height: Any, text: Any) -> None:
    for label, result, look in _marked(study):
        if _held(study, name).items() <= result._asdict().items():  # else it lies off this curve
            value = getattr(result, name)
            label = f"{label}: {text(height(result))} at {words(name)} {shown(value)}"
            ax.plot(value, height(result), linestyle="", label=label, zorder=3, **look)
            ax.axvline(value, color=look["color"], linewidth=0.7, alpha=0.5)


def _distribution(study: Study, ax: Axes) -> Figure:
    subject, units, heights, mean, point_mass = stationary(study)
    if point_mass is None and len(units) <= 2 * _FEW:
        ax.bar(units, heights, color=np.where(units < 0, ORANGE, BLUE).tolist())
        ax.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))
    else:
        owed = np.count_nonzero(units < 0)
        for side, colour in ((slice(owed and owed + 1), ORANGE), (slice(owed, None), BLUE)):
            ax.fill_between(units[side], heights[side], color=colour, linewidth=1.2)
    if point_mass:
        ax.axvline(units[-1], color=GREEN, linewidth=3, label=f"{point_mass:.1%} at the level")
    ax.axvline(mean, color="black", linestyle="--", linewidth=1, label=f"mean {shown(mean)}")
    ax.set_ylim(0, 1.2 * heights.max() or 1)
    height = "probability" if point_mass is None else "density"
    return finish(ax, f"Distribution at {_listed(study.policy)}", subject, height)


def _cost_map(study: Study, across: str, up: str, ax: Axes) -> Figure:
    axes = [getattr(study.curve(name), name) for name in (across, up)]
    most = 16 if study.has_chains else 60
    x, y = np.meshgrid(*(values[:: len(values) // most + 1] for values in axes))
    allowed = x < y if up == "level" else np.ones(x.shape, bool)
    costs = np.full(x.shape, np.nan)
    least = (study.best or study.centre).cost
    costs[allowed] = study.evaluate(**{across: x[allowed], up: y[allowed]}).cost
    if least > 0 and min(x.shape) > 1:
        excess = 100 * (costs / least - 1)
        bands = (0, *_EXCESS)
        colours = colormaps["Blues"](np.linspace(0.05, 0.95, len(bands)))
        filled = ax.contourf(x, y, excess.clip(0), bands, colors=colours, extend="max")
        ax.figure.colorbar(filled, ax=ax, format="%g%%", label="cost above the least")
    for label, result, look in _marked(study):
        ax.plot(getattr(result, across), getattr(result, up), linestyle="", label=label, **look)
    held = _held(study, across, up)
    return finish(ax, f"Cost at {_listed(held)}" if held else "Cost of each policy", across, up)
