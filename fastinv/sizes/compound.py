"""The demand of one period."""

from dataclasses import dataclass
from typing import Any, ClassVar

from fastinv.core.checked import Checked
from fastinv.core.checks import Number, Parameter, broadcast_shape
from fastinv.sizes.base import Size
from fastinv.sizes.convert import SizeSpec
from fastinv_kernels.core.results import Real


@dataclass(frozen=True, eq=False)
class CompoundPoisson(Checked):
    """The total of a Poisson number of orders, `rate` on average, each of the given `size`.

    It describes a period's `demand`. It is not an order size itself.

    >>> fi.sizes.CompoundPoisson(3, fi.sizes.Constant(2)).variance
    12.0
    """

    rate: Parameter
    size: Size
    _specs: ClassVar = {
        "rate": Number("orders in a period"),
        "size": SizeSpec("units in one order"),
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        broadcast_shape({"rate": self.rate, "size": self.size.mean})

    @property
    def mean(self) -> Real:
        """The mean total."""
        return self.rate * self.size.mean

    @property
    def variance(self) -> Real:
        """The variance of the total."""
        return self.rate * (self.size.variance + self.size.mean**2)


@dataclass(frozen=True, slots=True)
class DemandSpec:
    """A parameter that is a period's demand: a size distribution, or a compound Poisson total."""

    help: str

    def check(self, name: str, value: Any) -> Size | CompoundPoisson:
        if isinstance(value, CompoundPoisson):
            return value
        return SizeSpec(self.help).check(name, value)
