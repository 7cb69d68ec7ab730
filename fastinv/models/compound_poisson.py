"""The compound Poisson distribution itself."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fastinv import batch
from fastinv.checks import InputError, Number, broadcast_shape
from fastinv.fft import blockwise
from fastinv.labels import agreeing_axes
from fastinv.models.base import LEVEL, SIZE, size_columns
from fastinv.refusals import AT_LEVEL
from fastinv.sizes.convert import SizeLike
from fastinv_kernels.core.jit import Floats
from fastinv_kernels.demand.log_pmf import log_pmf
from fastinv_kernels.models.lost_sales.entries import LOST_SALES

_LOAD = Number("the mean number of orders")


def compound_poisson_pmf(
    load: ArrayLike, size: SizeLike, n: ArrayLike, *, log: bool = False
) -> Floats:
    """The distribution of the total of a Poisson number of orders.

    Parameters
    ----------
    load
        The mean number of orders.
    size
        The units in one order.
    n
        The highest total to give the probability of.
    log
        Give every logarithm, however small. Otherwise a probability below about 1e-300 comes out
        as 0, as P(0) does once the load passes 745.

    Returns
    -------
    P(0..n) along the last axis. Nothing is truncated or renormalised.

    Examples
    --------
    >>> fi.compound_poisson_pmf(2, fi.sizes.Constant(2), 4).round(4)
    array([0.1353, 0.    , 0.2707, 0.    , 0.2707])
    >>> fi.compound_poisson_pmf(5000, fi.sizes.Constant(1), 1, log=True).round(2)
    array([-5000.  , -4991.48])
    """
    sizes, loads, highest = SIZE.check("size", size), _LOAD.check("load", load), LEVEL.check("n", n)
    if type(loads) is np.ndarray or type(highest) is np.ndarray:
        agreeing_axes({"load": load, "size": sizes, "n": n})
        broadcast_shape({"load": loads, "size": sizes.mean, "n": highest})
    columns = size_columns(sizes) | {"rate": loads, "lead_time": 1.0, "level": highest}
    fill = log_pmf if log else partial(blockwise.distributions, truncated=False)
    try:
        return batch.distributions(LOST_SALES.evaluate, columns, fill, AT_LEVEL)
    except InputError as error:
        name = "n" if error.parameter == "level" else "load"
        raise InputError(name, error.reason, error.value, error.index) from None
