"""The geometric axes of a sweep that release 0.3, or an earlier one, began.

Their last bits depended on the processor. So such a sweep goes on with the values that its files
hold, and with that release's formula for those that it has not reached.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import polars as pl

from fastinv.sweeping.axes import Geometric
from fastinv.sweeping.directory import PORTABLE_AXES, Directory
from fastinv.sweeping.grid import Grid
from fastinv_kernels.core.arrays import Floats, Ints

_ROUNDING = 1e-12  # relative, and far above what two processors differ by


@dataclass(frozen=True)
class _Earlier(Geometric):
    stored: dict[int, float] = field(default_factory=dict)  # by place, if not the formula's

    def _at(self, places: Ints) -> Floats:
        values = self.by_formula(places)
        if not self.stored:
            return values
        return np.array(list(map(self.stored.get, places.tolist(), values)))

    def by_formula(self, places: Ints) -> Floats:
        first, last = np.log10((self.first, self.last))
        return 10.0 ** (places * ((last - first) / max(self.count - 1, 1)) + first)

    def adopt(self, values: Floats) -> bool:
        """Take stored values for its own. Return False if they are not those of this axis."""
        if not (np.isfinite(values) & (values > 0)).all():
            return False
        first, last = math.log(self.first), math.log(self.last)
        places = np.rint((np.log(values) - first) / (last - first) * (self.count - 1))
        places = places.clip(0, self.count - 1).astype(np.int64)
        own = self.by_formula(places)
        if not np.allclose(values, own, rtol=_ROUNDING, atol=0):
            return False
        differs = values != own
        self.stored.update(zip(places[differs].tolist(), values[differs].tolist(), strict=True))
        return True


def as_stored(grid: Grid, directory: Directory) -> Grid:
    """Return the grid with the values that the directory's sweep has."""
    if directory.manifest is None or directory.manifest.get(PORTABLE_AXES):
        return grid
    axes = dict(grid.axes)
    for name, axis in grid.geometric_axes.items():
        # Rounding leaves no last bits to differ, and a single value is given.
        if not axis.whole and axis.count > 1:
            axes[name] = _earlier(name, axis, directory.files())
    return replace(grid, axes=axes)


def _earlier(name: str, axis: Geometric, files: Sequence[Path]) -> _Earlier:
    earlier = _Earlier(axis.first, axis.last, axis.count, axis.whole)
    for file in files:
        table = pl.scan_parquet(file, glob=False)
        schema = table.collect_schema()
        # A parameter's column is renamed if a result has its name.
        for column in (f"target_{name}", f"input_{name}", name):
            if schema.get(column) == pl.Float64:
                values = table.select(pl.col(column).unique()).collect().to_series()
                if earlier.adopt(values.to_numpy()):
                    break
    return earlier
