"""`method="markov"`, an instance at a time, behind the signatures of the batch kernels."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from fastinv.checks import Numbers
from fastinv.models.lost_sales import _routes
from fastinv.models.lost_sales._chain import ACCURACY, REFUSALS, OutOfReach, chain_size, stationary
from fastinv.models.lost_sales._chain_search import Solved, Solver, cheapest, reaching
from fastinv.models.lost_sales._methods import Demand
from fastinv.models.lost_sales._routes import LostSalesResult
from fastinv.sizes.base import Encoded
from fastinv_kernels.core import limits
from fastinv_kernels.core.jit import Floats, Record, Records
from fastinv_kernels.demand import sizes
from fastinv_kernels.demand.convolution import padded_length
from fastinv_kernels.models.lost_sales import curves
from fastinv_kernels.models.lost_sales.records import PARTIAL

_EVALUATE = replace(
    _routes.EVALUATE,
    refusals={
        **_routes.EVALUATE.refusals,
        **{s: ("level", f"is out of reach: method='markov' {why}") for s, why in REFUSALS.items()},
    },
)
_OPTIMIZE = replace(
    _routes.OPTIMIZE,
    refusals={
        **_routes.OPTIMIZE.refusals,
        **{
            s: ("rate", f"is too high for these sizes and costs: a search by 'markov' {why}")
            for s, why in REFUSALS.items()
        },
    },
)


def distribution(columns: tuple[Numbers, ...], size: Encoded) -> Floats:
    def fill(items: Records, out: Floats) -> tuple[int, int]:
        out[:] = 0.0
        for item, row in zip(items, out, strict=True):
            level = int(item["level"])
            row[: level + 1] = stationary(_demand(item, size, level), level)
        return limits.OK, 0

    _EVALUATE.solve(_check, columns, size)
    return _routes.distributions(fill, columns)


def evaluate(columns: tuple[Numbers, ...], size: Encoded) -> LostSalesResult:
    _EVALUATE.solve(_check, columns, size)
    return _EVALUATE.solve(_each, columns, size, _solved, lambda item, _: int(item["level"]))


def optimize(columns: tuple[Numbers, ...], size: Encoded, by_fill_rate: bool) -> LostSalesResult:
    """The search is first rehearsed on the approximation, so a hopeless one is refused at once."""

    def search(item: Record, solve: Solver) -> int:
        start = _approximate_level(item, size, by_fill_rate)
        if by_fill_rate:
            return reaching(item, solve, start)
        return cheapest(item, solve, start, _common_factor(item, size))

    _OPTIMIZE.solve(_each, columns, size, _rehearsed, search)
    return _OPTIMIZE.solve(_each, columns, size, _solved, search)


def _demand(item: Record, size: Encoded, level: int) -> Demand:
    """Tabulated past the level where that is known, for the bound on higher levels."""
    known = len(size.pmf) - 1 if size.family == sizes.TABLE else limits.MAX_LEVEL
    demand = Demand.of(item, size.family, size.pmf, max(level, min(2 * level + 64, known)))
    if status := demand.status(size.pmf, level):
        raise OutOfReach(status)
    return demand


def _solved(item: Record, size: Encoded, level: int, accuracy: float) -> Solved:
    demand = _demand(item, size, level)
    return Solved(stationary(demand, level, accuracy)[::-1], demand)


def _rehearsed(item: Record, size: Encoded, level: int, accuracy: float) -> Solved:
    demand = _demand(item, size, level)
    chain_size(demand, level)
    out = np.empty((1, padded_length(level + 1)))
    status, _ = _routes.fastest_distribution(_at(item, level), out, size.family, size.pmf, PARTIAL)
    if status:
        raise OutOfReach(status)
    return Solved(out[0, level::-1], demand)


def _at(item: Record, level: int) -> Records:
    items = np.array([item])
    items["level"] = level
    return items


def _check(items: Records, results: Records, size: Encoded) -> tuple[int, int]:
    for position, item in enumerate(items.flat):
        try:
            chain_size(_demand(item, size, item["level"]), item["level"])
        except OutOfReach as refusal:
            return refusal.status, position
    return limits.OK, 0


def _each(
    items: Records,
    results: Records,
    size: Encoded,
    solver: Callable[[Record, Encoded, int, float], Solved],
    choose: Callable[[Record, Solver], int],
) -> tuple[int, int]:
    """Report each item at the level that `choose` gives it. A group shares its chains."""
    for group, members in enumerate(items):
        solve = cache(partial(solver, members[0], size))
        for member, item in enumerate(members):
            try:
                solved = solve(level := choose(item, solve), ACCURACY)
            except OutOfReach as refusal:
                return refusal.status, group * len(members) + member
            curve, result = np.zeros((4, level + 1)), results[group, member : member + 1]
            curve[:, level] = solved.measures()
            curves.read_curve(_at(item, level), result, curve, solved.demand.mean_size, True)
    return limits.OK, 0


def _approximate_level(item: Record, size: Encoded, by_fill_rate: bool) -> int:
    items, results = _at(item, 0)[None], np.empty((1, 1), _OPTIMIZE.result)
    if status := _routes.search(items, results, size.family, size.pmf, PARTIAL, by_fill_rate)[0]:
        raise OutOfReach(limits.METHOD_LIMIT if status == limits.WORK_LIMIT else status)
    return int(results[0, 0]["level"])


def _common_factor(item: Record, size: Encoded) -> int:
    if size.family == sizes.CONSTANT:
        return int(item["size_parameter"])
    is_whole_table = size.family == sizes.TABLE and not item["size_parameter"]
    return int(np.gcd.reduce(np.flatnonzero(size.pmf))) if is_whole_table else 1
