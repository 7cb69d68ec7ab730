"""What service costs in waste."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from fastinv.core.checks import InputError
from fastinv.models.base import Model, about
from fastinv.models.perishable import Perishable
from fastinv.plot.study import Study
from fastinv.plot.style import BLUE, RED, axes_or_new, finish

_TARGETS = (0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.93, 0.95, 0.97, 0.98, 0.99, 0.995)


def waste(model: Perishable, *, ax: Axes | None = None, **options: object) -> Figure:
    """Waste against fill rate, of the best rules for a range of targets.

    Parameters
    ----------
    model
        One item.
    ax
        To draw in, in place of a new figure.
    **options
        For `optimize`, whose rule is marked; or a rule to mark.

    Returns
    -------
    The figure.

    Examples
    --------
    >>> fresh = fi.Perishable(demand=fi.sizes.Poisson(2), life=2, lead_time=1)
    >>> fi.plot.waste(fresh, fill_rate=0.9).axes[0].get_xlabel()
    'fill rate'
    """
    if not (isinstance(model, Model) and "waste_fraction" in about(model).verbs.evaluate.fields):
        raise InputError("model", "must be a Perishable", type(model).__name__)
    marked = Study(model, options).centre
    found = model.optimize(fill_rate=_TARGETS, policy=str(options.get("policy", "capped")))
    order = found.fill_rate.argsort()
    ax = axes_or_new(ax)
    ax.plot(found.fill_rate[order], found.waste_fraction[order], ".-", color=BLUE)
    rule = f"rule ({marked.reorder_point}, {marked.level}, {marked.cap})"
    ax.plot(marked.fill_rate, marked.waste_fraction, "o", color=RED, label=rule)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(PercentFormatter(1.0))
    return finish(ax, "Waste against service", "fill rate", "share of the units ordered")
