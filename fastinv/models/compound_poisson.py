"""The compound Poisson distribution itself."""

import numpy as np
from numpy.typing import ArrayLike

from fastinv.core import solving
from fastinv.core.checks import Number, broadcast_shape
from fastinv.core.labels import agreeing_axes
from fastinv.core.refusals import AT_LEVEL
from fastinv.models.base import LEVEL, SIZE, size_columns
from fastinv.sizes.convert import SizeLike
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.demand.compound_poisson import COMPOUND_POISSON, pmfs
from fastinv_kernels.demand.log_pmf import log_pmf

_LOAD = Number("the mean number of orders")
_REFUSALS = {
    status: ("n" if field == "level" else "load", reason)
    for status, (field, reason) in AT_LEVEL.items()
}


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
    sizes = SIZE.check("size", size)
    columns = {"load": _LOAD.check("load", load), "n": LEVEL.check("n", n)}
    if np.ndarray in map(type, columns.values()):
        agreeing_axes({"load": load, "size": sizes, "n": n})
        broadcast_shape({"size": sizes.mean, **columns})
    columns |= size_columns(sizes)
    fill = log_pmf if log else pmfs
    return solving.distributions(COMPOUND_POISSON, columns, fill, _REFUSALS, top="n").or_raise()
