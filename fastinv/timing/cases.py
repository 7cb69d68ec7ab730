"""What the algorithms are asked, and what Kouki, Babai, Jemai and Minner (2019) asked theirs.

`kouki_table_2.csv` has the times of their Table 2: MATLAB 2015a on a 2.6 GHz Core i7.
"""

import csv
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files
from typing import Any

import numpy as np

from fastinv.columns.arguments import FAMILIES
from fastinv.core.batch import Batch
from fastinv.core.checks import InputError
from fastinv.models.lost_sales import LostSales
from fastinv.sizes.base import Size
from fastinv.sizes.convert import SizeSpec
from fastinv.sizes.families import Logarithmic, ShiftedPoisson
from fastinv.sizes.stacked import elements, shape_of
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.axes import NO_AXES, Ranks

_LEAD_TIME = 7
PAPER_SIZES = (*map(Logarithmic, (0.8, 0.9, 0.99)), *map(ShiftedPoisson, (2, 4, 8)))
PAPER_LOADS = tuple(rate * _LEAD_TIME for rate in (0.5, 5.0, 10.0))
LEVELS = (*range(100, 1001, 100), 2000, 5000)  # the paper stops at 1,000
PUBLISHED_ON = "MATLAB 2015a on a 2.6 GHz Core i7"
_LONGEST_NAME = 40
_SUBNORMAL = 1e-300


@dataclass(frozen=True)
class Case:
    size: Size
    load: float
    level: int

    @cached_property
    def pmf(self) -> Floats:
        """P(size = 0..level), with no subnormals to slow an algorithm down."""
        pmf = np.asarray(self.size.pmf(np.arange(self.level + 1)))
        return np.where(pmf > _SUBNORMAL, pmf, 0.0)

    @cached_property
    def model(self) -> LostSales:
        return LostSales(rate=self.load, size=self.size, lead_time=1)

    @cached_property
    def reference(self) -> Floats:
        return self.model.distribution(self.level)


def published_seconds(method: str | None, case: Case) -> float | None:
    return _published().get(case, {}).get(method or "")


@cache
def _published() -> dict[Case, dict[str, float]]:
    text = files(__package__).joinpath("kouki_table_2.csv").read_text(encoding="utf-8")
    times = {}
    for row in csv.DictReader(text.splitlines()):
        size = FAMILIES[row["size"]](float(row["size_parameter"]))
        case = Case(size, float(row["rate"]) * _LEAD_TIME, int(row["level"]))
        times[case] = {name: float(row[f"{name}_seconds"]) for name in ("recursion", "convolution")}
    return times


def named_sizes(given: Any) -> dict[str, Size]:
    """Return each single distribution under its own name, from one, an array or a list."""
    named: dict[str, Size] = {}
    listed = given
    if not isinstance(given, list | tuple):
        listed = [given]
    for each in listed:
        sizes = SizeSpec("").check("size", each)
        batch = Batch(Ranks({"size": NO_AXES}), shape_of(sizes), 1)
        for position in range(batch.count):
            size = elements(batch, "size", sizes, np.intp(position))  # type: ignore[arg-type]
            name = "Sizes()"
            if type(size) in FAMILIES.values():
                name = repr(size)
            if len(name) > _LONGEST_NAME:
                name = f"{type(size).__name__}(…)"
            if name in named:
                name = f"{name} {len(named) + 1}"
            named[name] = size
    if not named:
        raise InputError("size", "must be at least one distribution", given)
    return named
