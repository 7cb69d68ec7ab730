"""The peak of each item's likelihood along one coordinate, among the laws with its sample's mean.

The coordinates are the logarithms of the sizes' dispersion, E[X²]/E[X] − 1, and of their shape.
"""

import math

import numpy as np

from fastinv_kernels.compiler.jit import borrowing, helper
from fastinv_kernels.core.arrays import Floats, Ints, Record, Records
from fastinv_kernels.demand.sizes import LOGARITHMIC, NEGATIVE_BINOMIAL
from fastinv_kernels.fitting.likelihood import Sample, log_likelihood

# An item and its sample's mean; the coordinates; and at those, the sizes' mean less 1 and shape.
POINT = np.dtype(
    [
        ("item", np.int64),
        *((name, float) for name in ("mean", "log_dispersion", "log_shape")),
        *((name, float) for name in ("excess", "shape", "log_likelihood")),
    ]
)
LEAST_SHAPE_PER_EXCESS = 2e-7  # keeps θ within what the negative binomial allows
_MOST_DISPERSION = 1e8
_LEAST_PARAMETER = 1e-12  # a logarithm is taken

_GOLDEN_SECTION = (3 - math.sqrt(5)) / 2
_LEAST_STEP, _LEAST_GAIN, _MOST_STEPS = 1e-5, 1e-7, 100


@helper
def _move(point: Record, x: float, along_shape: bool, family: int, of_totals: bool) -> float:
    """Set one coordinate and the sizes that follow. Returns the family's parameter."""
    if along_shape:
        point.log_shape = x
    else:
        point.log_dispersion = x
    dispersion = math.exp(point.log_dispersion)
    shape = math.exp(point.log_shape)
    excess = point.mean - 1.0
    if of_totals:
        dispersion = min(dispersion, _MOST_DISPERSION)
        if family == LOGARITHMIC:
            excess = dispersion / math.log1p(dispersion) - 1.0
        else:  # the dispersion is e + (e + e²/r)/(1 + e), with r infinite for shifted Poisson sizes
            square = 1.0 + 1.0 / shape if family == NEGATIVE_BINOMIAL else 1.0
            half = 1.0 - 0.5 * dispersion
            excess = dispersion / (half + math.sqrt(half * half + square * dispersion))
    point.excess, point.shape = excess, max(shape, excess * LEAST_SHAPE_PER_EXCESS)
    if family == LOGARITHMIC:
        return dispersion / (1.0 + dispersion)
    return excess / (excess + point.shape) if family == NEGATIVE_BINOMIAL else excess


@helper
def _height(point: Record, x: float, along_shape: bool, family: int, sample: Sample) -> float:
    parameter = max(_move(point, x, along_shape, family, sample.of_totals), _LEAST_PARAMETER)
    return log_likelihood(sample, family, point.mean / (1.0 + point.excess), parameter, point.shape)


@helper
def _climb(point: Record, grid: Floats, along_shape: bool, family: int, sample: Sample) -> None:
    """Take the best of the grid, and refine it between its neighbours by Chandrupatla's method.

    That tries the top of the parabola through the three points once two such tops in a row agree,
    and otherwise a golden section of the wider side.
    """
    origin = 0.0 if along_shape else point.log_dispersion
    top = 0
    at_best = at_near = at_far = at_previous = -math.inf
    for index in range(len(grid)):
        at_x = _height(point, origin + grid[index], along_shape, family, sample)
        if at_x > at_best:
            top, at_best, at_near = index, at_x, at_previous
        elif index == top + 1:
            at_far = at_x
        at_previous = at_x
    best = origin + grid[top]
    if 0 < top < len(grid) - 1:
        near = origin + grid[top - 1]
        far = origin + grid[top + 1]
        last_vertex = far
        for _ in range(_MOST_STEPS):
            if abs(far - best) < abs(near - best):
                near, at_near, far, at_far = far, at_far, near, at_near
            is_flat = 2.0 * at_best - at_near - at_far <= 2.0 * _LEAST_GAIN
            if is_flat or abs(far - best) <= 2.0 * _LEAST_STEP:
                break
            to_far = (best - near) * (at_best - at_far)
            to_near = (far - best) * (at_best - at_near)
            vertex = 0.5 * (best + far + (near - far) * to_far / (to_far + to_near))
            x = best + _GOLDEN_SECTION * (far - best)
            if abs(vertex - last_vertex) < 0.5 * abs(best - near):
                is_step = abs(vertex - best) > _LEAST_STEP
                x = vertex if is_step else best + math.copysign(_LEAST_STEP, far - best)
            last_vertex = vertex
            at_x = _height(point, x, along_shape, family, sample)
            if at_x >= at_best:
                x, at_x, best, at_best = best, at_best, x, at_x
            if (x > best) == (far > best):
                far, at_far = x, at_x
            else:
                near, at_near = x, at_x
    _move(point, best, along_shape, family, sample.of_totals)
    point.log_likelihood = at_best


@borrowing
def climb(
    points: Records,
    grid: Floats,
    along_shape: bool,
    family: int,
    starts: Ints,
    values: Ints,
    counts: Floats,
    of_totals: bool,
) -> None:
    """Move each point to its peak. Item i's sample is at starts[i:i+2].

    The grid holds log shapes, or else steps from a point's log dispersion.
    """
    for index in range(len(points)):
        point = points[index]
        start, stop = starts[point.item], starts[point.item + 1]
        sample = Sample(values[start:stop], counts[start:stop], of_totals)
        _climb(point, grid, along_shape, family, sample)
