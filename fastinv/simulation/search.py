"""Picks a level by simulation, starting from those that the formula finds promising."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from fastinv.core.attempts import Attempt
from fastinv.core.checks import Numbers
from fastinv.core.refusals import Refusals
from fastinv.core.solving import solve
from fastinv.simulation.call import Instances
from fastinv.simulation.lead_times import LeadTimeLaw
from fastinv.simulation.run import simulate
from fastinv_kernels.core.entry import FILL_RATE, LEAST_COST, Verbs
from fastinv_kernels.core.limits import MAX_LEVEL

_PROMISING = 1.05  # times the formula's least cost
_MOST_AT_FIRST = 16


def search(
    verbs: Verbs[Any], columns: Mapping[str, Any], law: LeadTimeLaw, refusals: Refusals, keeps: bool
) -> Attempt[Any]:
    """Give the result of `verbs.optimize`, with simulated measures."""
    instances = Instances(verbs, columns, keeps, verbs.optimize.result)
    settings = {name: each for name, each in instances.settings.items() if each is not None}
    for place, record in enumerate(instances.items[:, 0]):
        item = dict(zip(record.dtype.names, record.item(), strict=True))
        item |= {name: each[place].item() for name, each in settings.items()}
        best = _best(verbs, item | {"tables": instances.tables}, law, refusals)
        if best.error is None:
            for name in instances.found.keys() & best.or_raise()._fields:
                instances.found[name][place] = getattr(best.result, name)
            continue
        instances.tally.refuse([place], np.max(best.statuses), best.error)
        if not keeps:
            break
    return instances.attempt()


def _best(
    verbs: Verbs[Any], item: dict[str, Any], law: LeadTimeLaw, refusals: Refusals
) -> Attempt[Any]:
    def rank(level: int) -> tuple[float, int]:
        if item["goal"] != FILL_RATE:
            return seen[level].cost, level
        # The lowest level that reaches the target comes first. If none does, the highest.
        if seen[level].fill_rate >= item["target"]:
            return 0, level
        return 1, -level

    for_formula = item | {"goal": item["goal"] or LEAST_COST}
    if law.observed is not None:
        for_formula["lead_time"] = float(law.observed.mean())
    start = solve(verbs.optimize, for_formula, refusals)
    if start.error:
        return start
    levels = _promising(verbs, for_formula | {"goal": item["goal"]}, start.result, refusals)
    seen: dict[int, Any] = {}
    while True:
        found = simulate(verbs, item | {"level": levels}, law, False)
        if found.error:
            return found
        for row in zip(*(field.tolist() for field in found.or_raise()), strict=True):
            seen[row[0]] = verbs.simulation(*row)
        best = min(seen, key=rank)
        levels = _around(best, seen)
        if not len(levels):
            return Attempt(seen[best])


def _promising(verbs: Verbs[Any], item: dict[str, Any], best: Any, refusals: Refusals) -> Numbers:
    """Return the formula's `best` level, and an even spread of those nearly as cheap."""
    if item["goal"] == FILL_RATE:
        return np.array([best.level])
    levels = np.arange(min(best.level * 3 // 2 + 3, MAX_LEVEL + 1))
    curve = solve(verbs.evaluate, item | {"level": levels}, refusals)
    if curve.error:  # the whole curve passes a limit that the search did not
        return np.array([best.level])
    cheap = levels[curve.or_raise().cost <= _PROMISING * best.cost]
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
