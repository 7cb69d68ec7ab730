"""Partial rejection with exponential lead times, as a Markov chain.

A state is the multiset of the outstanding orders' sizes, its *parts*. Each state but the empty one
is a child of the state that lacks its last part, and is numbered breadth first, so that states
with fewer orders come first. An *edge* joins a state to one with a part less. A delivery goes down
it and a sale comes up it, so the edges down from each state describe the whole chain.

`parts` lists the sizes that a part may have: `regular` ones, which are multiples of some step, and
then odd ones, of which a state has at most one. Both kinds ascend. The unit of time is the mean
lead time.
"""

import math

import numpy as np

from fastinv_kernels.compiler.jit import kernel
from fastinv_kernels.core.arrays import Floats, Ints, Records
from fastinv_kernels.core.limits import NEGLIGIBLE

STATE = np.dtype([("units", np.int32), ("orders", np.int32), ("edges_end", np.int32)])
# `copies` of the part may be delivered; `sale` is the part's index in the rates of sales. A byte is
# enough, since 64 regular parts would already make 10⁷ states.
EDGE = np.dtype([("below", np.uint32), ("copies", np.float32), ("sale", np.uint8)])


@kernel
def count(parts: Ints, regular: int, step: int, level: int, most: float) -> tuple[float, float]:
    """The numbers of states and of edges, or some numbers past `most` states."""
    within = np.ones(level // step + 1)  # multisets of regular parts, up to so many steps in all
    for part in range(regular):
        if within[-1] > most:
            break
        size = parts[part] // step
        for steps in range(size, len(within)):
            within[steps] += within[steps - size]
    states = edges = 0.0
    for odd in range(regular - 1, len(parts)):
        room = level // step
        if odd >= regular:  # else these are the states without an odd part
            room = (level - parts[odd]) // step
            edges += within[room]
        states += within[room]
        for part in range(regular):
            size = parts[part] // step
            if size <= room:
                edges += within[room - size]
        if states > most:
            break
    return states, edges


@kernel
def build(
    parts: Ints, regular: int, level: int, log_sales: Floats, states: Records, edges: Records
) -> Floats:
    """Fill `states` and `edges`, and return the logarithms of the product form, a first guess.

    Each state's last edge leads to its parent. A child has the parent's other edges, each moved to
    the like child of the state below, so no state is ever looked up.
    """
    first_child = np.empty(len(states), np.int32)
    logs = np.zeros(len(states))
    states[0].units = states[0].orders = states[0].edges_end = 0
    born = 1
    end = 0
    for parent in range(len(states)):
        first_child[parent] = born
        stop = states[parent].edges_end
        units = states[parent].units
        if parent == 0:
            start = 0
            last = -1
            choices = len(parts)
        else:
            start = states[parent - 1].edges_end
            last = int(edges[stop - 1].sale) // 2
            choices = min(last + 1, regular)
        for part in range(choices):
            if units + parts[part] > level:
                break
            fills = int(units + parts[part] == level)
            inherited = stop
            copies = 1.0
            if part == last:  # the edge to the parent replaces the parent's own last one
                inherited = stop - 1
                copies += edges[stop - 1].copies
            for index in range(start, inherited):
                edges[end].below = first_child[edges[index].below] + part
                edges[end].copies = edges[index].copies
                edges[end].sale = edges[index].sale + fills
                end += 1
            edges[end].below = parent
            edges[end].copies = copies
            edges[end].sale = 2 * part + fills
            end += 1
            child = states[born]
            child.units = units + parts[part]
            child.orders = states[parent].orders + 1
            child.edges_end = end
            logs[born] = logs[parent] + log_sales[part] - math.log(copies)
            born += 1
    return logs


@kernel
def deliveries(states: Records, edges: Records, weights: Floats) -> Floats:
    """The flow into each state by delivery."""
    delivered = np.zeros(len(states))
    for state in range(1, len(states)):
        for index in range(states[state - 1].edges_end, states[state].edges_end):
            delivered[edges[index].below] += weights[state] * edges[index].copies
    return delivered


@kernel
def sweep(
    states: Records, edges: Records, sales: Floats, stay: Floats, delivered: Floats, out: Floats
) -> None:
    """One symmetric Gauss–Seidel step: from `delivered`, new weights and their `deliveries`.

    `sales[2·i]` is the rate of sales of part i, and `sales[2·i + 1]` that of those that take the
    last unit. `stay` is the mean time in each state. `out[0]` takes the weights, and `out[1]` is
    a buffer.
    """
    weights = out[0]
    sold = out[1]
    start = np.uint64(0)
    for state in range(len(states)):
        flow = 0.0
        stop = np.uint64(states[state].edges_end)
        for index in range(start, stop):
            flow += weights[edges[index].below] * sales[edges[index].sale]
        weight = (flow + delivered[state]) * stay[state]
        weights[state] = weight if abs(weight) > NEGLIGIBLE else 0.0
        sold[state] = flow
        delivered[state] = 0.0
        start = stop
    for state in range(len(states) - 1, -1, -1):
        weight = (sold[state] + delivered[state]) * stay[state]
        weights[state] = weight = weight if abs(weight) > NEGLIGIBLE else 0.0
        stop = start
        start = np.uint64(states[state - 1].edges_end if state else 0)
        for index in range(start, stop):
            delivered[edges[index].below] += weight * edges[index].copies


@kernel
def bicgstab_step(
    states: Records,
    edges: Records,
    sales: Floats,
    stay: Floats,
    out: Floats,
    scale: Floats,
    shadow: Floats,
    work: Floats,
    rho: float,
) -> tuple[float, float]:
    """One step of van der Vorst's BiCGSTAB for x − `sweep`(x) = residual, in units of `scale`.

    The rows of `work` are x, the residual, the direction and two buffers. Returns the next `rho`,
    which is `shadow`·residual, and the largest residual. SciPy's solver spends more time on its
    vectors than on the sweeps, and wakes BLAS threads that fight with ours.
    """
    x = work[0]
    residual = work[1]
    direction = work[2]
    v = work[3]
    t = work[4]
    for i in range(len(x)):
        v[i] = direction[i] * scale[i]
    sweep(states, edges, sales, stay, v, out)
    along = 0.0
    for i in range(len(x)):
        v[i] = direction[i] - v[i] / scale[i]
        along += shadow[i] * v[i]
    alpha = rho / along
    for i in range(len(x)):
        residual[i] -= alpha * v[i]
        t[i] = residual[i] * scale[i]
    sweep(states, edges, sales, stay, t, out)
    along = length = 0.0
    for i in range(len(x)):
        t[i] = residual[i] - t[i] / scale[i]
        along += t[i] * residual[i]
        length += t[i] * t[i]
    omega = 0.0
    if length > 0.0:
        omega = along / length
    if not math.isfinite(alpha + omega):
        return 0.0, 0.0  # a breakdown: x stands, and the caller starts afresh
    following = worst = 0.0
    for i in range(len(x)):
        x[i] += alpha * direction[i] + omega * residual[i]
        residual[i] -= omega * t[i]
        following += shadow[i] * residual[i]
        worst = max(worst, abs(residual[i]))
    beta = following / rho * alpha / omega
    for i in range(len(x)):
        direction[i] = residual[i] + beta * (direction[i] - omega * v[i])
    return following, worst
