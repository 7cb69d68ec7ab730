"""The compound Poisson distribution itself."""

from typing import Any

from fastinv.checks import InputError, Number, Numbers
from fastinv.models.base import LEVEL, SIZE
from fastinv.models.lost_sales._routes import distributions, fastest_distribution
from fastinv_kernels.core.jit import Floats
from fastinv_kernels.demand.log_pmf import log_pmf
from fastinv_kernels.models.lost_sales.records import COMPLETE

_LOAD = Number("the mean number of orders")


def compound_poisson_pmf(load: Numbers, size: Any, n: Numbers, *, log: bool = False) -> Floats:
    """P(0..n) of the total of a Poisson number of orders, `load` on average, along the last axis.

    Nothing is truncated or renormalised. A probability below about 1e-300 comes out as 0, as P(0)
    does once the load passes 745; `log=True` gives every logarithm, however small.

    >>> import fastinv as fi
    >>> fi.compound_poisson_pmf(2, fi.sizes.Constant(2), 4).round(4)
    array([0.1353, 0.    , 0.2707, 0.    , 0.2707])
    >>> fi.compound_poisson_pmf(5000, fi.sizes.Constant(1), 1, log=True).round(2)
    array([-5000.  , -4991.48])
    """
    family, parameter, shape, pmf = SIZE.check("size", size)._encode()
    columns = (_LOAD.check("load", load), 1.0, parameter, shape, 0, 0, 0, LEVEL.check("n", n))
    try:
        if log:
            return distributions(log_pmf, columns, family, pmf)
        return distributions(fastest_distribution, columns, family, pmf, COMPLETE, False)
    except InputError as error:
        name = "n" if error.parameter == "level" else "load"
        raise InputError(name, error.reason, error.value, error.index) from None
