"""P(0..n) of the total of a Poisson number of orders.

P(0) = e^(−load·P(X > 0)) and n·P(n) = load·Σ k·P(X = k)·P(n − k) (Adelson, 1966). The recursion
runs on weights from 1, as P(0) underflows at a high load, and they are scaled at the end.
"""

from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.floats import taking_floats
from fastinv_kernels.compiler.intrinsics import is_one_item, on_stack, reshaped
from fastinv_kernels.compiler.jit import borrowing, helper, inlined, kernel
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.core.entry import ItemType, filling_rows, item_of
from fastinv_kernels.core.limits import (
    BAD_INPUT,
    DEMAND_LIMIT,
    LEVEL_LIMIT,
    MAX_DEMAND,
    MAX_WORK,
    NO_SPACE,
    OK,
    WORK_LIMIT,
    is_amount,
    is_level,
)
from fastinv_kernels.core.workspace import PAD, ROWS, room_in, whole_blocks, width_for, workspace
from fastinv_kernels.demand import fft
from fastinv_kernels.demand.families import Encoded, Pmf, encoded, lengths_of, set_size
from fastinv_kernels.demand.recursion import (
    Recursion,
    geometric_weights,
    recursion_of,
    root_of_scale,
)
from fastinv_kernels.demand.sizes import (
    CONSTANT,
    GEOMETRIC,
    LOGARITHMIC,
    SIZE_FIELDS,
    TABLE,
    Size,
    geometric_taps,
    has_size,
    known_sizes,
    size_of,
    tabulate,
)
from fastinv_kernels.demand.weights import TOO_MUCH_WORK, fill_weights

ITEM = item_of("load", *SIZE_FIELDS, "n")
COMPOUND_POISSON = ItemType(ITEM)

_PROBABILITY, _TAIL, _EXCESS, _TAPS, _LAGS, _OUT, _SPECTRA = range(7)  # the rows of the buffer


class Probabilities(NamedTuple):
    probabilities: Floats  # empty unless the status is OK
    status: int


@inlined
def recursion_for(
    load: float, mean: float, probability: Floats, last: int, taps: Floats, lags: Floats
) -> Recursion:
    """From the probabilities of the sizes up to `last`."""
    for k in range(1, last + 1):
        taps[np.uint64(PAD + k)] = k * probability[np.uint64(k)]
    return recursion_of(load, mean, taps, last, lags)


@inlined
def width_to(level: int, size: Size, has_steps: bool) -> int:
    """The buffer for a distribution. A narrow one spares a high level its page faults."""
    largest = size.largest + int(size.parameter)
    if has_steps:
        return width_for(0)
    if size.family in (TABLE, CONSTANT) and not fft.pays(largest, level):
        return width_for(min(largest, level))
    return width_for(level)


@inlined
def obstacle(load: float, size: Size, level: int) -> int:
    """The limit that a distribution would pass, or `OK`."""
    if level > known_sizes(size):
        return LEVEL_LIMIT
    return DEMAND_LIMIT if load * size.mean > MAX_DEMAND else OK


@inlined
def obstacle_within(work: Floats, load: float, sizes: Encoded, level: float, item: Record) -> int:
    """Check a compiled caller's arguments and flat buffer, and give `item` the sizes."""
    if not is_one_item(lengths_of(sizes)):
        return BAD_INPUT
    set_size(item, sizes, 0)
    if not (has_size(item) and is_amount(load) and is_level(level, 0)):
        return BAD_INPUT
    return NO_SPACE if level > room_in(work) else OK


@helper
def weights_to(load: float, size: Size, n: int, work: Floats, out: Floats) -> tuple[int, float]:
    """Weights of 0..n into `out`, in whole blocks. Returns a status and their scale's root."""
    status = obstacle(load, size, n)
    if status != OK:
        return status, 0.0
    orders = load  # those that are not empty
    if size.family in (GEOMETRIC, LOGARITHMIC):
        flat, rising = geometric_taps(size.family, size.parameter)
        rescalings, _ = geometric_weights(load, size.parameter, flat, rising, out[: n + 1])
    else:
        probability = work[_PROBABILITY]
        taps = work[_TAPS]
        lags = work[_LAGS]
        last = tabulate(size, n, probability, work[_TAIL], work[_EXCESS])
        orders *= work[_TAIL, 0]
        recursion = recursion_for(load, work[_EXCESS, 0], probability, last, taps, lags)
        rescalings = fill_weights(recursion, taps, lags, n, out, work[_SPECTRA:], MAX_WORK)
        if rescalings == TOO_MUCH_WORK:
            return WORK_LIMIT, 0.0
    return OK, root_of_scale(rescalings, orders)


@helper
def _fill(load: float, size: Size, n: int, work: Floats, out: Floats) -> int:
    """P(0..n) into `out`, which is whole blocks. Returns a status."""
    status, root = weights_to(load, size, n, work, out)
    if status != OK:
        return status
    for total in range(n + 1):
        out[total] = out[total] * root * root
    for total in range(n + 1, len(out)):
        out[total] = 0.0
    return OK


@borrowing
def fill_rows(items: Records, out: Floats, tables: Floats, work: Floats) -> tuple[int, int, int]:
    for index in range(len(items)):
        item = items[index]
        size = size_of(item, tables)
        width = width_to(int(item.n), size, size.family in (GEOMETRIC, LOGARITHMIC))
        if work.shape[1] < width:
            return NO_SPACE, index, width
        status = _fill(item.load, size, int(item.n), work, out[index])
        if status != OK:
            return status, index, 0
    return OK, 0, 0


pmfs = filling_rows(fill_rows)


@borrowing
def pmf_within(work: Floats, load: float, sizes: Encoded, n: float) -> tuple[int, int, int]:
    """Where in a flat buffer P(0..n) start and stop, and a status."""
    item = on_stack(ITEM, (1,))[0]
    status = obstacle_within(work, load, sizes, n, item)
    if status != OK:
        return 0, 0, status
    count = int(n) + 1
    rows = reshaped(work, (ROWS, width_for(int(n))))
    status = _fill(
        load, size_of(item, sizes.tables), int(n), rows, rows[_OUT][: whole_blocks(count)]
    )
    start = _OUT * rows.shape[1]
    return start, start + count if status == OK else start, status


@taking_floats
@kernel
def compound_poisson_pmf_in(work: Floats, load: float, pmf: Pmf, n: int) -> Probabilities:
    """`compound_poisson_pmf`. The result is a view of `work`, good until its next use."""
    start, stop, status = pmf_within(work, 1.0 * load, encoded(pmf), 1.0 * n)
    return Probabilities(work[start:stop], status)


@taking_floats
@kernel
def compound_poisson_pmf(load: float, pmf: Pmf, n: int) -> Probabilities:
    """The distribution of the total of a Poisson number of orders.

    Parameters
    ----------
    load
        The mean number of orders.
    pmf
        The size of one: a family, or P(size = 0), P(size = 1), …
    n
        The highest total to give the probability of.

    Returns
    -------
    `probabilities`, which are P(0..n), and `status`.

    Examples
    --------
    >>> kernels.compound_poisson_pmf(2.0, kernels.constant(2), 2).probabilities.round(4)
    array([0.1353, 0.    , 0.2707])
    """
    work = workspace(n if is_level(n, 0) else 0)
    probabilities, status = compound_poisson_pmf_in(work, load, pmf, n)
    return Probabilities(np.copy(probabilities), status)
