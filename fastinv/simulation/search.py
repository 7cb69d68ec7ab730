"""Picks a level by simulation, starting from those that the formula finds promising."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from fastinv.core import batch
from fastinv.core.checks import InputError, Numbers
from fastinv.core.keeping import Tally
from fastinv.core.refusals import Refusals
from fastinv.simulation.lead_times import LeadTimeLaw
from fastinv.simulation.run import gathered, simulate
from fastinv.simulation.schedule import Instances
from fastinv_kernels.core.entry import FILL_RATE, LEAST_COST, Verbs
from fastinv_kernels.core.limits import MAX_LEVEL

_PROMISING = 1.05  # times the formula's least cost
_MOST_AT_FIRST = 16


def search(
    verbs: Verbs[Any], columns: Mapping[str, Any], law: LeadTimeLaw, refusals: Refusals
) -> Any:
    """The result of `verbs.optimize`, with simulated measures."""
    shape, items, settings = Instances.of(verbs, columns)
    tally = Tally(shape)
    found = {name: np.zeros(len(items)) for name in verbs.optimize.fields}
    for flat, place in enumerate(np.ndindex(shape)):
        with tally.item(place):
            item = dict(zip(items.dtype.names, items[flat].item(), strict=True))
            item |= {name: each[flat].item() for name, each in settings.items() if each is not None}
            best = _best(verbs, item | {"tables": columns["tables"]}, law, refusals)
            for name in found.keys() & best._fields:
                found[name][flat] = getattr(best, name)
    return tally.settled(gathered(verbs.optimize.result, verbs.optimize.record, found, shape))


def _best(verbs: Verbs[Any], item: dict[str, Any], law: LeadTimeLaw, refusals: Refusals) -> Any:
    def rank(level: int) -> tuple[float, int]:
        if item["goal"] != FILL_RATE:
            return seen[level].cost, level
        return (0, level) if seen[level].fill_rate >= item["target"] else (1, -level)

    seen: dict[int, Any] = {}
    mean_lead_time = {} if law.observed is None else {"lead_time": float(law.observed.mean())}
    levels = _promising(verbs, item | mean_lead_time, refusals)
    while True:
        found = simulate(verbs, item | {"level": levels}, law)
        for row in zip(*(field.tolist() for field in found), strict=True):
            seen[row[0]] = verbs.simulation(*row)
        best = min(seen, key=rank)
        levels = _around(best, seen)
        if not len(levels):
            return seen[best]


def _promising(verbs: Verbs[Any], item: dict[str, Any], refusals: Refusals) -> Numbers:
    """The formula's choice, and an even spread of the levels that it finds nearly as cheap."""
    best = batch.solve(verbs.optimize, item | {"goal": item["goal"] or LEAST_COST}, refusals)
    if item["goal"] == FILL_RATE:
        return np.array([best.level])
    levels = np.arange(min(best.level * 3 // 2 + 3, MAX_LEVEL + 1))
    try:
        curve = batch.solve(verbs.evaluate, item | {"level": levels}, refusals)
    except InputError:  # the whole curve passes a limit that the search did not
        return np.array([best.level])
    cheap = levels[curve.cost <= _PROMISING * best.cost]
    return np.union1d(cheap[:: len(cheap) // _MOST_AT_FIRST + 1], best.level)


def _around(best: int, seen: Collection[int]) -> Numbers:
    """Levels to try next: the neighbours of `best`, and one further out on each side.

    That one halves the gap to the nearest level tried, or if there is none doubles their range.
    """
    reach = max(seen) - min(seen)
    below = max((level for level in seen if level < best), default=best - 2 * reach)
    above = min((level for level in seen if level > best), default=best + 2 * reach)
    levels = [*range(best - 2, best + 3), (below + best) // 2, (best + above) // 2]
    return np.setdiff1d(np.clip(levels, 0, MAX_LEVEL), list(seen))
