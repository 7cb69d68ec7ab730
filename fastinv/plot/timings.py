"""Algorithms' times and errors."""

from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fastinv.core.checks import InputError
from fastinv.plot.style import BLUE, GREEN, ORANGE, PANEL, PURPLE, RED, finish, new_figure, words

if TYPE_CHECKING:
    import polars as pl

_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, RED, "#56B4E9", "black")
_MARKERS = "osD^v"
_LEAST_ERROR, _MOST_ERROR = 1e-17, 10.0  # those beyond are drawn at the edge


def benchmark(times: "pl.DataFrame", *, figure: Figure | None = None) -> Figure:
    """Time against level for each family of sizes, and error against time.

    `times` is from `fastinv.benchmark`. A point of a curve is the geometric mean over loads and
    parameters, and the paper's times are dotted. The result is `figure`, by default a new one.

    >>> times = fi.benchmark(["recursion", "fft"], load=35, level=[100, 300])
    >>> fi.plot.benchmark(times).savefig("times.png")
    """
    from fastinv.timing.summary import summarised  # imports polars

    if not {"algorithm", "seconds", "error", "machine"} <= set(getattr(times, "columns", ())):
        raise InputError("times", "must be a table from fastinv.benchmark", type(times))
    families = summarised(times).partition_by("size", maintain_order=True)
    size = (PANEL[0] * (len(families) + 1), PANEL[1] + 1.4)
    figure = figure or new_figure(*size)
    figure.set_size_inches(size)
    *panels, last = figure.subplots(1, len(families) + 1)
    styles = {
        name: {"color": _COLOURS[at % len(_COLOURS)], "marker": _MARKERS[at % len(_MARKERS)]}
        for at, name in enumerate(times["algorithm"].unique(maintain_order=True))
    }
    for ax, family in zip(panels, families, strict=True):
        _time_against_level(ax, family, styles)
    _error_against_time(last, times, styles)
    figure.supxlabel(times["machine"][0], size="small", color="grey")
    return figure


def _time_against_level(ax: Axes, family: "pl.DataFrame", styles: dict[str, Any]) -> None:
    from fastinv.timing.summary import growth_of

    for curve in family.partition_by("algorithm", maintain_order=True):
        name = curve["algorithm"][0]
        for column, label, line in (
            ("seconds", name, "-"),
            ("published_seconds", f"{name}, published", ":"),
        ):
            points = curve.drop_nulls(column).sort("level")
            if points.is_empty() and line == ":":
                continue
            growth = growth_of(curve, column)
            ending = "" if growth is None else f": $S^{{{growth:.1f}}}$"
            label = words(label) + (ending if len(points) else ": no time")
            ax.plot(points["level"], points[column], ls=line, ms=3, label=label, **styles[name])
    if family["seconds"].count():
        ax.set(xscale="log", yscale="log")
    ax.grid(alpha=0.25)
    finish(ax, f"{family['size'][0]} sizes", "level S", "CPU seconds")
    _legend_below(ax)


def _error_against_time(ax: Axes, times: "pl.DataFrame", styles: dict[str, Any]) -> None:
    timed = times.drop_nulls("seconds")
    for rows in timed.partition_by("algorithm", maintain_order=True):
        name = rows["algorithm"][0]
        errors = rows["error"].clip(_LEAST_ERROR, _MOST_ERROR)
        ax.scatter(rows["seconds"], errors, s=12, alpha=0.6, label=words(name), **styles[name])
    if len(timed):
        ax.set(xscale="log", yscale="log")
    ax.grid(alpha=0.25)
    finish(ax, "Each case", "CPU seconds", "worst relative error, up to 10")
    _legend_below(ax)


def _legend_below(ax: Axes) -> None:
    if ax.get_legend():
        ax.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, -0.15),
            ncols=2,
            fontsize="small",
            frameon=False,
        )
