"""A result over two parameters."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from fastinv.files.options import Source
from fastinv.plot.style import axes_or_new, finish, shown, words
from fastinv_kernels.core.arrays import Floats

if TYPE_CHECKING:
    import polars as pl

_FEW = 12  # so few values get a tick each, and their cells a number


def heatmap(
    table: Source,
    x: str,
    y: str,
    value: str,
    *,
    where: Mapping[str, object] | None = None,
    ax: Axes | None = None,
) -> Figure:
    """The column `value` over the columns `x` and `y`.

    `table` is a sweep's directory, which is scanned and never loaded whole, or a data frame.
    `where` gives one value to every other parameter that varies. Cells without a row stay blank.
    The result is the figure of `ax`, by default a new one.

    >>> table = {"rate": [1, 1, 2, 2], "lead_time": [3, 7, 3, 7], "level": [6, 11, 10, 20]}
    >>> fi.plot.heatmap(table, "rate", "lead_time", "level").savefig("levels.png")
    """
    from fastinv.plot.cells import cells  # imports polars

    across, up, values, fixed = cells(table, x, y, value, where or {})
    ax = axes_or_new(ax)
    edges = _edges(across, ax, ax.xaxis), _edges(up, ax, ax.yaxis)
    mesh = ax.pcolormesh(*edges, np.ma.masked_invalid(values), rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label=words(value))
    if max(values.shape) <= _FEW:
        size = 10 if values.shape[1] <= 6 else 7
        shades = np.asarray(mesh.norm(values))
        for row, column in np.argwhere(np.isfinite(values)):
            number = float(values[row, column])
            colour = "black" if shades[row, column] > 0.55 else "white"
            ax.text(column, row, shown(number), ha="center", va="center", size=size, color=colour)
    held = ", ".join(f"{words(name)} {shown(each)}" for name, each in fixed.items())
    return finish(ax, words(value).capitalize() + (f" at {held}" if held else ""), x, y)


def _edges(values: "pl.Series", ax: Axes, axis: Axis) -> Floats:
    """Words and short lists are spaced evenly, and geometric ones by their logarithms."""
    if len(values) <= _FEW or not values.dtype.is_numeric():
        axis.set_ticks(range(len(values)), [shown(each) for each in values])
        return np.arange(len(values) + 1.0) - 0.5
    centres = values.to_numpy().astype(np.float64)
    gaps = np.diff(centres)
    logarithmic = centres[0] > 0 and gaps[-1] > 10 * gaps[0]
    if logarithmic:
        (ax.set_xscale if axis is ax.xaxis else ax.set_yscale)("log")
        centres = np.log(centres)
    padded = np.pad(centres, 1, "reflect", reflect_type="odd")
    edges = (padded[:-1] + padded[1:]) / 2
    return np.exp(edges) if logarithmic else edges
