"""The parametric families. Every parameter may be an array."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from fastinv.core.checks import Number, Numbers, Parameter, broadcast_shape, require
from fastinv.sizes.base import Size, scalar_or_array
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.results import Real
from fastinv_kernels.demand import sizes as kernels
from fastinv_kernels.demand.families import Encoded
from fastinv_kernels.demand.sizes import (
    MAX_MEAN,
    MAX_SHAPE,
    MAX_SHAPED_THETA,
    MAX_THETA,
    SMALLEST_MEAN,
)
from fastinv_kernels.special.poisson import poisson_pmf

_MEAN = Number("mean order size", least=1, most=MAX_MEAN)
_THETA = Number("θ, by which the tail decays", most=MAX_THETA)


def _poisson_pmf(k: Numbers, mu: Numbers) -> Floats:
    counts, means = np.broadcast_arrays(k, mu)
    return poisson_pmf(counts.flatten(), means.flatten()).reshape(counts.shape)


@dataclass(frozen=True, eq=False)
class Constant(Size):
    """Every order is for `k` units, a whole number from 1.

    >>> fi.sizes.Constant(6).mean
    6.0
    """

    k: Parameter
    _specs: ClassVar = {"k": Number("the order size", least=1, most=MAX_MEAN, whole=True)}

    @classmethod
    def from_mean(cls, mean: ArrayLike) -> Self:
        """The member of the family with this `mean`.

        >>> fi.sizes.Constant.from_mean(6)
        Constant(k=6)
        """
        return cls(cls._specs["k"].check("mean", mean))._labelled_like({"mean": mean})

    @property
    def mean(self) -> Real:
        return 1.0 * self.k

    @property
    def variance(self) -> Real:
        return 0.0 * self.k

    def _pmf(self, k: Floats) -> Floats:
        return 1.0 * (k == self.k)

    def _encode(self) -> Encoded:
        return Encoded(kernels.CONSTANT, self.mean)

    def _derivatives_shape(self) -> None:
        return None


@dataclass(frozen=True, eq=False)
class Geometric(Size):
    """P(i) = (1 − θ)·θ^(i−1) for i ≥ 1, with `theta` below 1. Demand is "stuttering Poisson".

    >>> fi.sizes.Geometric(0.75).mean
    4.0
    """

    theta: Parameter
    _specs: ClassVar = {"theta": _THETA}

    @classmethod
    def from_mean(cls, mean: ArrayLike) -> Self:
        """The member of the family with this `mean`.

        >>> fi.sizes.Geometric.from_mean(4)
        Geometric(theta=0.75)
        """
        means = _MEAN.check("mean", mean)
        return cls((means - 1) / means)._labelled_like({"mean": mean})

    @property
    def mean(self) -> Real:
        return 1 / (1 - self.theta)

    @property
    def variance(self) -> Real:
        return self.theta * self.mean**2

    def _pmf(self, k: Floats) -> Floats:
        return (k >= 1) * (1 - self.theta) * self.theta ** np.maximum(k - 1, 0)

    def _encode(self) -> Encoded:
        return Encoded(kernels.GEOMETRIC, self.theta)


@dataclass(frozen=True, eq=False)
class Logarithmic(Size):
    """P(i) = −θ^i/(i·ln(1 − θ)) for i ≥ 1, with `theta` below 1. Demand is negative binomial.

    θ = 0 is size 1.

    >>> round(fi.sizes.Logarithmic(0.9).mean, 3)
    3.909
    """

    theta: Parameter
    _specs: ClassVar = {"theta": _THETA}

    @classmethod
    def from_mean(cls, mean: ArrayLike) -> Self:
        """The member of the family with this `mean`.

        >>> fi.sizes.Logarithmic.from_mean(1)
        Logarithmic(theta=0.0)
        """
        means = np.array(_MEAN.check("mean", mean))
        thetas = kernels.logarithmic_thetas(means.ravel()).reshape(means.shape)
        return cls(thetas)._labelled_like({"mean": mean})

    @property
    def _unit_probability(self) -> Numbers:
        theta = np.maximum(self.theta, 1e-300)
        return -theta / np.log1p(-theta)

    @property
    def mean(self) -> Real:
        return scalar_or_array(self._unit_probability / (1 - self.theta))

    @property
    def variance(self) -> Real:
        return scalar_or_array(self.mean * (1 - self._unit_probability) / (1 - self.theta))

    def _pmf(self, k: Floats) -> Floats:
        size = np.maximum(k, 1)
        return (k >= 1) * self._unit_probability * self.theta ** (size - 1) / size

    def _encode(self) -> Encoded:
        return Encoded(kernels.LOGARITHMIC, self.theta)


@dataclass(frozen=True, eq=False)
class ShiftedPoisson(Size):
    """1 + Poisson(`mu`).

    >>> fi.sizes.ShiftedPoisson(2).mean
    3.0
    """

    mu: Parameter
    _specs: ClassVar = {"mu": Number("μ, the mean less one", most=MAX_MEAN)}

    @classmethod
    def from_mean(cls, mean: ArrayLike) -> Self:
        """The member of the family with this `mean`.

        >>> fi.sizes.ShiftedPoisson.from_mean(3)
        ShiftedPoisson(mu=2.0)
        """
        return cls(_MEAN.check("mean", mean) - 1)._labelled_like({"mean": mean})

    @property
    def mean(self) -> Real:
        return self.mu + 1

    @property
    def variance(self) -> Real:
        return self.mu

    def _pmf(self, k: Floats) -> Floats:
        return _poisson_pmf(k - 1, self.mu)

    def _encode(self) -> Encoded:
        return Encoded(kernels.SHIFTED_POISSON, self.mu)


@dataclass(frozen=True, eq=False)
class Poisson(Size):
    """Poisson(`mu`), from 0: some customers buy nothing.

    >>> round(fi.sizes.Poisson(2).pmf(0), 4)
    0.1353
    """

    mu: Parameter
    _specs: ClassVar = {"mu": Number("μ, the mean", least=SMALLEST_MEAN, most=MAX_MEAN)}

    @classmethod
    def from_mean(cls, mean: ArrayLike) -> Self:
        """The member of the family with this `mean`.

        >>> fi.sizes.Poisson.from_mean(3)
        Poisson(mu=3.0)
        """
        return cls(cls._specs["mu"].check("mean", mean))._labelled_like({"mean": mean})

    @property
    def mean(self) -> Real:
        return self.mu

    @property
    def variance(self) -> Real:
        return self.mu

    def _pmf(self, k: Floats) -> Floats:
        return _poisson_pmf(k, self.mu)

    def _encode(self) -> Encoded:
        return Encoded(kernels.POISSON, self.mu)


@dataclass(frozen=True, eq=False)
class NegativeBinomial(Size):
    """1 + a negative binomial: P(1 + i) = C(i + r − 1, i)·(1 − θ)^r·θ^i.

    The shape `r` is above 0, and `theta` below 1. r = 1 is `Geometric`.

    >>> fi.sizes.NegativeBinomial(2, 0.5).mean
    3.0
    """

    r: Parameter
    theta: Parameter
    _specs: ClassVar = {
        "r": Number("r, the shape", exclude_least=True, most=MAX_SHAPE),
        "theta": Number(_THETA.help, most=MAX_SHAPED_THETA),
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        broadcast_shape(vars(self))
        require(self.mean <= MAX_MEAN, "r", f"must keep the mean within {MAX_MEAN:,.0f}", self.r)

    @classmethod
    def from_mean(cls, mean: ArrayLike, r: ArrayLike) -> Self:
        """The member of the family with this `mean` and the shape `r`.

        >>> fi.sizes.NegativeBinomial.from_mean(3, r=2)
        NegativeBinomial(r=2.0, theta=0.5)
        """
        means = _MEAN.check("mean", mean)
        shapes = cls._specs["r"].check("r", r)
        broadcast_shape({"mean": means, "r": shapes})
        return cls(shapes, (means - 1) / (means - 1 + shapes))._labelled_like(
            {"mean": mean, "r": r}
        )

    @property
    def mean(self) -> Real:
        return 1 + self.r * self.theta / (1 - self.theta)

    @property
    def variance(self) -> Real:
        return self.r * self.theta / (1 - self.theta) ** 2

    def _pmf(self, k: Floats) -> Floats:
        # By way of the beta density, because `nbinom` takes 1 − θ and so loses a small θ.
        from scipy import stats  # slow to import

        size = np.maximum(k, 1)
        theta = self.theta
        return (k >= 1) * stats.beta.pdf(theta, size, self.r) * (1 - theta) / (self.r + (size - 1))

    def _encode(self) -> Encoded:
        return Encoded(kernels.NEGATIVE_BINOMIAL, self.theta, self.r)

    def _derivatives_shape(self) -> tuple[int]:
        return (2,)


# By the code that kernels know them by.
FAMILIES: Mapping[int, Any] = {
    kernels.CONSTANT: Constant,
    kernels.GEOMETRIC: Geometric,
    kernels.LOGARITHMIC: Logarithmic,
    kernels.SHIFTED_POISSON: ShiftedPoisson,
    kernels.POISSON: Poisson,
    kernels.NEGATIVE_BINOMIAL: NegativeBinomial,
}
