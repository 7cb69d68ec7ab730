"""The functions by which compiled callers make a kernel's `pmf`."""

from fastinv_kernels.compiler.floats import taking_floats
from fastinv_kernels.compiler.jit import kernel
from fastinv_kernels.core.entry import NO_TABLES
from fastinv_kernels.core.results import Real
from fastinv_kernels.demand import sizes as codes
from fastinv_kernels.demand.families import (
    Described,
    Encoded,
    Pmf,
    Sizes,
    as_sizes,
    encoded,
    sizes_of,
)


@kernel
def _family(code: int, parameter: Real, shape: Real, derivatives: int | None) -> Sizes:
    return sizes_of(Described(Encoded(code, parameter, shape, 0, 0, NO_TABLES), derivatives, None))


@taking_floats
@kernel
def constant(k: Real) -> Sizes:
    """`fastinv.sizes.Constant` for a kernel's `pmf`: every order is for `k` units.

    >>> kernels.base_stock_optimize(3.0, kernels.constant(1), 2.0, 1.0, 4.0).level
    8
    """
    return _family(codes.CONSTANT, k, 0.0, 0)


@taking_floats
@kernel
def geometric(theta: Real) -> Sizes:
    """`fastinv.sizes.Geometric` for a kernel's `pmf`, with P(i) = (1 − `theta`)·`theta`^(i−1).

    >>> kernels.base_stock_optimize(3.0, kernels.geometric(0.5), 2.0, 1.0, 4.0).level
    17
    """
    return _family(codes.GEOMETRIC, theta, 0.0, None)


@taking_floats
@kernel
def logarithmic(theta: Real) -> Sizes:
    """`fastinv.sizes.Logarithmic` for a kernel's `pmf`, with P(i) in proportion to `theta`^i/i.

    >>> kernels.lost_sales_optimize(5.0, kernels.logarithmic(0.9), 7.0, 1.0, 20.0, False).level
    183
    """
    return _family(codes.LOGARITHMIC, theta, 0.0, None)


@taking_floats
@kernel
def shifted_poisson(mu: Real) -> Sizes:
    """`fastinv.sizes.ShiftedPoisson` for a kernel's `pmf`: 1 + Poisson(`mu`).

    >>> kernels.base_stock_optimize(3.0, kernels.shifted_poisson(2.0), 2.0, 1.0, 4.0).level
    25
    """
    return _family(codes.SHIFTED_POISSON, mu, 0.0, None)


@taking_floats
@kernel
def poisson(mu: Real) -> Sizes:
    """`fastinv.sizes.Poisson` for a kernel's `pmf`: Poisson(`mu`), from 0.

    >>> kernels.shelf_optimize(4.0, kernels.poisson(30.0), 1.0, 1.0, 7.0).level
    144
    """
    return _family(codes.POISSON, mu, 0.0, None)


@taking_floats
@kernel
def negative_binomial(r: Real, theta: Real) -> Sizes:
    """`fastinv.sizes.NegativeBinomial` for a kernel's `pmf`, with the shape `r` and `theta`.

    >>> kernels.base_stock_optimize(3.0, kernels.negative_binomial(1.0, 0.5), 2.0, 1.0, 4.0).level
    17
    """
    return _family(codes.NEGATIVE_BINOMIAL, theta, r, 2)


@taking_floats
@kernel
def compound_poisson(rate: Real, pmf: Pmf) -> Sizes:
    """`fastinv.sizes.CompoundPoisson` for a periodic kernel's `pmf`.

    A period's demand is the total of `rate` orders on average, whose sizes have this `pmf`.

    >>> demand = kernels.compound_poisson(3.0, kernels.geometric(0.5))
    >>> kernels.periodic_base_stock_optimize(demand, 1, 1.0, 4.0, True).level
    17
    """
    sizes = as_sizes(pmf)
    return sizes_of(Described(encoded(sizes), sizes.content.derivatives, rate))
