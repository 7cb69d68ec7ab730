"""Lays out the timings of Table 2, and plots them with their fitted exponents."""

import numpy as np

from benchmarks.layout import duration, table
from tests import reference

RATES = (0.5, 5, 10)
LEVELS = (*range(100, 1001, 100), 2000, 5000)
COLUMNS = ("recursion", "convolution", "closed-form", "auto")
_PUBLISHED = ("recursion", "convolution")
_KEY = ("size", "size_parameter", "rate", "level")
_FIT_FROM = 500  # below this, the fixed cost of a call hides the exponent


def collect(timings):
    """Seconds by (size, parameter, rate, level) and then by column, the published ones too."""
    cells = {}
    for timing in timings:
        if key := timing.notes.get("table_2"):
            cells.setdefault(key, {})[timing.contender] = timing.seconds
    for row in reference.read("cpu_seconds"):
        if (key := tuple(row[name] for name in _KEY)) in cells:
            cells[key] |= {f"published {name}": row[f"{name}_seconds"] for name in _PUBLISHED}
    return cells


def markdown(cells, keep=lambda size, parameter, rate, level: True):
    columns = (*COLUMNS, *(f"published {name}" for name in _PUBLISHED))
    rows = [
        (*key, *(duration(cells[key][name]) if name in cells[key] else "" for name in columns))
        for key in sorted(cells)
        if keep(*key)
    ]
    header = ("sizes", "parameter", "rate", "level", *COLUMNS, *(f"{n}†" for n in columns[4:]))
    return f"{table(header, rows)}\n\n† From another machine: MATLAB 2015a on a 2.6 GHz Core i7."


def _curve(cells, size, column):
    """Levels, and at each the geometric mean over rates and size parameters."""
    logs = {}
    for (name, _, _, level), seconds in cells.items():
        if name == size and column in seconds:
            logs.setdefault(level, []).append(np.log(seconds[column]))
    levels = np.array(sorted(logs))
    return levels, np.exp([np.mean(logs[level]) for level in levels])


def plot(cells, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 5.2), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for panel, size in zip(panels, ("logarithmic", "shifted-poisson"), strict=True):
        for column in (*(f"published {name}" for name in reversed(_PUBLISHED)), *COLUMNS):
            levels, seconds = _curve(cells, size, column)
            fitted = levels >= _FIT_FROM
            if fitted.sum() < 2:
                continue
            exponent = np.polyfit(np.log(levels[fitted]), np.log(seconds[fitted]), 1)[0]
            color = f"C{COLUMNS.index(column.removeprefix('published '))}"
            style = ":" if column.startswith("published") else ".-"
            panel.loglog(
                levels, seconds, style, color=color, label=f"{column}: $S^{{{exponent:.1f}}}$"
            )
        panel.set(title=f"{size} sizes", xlabel="level S")
        panel.set_xticks(
            [100, 200, 500, 1000, 2000, 5000], labels=[100, 200, 500, 1000, 2000, 5000]
        )
        panel.grid(alpha=0.3)
        panel.legend(fontsize="small", loc="upper right")
    panels[0].set_ylabel("seconds for P(0..S); dotted: another machine, in MATLAB")
    figure.savefig(path, dpi=100)
