"""What every size distribution offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fastinv.core.checked import Checked
from fastinv.core.checks import Number, Numbers, broadcast_shape
from fastinv.core.labels import agreeing_axes
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.limits import LARGEST
from fastinv_kernels.core.results import Real
from fastinv_kernels.demand.families import Encoded

_SIZE = Number("an order size", least=-LARGEST)


@dataclass(frozen=True, eq=False)
class Size(Checked, ABC):
    """The distribution of the units in one order.

    >>> isinstance(fi.sizes.Constant(2), fi.sizes.Size)
    True
    """

    @property
    @abstractmethod
    def mean(self) -> Real:
        """The mean size, in the shape of the parameters."""

    @property
    @abstractmethod
    def variance(self) -> Real:
        """The variance of the size, in the shape of the parameters."""

    def pmf(self, k: ArrayLike) -> Real:
        """P(size = `k`), broadcast against the parameters.

        >>> fi.sizes.Geometric(0.5).pmf([0, 1, 2])
        array([0.  , 0.5 , 0.25])
        """
        agreeing_axes({"size": self, "k": k})
        sizes = _SIZE.check("k", k)
        broadcast_shape({"k": sizes, "size": self.mean})
        possible = (sizes >= 0) & (np.floor(sizes) == sizes)
        return scalar_or_array(np.where(possible, self._pmf(np.where(possible, sizes, 0.0)), 0.0))

    @abstractmethod
    def _pmf(self, k: Floats) -> Floats:
        """P(size = k) for whole k ≥ 0."""

    @abstractmethod
    def _encode(self) -> Encoded: ...

    def _derivatives_shape(self) -> tuple[int, ...] | None:
        return ()


def encode(size: Size) -> Encoded:
    """The sizes as kernels take them."""
    return size._encode()


def derivatives_shape(size: Size) -> tuple[int, ...] | None:
    """Of one item's derivatives by these sizes, or None if they have nothing to vary."""
    return size._derivatives_shape()


def scalar_or_array(value: Numbers) -> Numbers:
    return value if np.ndim(value) else float(value)


def as_table(sizes: Numbers, weights: Numbers) -> Floats:
    """Ascending sizes and their weights as a kernel's table, which leaves out weights of 0."""
    table = np.column_stack([sizes, weights])[weights > 0].astype(np.float64, copy=False).ravel()
    table.flags.writeable = False
    return table
