"""The parametric families. `scipy.stats` is slow to import, so only `pmf` does."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from fastinv.checks import Number, Numbers, broadcast_shape, require
from fastinv.sizes.base import MAX_MEAN, Encoded, Size, scalar_or_array
from fastinv_kernels.core.jit import Floats
from fastinv_kernels.core.limits import SMALLEST_MEAN
from fastinv_kernels.demand import sizes as kernels

_MEAN = Number("mean order size", least=1, most=MAX_MEAN)
_THETA = Number("θ, by which the tail decays", most=1 - 1e-12)


def _stats() -> Any:
    from scipy import stats

    return stats


@dataclass(frozen=True, eq=False)
class Constant(Size):
    """Every order is for `k` units."""

    k: Numbers
    _specs: ClassVar = {"k": Number("the order size", least=1, most=MAX_MEAN, whole=True)}

    @classmethod
    def from_mean(cls, mean: Numbers) -> Self:
        return cls(cls._specs["k"].check("mean", mean))

    @property
    def mean(self) -> Numbers:
        return 1.0 * self.k

    @property
    def variance(self) -> Numbers:
        return 0.0 * self.k

    def _pmf(self, k: Floats) -> Floats:
        return 1.0 * (k == self.k)

    def _encode(self) -> Encoded:
        return Encoded(kernels.CONSTANT, self.mean)


@dataclass(frozen=True, eq=False)
class Geometric(Size):
    """P(i) = (1 − θ)·θ^(i−1) for i ≥ 1, which makes demand "stuttering Poisson"."""

    theta: Numbers
    _specs: ClassVar = {"theta": _THETA}

    @classmethod
    def from_mean(cls, mean: Numbers) -> Self:
        mean = _MEAN.check("mean", mean)
        return cls((mean - 1) / mean)

    @property
    def mean(self) -> Numbers:
        return 1 / (1 - self.theta)

    @property
    def variance(self) -> Numbers:
        return self.theta * self.mean**2

    def _pmf(self, k: Floats) -> Floats:
        return (k >= 1) * (1 - self.theta) * self.theta ** np.maximum(k - 1, 0)

    def _encode(self) -> Encoded:
        return Encoded(kernels.GEOMETRIC, self.theta)


@dataclass(frozen=True, eq=False)
class Logarithmic(Size):
    """P(i) = −θ^i/(i·ln(1 − θ)) for i ≥ 1, which makes demand negative binomial.

    θ = 0 is size 1.
    """

    theta: Numbers
    _specs: ClassVar = {"theta": _THETA}

    @classmethod
    def from_mean(cls, mean: Numbers) -> Self:
        means = np.array(_MEAN.check("mean", mean))
        return cls(kernels.logarithmic_thetas(means.ravel()).reshape(means.shape))

    @property
    def _unit_probability(self) -> Numbers:
        theta = np.maximum(self.theta, 1e-300)
        return -theta / np.log1p(-theta)

    @property
    def mean(self) -> Numbers:
        return scalar_or_array(self._unit_probability / (1 - self.theta))

    @property
    def variance(self) -> Numbers:
        return scalar_or_array(self.mean * (1 - self._unit_probability) / (1 - self.theta))

    def _pmf(self, k: Floats) -> Floats:
        size = np.maximum(k, 1)
        return (k >= 1) * self._unit_probability * self.theta ** (size - 1) / size

    def _encode(self) -> Encoded:
        return Encoded(kernels.LOGARITHMIC, self.theta)


@dataclass(frozen=True, eq=False)
class ShiftedPoisson(Size):
    """1 + Poisson(μ)."""

    mu: Numbers
    _specs: ClassVar = {"mu": Number("μ, the mean less one", most=MAX_MEAN)}

    @classmethod
    def from_mean(cls, mean: Numbers) -> Self:
        return cls(_MEAN.check("mean", mean) - 1)

    @property
    def mean(self) -> Numbers:
        return self.mu + 1

    @property
    def variance(self) -> Numbers:
        return self.mu

    def _pmf(self, k: Floats) -> Floats:
        return _stats().poisson.pmf(k - 1, self.mu)

    def _encode(self) -> Encoded:
        return Encoded(kernels.SHIFTED_POISSON, self.mu)


@dataclass(frozen=True, eq=False)
class Poisson(Size):
    """Poisson(μ), from 0: some customers buy nothing."""

    mu: Numbers
    _specs: ClassVar = {"mu": Number("μ, the mean", least=SMALLEST_MEAN, most=MAX_MEAN)}

    @classmethod
    def from_mean(cls, mean: Numbers) -> Self:
        return cls(cls._specs["mu"].check("mean", mean))

    @property
    def mean(self) -> Numbers:
        return self.mu

    @property
    def variance(self) -> Numbers:
        return self.mu

    def _pmf(self, k: Floats) -> Floats:
        return _stats().poisson.pmf(k, self.mu)

    def _encode(self) -> Encoded:
        return Encoded(kernels.POISSON, self.mu)


@dataclass(frozen=True, eq=False)
class NegativeBinomial(Size):
    """1 + a negative binomial: P(1 + i) = C(i + r − 1, i)·(1 − θ)^r·θ^i. r = 1 is `Geometric`."""

    r: Numbers
    theta: Numbers
    _specs: ClassVar = {
        "r": Number("r, the shape", exclude_least=True, most=1e15),
        # With a small r the tail is summed term by term, and has about 40/(1 − θ) of them.
        "theta": Number(_THETA.help, most=1 - 1e-7),
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        broadcast_shape(vars(self))
        require(self.mean <= MAX_MEAN, "r", f"must keep the mean within {MAX_MEAN:,.0f}", self.r)

    @classmethod
    def from_mean(cls, mean: Numbers, r: Numbers) -> Self:
        mean, r = _MEAN.check("mean", mean), cls._specs["r"].check("r", r)
        broadcast_shape({"mean": mean, "r": r})
        return cls(r, (mean - 1) / (mean - 1 + r))

    @property
    def mean(self) -> Numbers:
        return 1 + self.r * self.theta / (1 - self.theta)

    @property
    def variance(self) -> Numbers:
        return self.r * self.theta / (1 - self.theta) ** 2

    def _pmf(self, k: Floats) -> Floats:
        # By way of the beta density, because `nbinom` takes 1 − θ and so loses a small θ.
        size, theta = np.maximum(k, 1), self.theta
        return (
            (k >= 1) * _stats().beta.pdf(theta, size, self.r) * (1 - theta) / (self.r + (size - 1))
        )

    def _encode(self) -> Encoded:
        return Encoded(kernels.NEGATIVE_BINOMIAL, self.theta, self.r)
