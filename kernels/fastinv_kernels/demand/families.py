"""Sizes as compiled callers give them: a family, or a plain pmf."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numba import types
from numba.extending import overload

from fastinv_kernels.compiler.intrinsics import length_of, read_only, value_at
from fastinv_kernels.compiler.jit import inlined, kernel
from fastinv_kernels.core.arrays import Floats, Record
from fastinv_kernels.core.entry import NO_TABLES, Real, Whole
from fastinv_kernels.core.limits import MAX_LEVEL, SINGLE_SUM_TOLERANCE, SUM_TOLERANCE
from fastinv_kernels.demand import sizes as codes


class Encoded(NamedTuple):
    """The `SIZE_FIELDS` of one item or of many, and the tables that they point into."""

    family: Whole
    parameter: Real
    shape: Real = 0.0
    start: Whole = 0
    length: Whole = 0
    tables: Floats = NO_TABLES


# What a kernel's `pmf` may be: P(size = 0), P(size = 1), …, or one of the families below. The
# `_many` forms also take a pmf in each row, or a family with an array of parameters.
Pmf: TypeAlias = Floats | Encoded


@kernel
def constant(k: Real) -> Encoded:
    """`fastinv.sizes.Constant` for a kernel's `pmf`: every order is for `k` units.

    >>> kernels.base_stock_optimize(3.0, kernels.constant(1), 2.0, 1.0, 4.0).level
    8
    """
    return Encoded(codes.CONSTANT, k, 0.0, 0, 0, NO_TABLES)


@kernel
def geometric(theta: Real) -> Encoded:
    """`fastinv.sizes.Geometric` for a kernel's `pmf`, with P(i) = (1 − `theta`)·`theta`^(i−1).

    >>> kernels.base_stock_optimize(3.0, kernels.geometric(0.5), 2.0, 1.0, 4.0).level
    17
    """
    return Encoded(codes.GEOMETRIC, theta, 0.0, 0, 0, NO_TABLES)


@kernel
def logarithmic(theta: Real) -> Encoded:
    """`fastinv.sizes.Logarithmic` for a kernel's `pmf`, with P(i) in proportion to `theta`^i/i.

    >>> kernels.lost_sales_optimize(5.0, kernels.logarithmic(0.9), 7.0, 1.0, 20.0, False).level
    183
    """
    return Encoded(codes.LOGARITHMIC, theta, 0.0, 0, 0, NO_TABLES)


@kernel
def shifted_poisson(mu: Real) -> Encoded:
    """`fastinv.sizes.ShiftedPoisson` for a kernel's `pmf`: 1 + Poisson(`mu`).

    >>> kernels.base_stock_optimize(3.0, kernels.shifted_poisson(2.0), 2.0, 1.0, 4.0).level
    25
    """
    return Encoded(codes.SHIFTED_POISSON, mu, 0.0, 0, 0, NO_TABLES)


@kernel
def poisson(mu: Real) -> Encoded:
    """`fastinv.sizes.Poisson` for a kernel's `pmf`: Poisson(`mu`), from 0.

    >>> kernels.shelf_optimize(4.0, kernels.poisson(30.0), 1.0, 1.0, 7.0).level
    144
    """
    return Encoded(codes.POISSON, mu, 0.0, 0, 0, NO_TABLES)


@kernel
def negative_binomial(r: Real, theta: Real) -> Encoded:
    """`fastinv.sizes.NegativeBinomial` for a kernel's `pmf`, with the shape `r` and `theta`.

    >>> kernels.base_stock_optimize(3.0, kernels.negative_binomial(1.0, 0.5), 2.0, 1.0, 4.0).level
    17
    """
    return Encoded(codes.NEGATIVE_BINOMIAL, theta, r, 0, 0, NO_TABLES)


@inlined
def checked_length(pmf: Floats) -> int:
    """The length of a pmf without its trailing zeros, or 0 if it is no pmf of order sizes."""
    above_zero, length = 0.0, 0
    for size in range(len(pmf)):
        if not pmf[size] >= 0.0:
            return 0
        if size > 0 and pmf[size] > 0.0:
            above_zero += pmf[size]
            length = size + 1
    if above_zero < codes.SMALLEST_MEAN or length > MAX_LEVEL + 1:
        return 0
    tolerance = SUM_TOLERANCE if pmf.itemsize == 8 else SINGLE_SUM_TOLERANCE
    return length if abs(pmf[0] + above_zero - 1.0) <= tolerance else 0


@kernel
def _encode_rows(pmfs: Floats) -> Encoded:
    starts = np.arange(len(pmfs)) * pmfs.shape[1]
    lengths = np.empty(len(pmfs), np.int64)
    for row in range(len(pmfs)):
        lengths[row] = checked_length(pmfs[row])
    return Encoded(codes.PMF, 0.0, 0.0, starts, lengths, read_only(pmfs.ravel().astype(np.float64)))


def encoded(pmf: Pmf) -> Encoded:
    """In compiled code, any `Pmf` as `Encoded`."""
    raise NotImplementedError


@overload(encoded)
def _encoded(pmf):  # type: ignore[no-untyped-def]
    if not isinstance(pmf, types.Array):
        return lambda pmf: pmf
    if pmf.ndim > 1:
        return lambda pmf: _encode_rows(pmf)
    if pmf.dtype == types.float64 and pmf.layout == "C":
        return lambda pmf: Encoded(codes.PMF, 0.0, 0.0, 0, checked_length(pmf), read_only(pmf))
    return lambda pmf: Encoded(
        codes.PMF, 0.0, 0.0, 0, checked_length(pmf), read_only(pmf.astype(np.float64))
    )


@inlined
def lengths_of(sizes: Any) -> tuple[int, int, int]:
    return length_of(sizes.parameter), length_of(sizes.shape), length_of(sizes.start)


@inlined
def set_size(item: Record, sizes: Any, index: int) -> None:
    """Give an item the sizes at `index`."""
    item.family = value_at(sizes.family, index)
    item.size_parameter = value_at(sizes.parameter, index)
    item.size_shape = value_at(sizes.shape, index)
    item.table_start = value_at(sizes.start, index)
    item.table_length = value_at(sizes.length, index)
