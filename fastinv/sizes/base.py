"""What every size distribution offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fastinv.checks import LARGEST, Checked, Number, Numbers, broadcast_shape
from fastinv_kernels.core.jit import Floats

MAX_MEAN = 1e9

NO_PMF = np.zeros(1)
NO_PMF.flags.writeable = False  # like every other pmf, so that kernels compile once

_SIZE = Number("an order size", least=-LARGEST)


class Encoded(NamedTuple):
    """A distribution as `fastinv_kernels.demand.sizes` takes it."""

    family: int
    parameter: Numbers
    shape: Numbers = 0.0
    pmf: Floats = NO_PMF


@dataclass(frozen=True, eq=False)
class Size(Checked, ABC):
    """The distribution of the units in one order."""

    @property
    @abstractmethod
    def mean(self) -> Numbers: ...

    @property
    @abstractmethod
    def variance(self) -> Numbers: ...

    def pmf(self, k: Numbers) -> Numbers:
        """P(size = k), broadcast against the parameters."""
        k = _SIZE.check("k", k)
        broadcast_shape({"k": k, "size": self.mean})
        possible = (k >= 0) & (np.floor(k) == k)
        return scalar_or_array(np.where(possible, self._pmf(np.where(possible, k, 0.0)), 0.0))

    @abstractmethod
    def _pmf(self, k: Floats) -> Floats:
        """P(size = k) for whole k ≥ 0."""

    @abstractmethod
    def _encode(self) -> Encoded: ...


def scalar_or_array(value: Numbers) -> Numbers:
    return value if np.ndim(value) else float(value)
