"""What the pictures have in common."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

# Okabe and Ito's, which colour-blind readers can tell apart
BLUE, ORANGE, GREEN, PURPLE, RED = "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00"
_MOST_NAMED = 25
PANEL = (5.0, 3.9)  # inches


class ShownOnce(Figure):
    """A notebook shows a cell's value, and then every figure that pyplot still has open."""

    def _repr_mimebundle_(self, **_: object) -> None:
        from matplotlib import pyplot

        if "inline" in pyplot.get_backend():
            pyplot.close(self)


def new_figure(width: float, height: float) -> Figure:
    from matplotlib import pyplot  # chooses a backend, which a given figure does not need

    return pyplot.figure(figsize=(width, height), layout="constrained", FigureClass=ShownOnce)


def axes_or_new(ax: Axes | None) -> Axes:
    return new_figure(6.6, 4.6).add_subplot() if ax is None else ax


def finish(ax: Axes, title: str, x: str, y: str) -> Any:
    """Label the axes, and return their figure."""
    ax.set(title=title, xlabel=words(x), ylabel=words(y))
    ax.spines[["top", "right"]].set_visible(False)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small", framealpha=0.85, edgecolor="none", loc="best")
    return ax.figure


def words(name: str) -> str:
    return name.replace("_", " ").replace("$", r"\$")


def shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e3 <= abs(value) < 1e12 else f"{value:.4g}"
    return f"{value:,}" if type(value) is int else words(str(value))


def name_places(axis: Axis, labels: list[str]) -> None:
    """Put the labels at 0, 1, … along an axis. Of many, only some are shown."""
    places = range(len(labels))[:: -(len(labels) // _MOST_NAMED + 1)]
    is_crowded = len(places) > 5 and axis.axis_name == "x"  # type: ignore[attr-defined]
    axis.set_ticks(places, [words(labels[at]) for at in places], rotation=45 * is_crowded)
