"""A rolling backtest over time."""

import polars as pl
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from fastinv.plot import style
from fastinv.plot.style import BLUE, ORANGE, finish

_PANELS = {
    "achieved_fill_rate": ("Fill rate", "share of the units demanded"),
    "achieved_cost": ("Cost", "holding and lost sales, a period"),
    "on_hand": ("Stock", "units at the end of the period"),
}


def backtest(periods: pl.DataFrame, *, figure: Figure | None = None) -> Figure:
    """Each rule's promised and achieved fill rate, cost and stock, over a rolling backtest.

    Parameters
    ----------
    periods
        The result of `fastinv.backtest` with `rolling=True` and `by_period=True`.
    figure
        An empty figure to draw in, by default a new one.

    Returns
    -------
    The figure. It has no panel of costs if the backtest had none.

    Examples
    --------
    >>> sales = {"week": range(1, 21), "units": [4, 6, 5, 3, 7] * 4}
    >>> periods = fi.backtest(sales, lead_time=1, fill_rate=0.9, rolling=True, by_period=True)
    >>> fi.plot.backtest(periods).savefig("replay.png")
    """
    if not (isinstance(periods, pl.DataFrame) and {"period", *_PANELS} <= set(periods.columns)):
        raise ValueError("periods must come from backtest, with rolling=True and by_period=True")
    panels = {name: text for name, text in _PANELS.items() if periods[name].count()}
    size = (2 * style.PANEL[0], 2.6 * len(panels))
    figure = figure or style.new_figure(*size)
    figure.set_size_inches(size)
    axes = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    rules = periods.filter(pl.col("on_hand").is_not_null()).partition_by("rule")
    for ax, (name, (title, unit)) in zip(axes, panels.items(), strict=True):
        for rows, colour in zip(rules, (BLUE, ORANGE), strict=False):
            rule = rows["rule"][0]
            promise = name.replace("achieved", "promised")
            ax.plot(rows["period"], rows[name], ".-", color=colour, label=f"{rule} rule")
            if promise != name:
                ax.plot(
                    rows["period"], rows[promise], "--", color=colour, lw=1, label="its promise"
                )
        if name == "achieved_fill_rate":
            ax.yaxis.set_major_formatter(PercentFormatter(1))
        else:
            ax.set_ylim(bottom=0)
        finish(ax, title, "", unit)
        ax.legend().remove()  # one below serves all, and hides no line
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    if periods["period"].dtype == pl.Date:
        axes[-1].xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))
    else:
        axes[-1].set_xlabel("period")
    return figure
