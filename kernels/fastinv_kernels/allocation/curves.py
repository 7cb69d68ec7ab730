"""Items' curves, which lie end to end in one array."""

import math

from fastinv_kernels.compiler.jit import borrowing
from fastinv_kernels.core.arrays import Floats, Ints, Records

_ROUNDING = 1e-12  # by which a model's own search may fall short of a fill rate


@borrowing
def lay_out(items: Records, first_levels: Ints, members: Records) -> None:
    """Make each item a group, whose members are its consecutive levels."""
    for group in range(len(items)):
        for member in range(members.shape[1]):
            members[group, member] = items[group]
            members[group, member].level = first_levels[group] + member


@borrowing
def keep_losses(
    results: Records, by_cost: bool, weights: Floats, floors: Floats, places: Ints, losses: Floats
) -> int:
    """Write each group's losses from its place on. Returns the first that was refused, or −1.

    A level whose fill rate is under the item's floor gets an infinite loss.
    """
    for group in range(len(results)):
        curve = losses[places[group] :]
        for member in range(results.shape[1]):
            result = results[group, member]
            if result.status:
                return group
            loss = result.cost if by_cost else weights[group] * (1.0 - result.fill_rate)
            curve[member] = loss if result.fill_rate >= floors[group] - _ROUNDING else math.inf
    return -1


@borrowing
def move_curves(old: Floats, old_starts: Ints, counts: Ints, new: Floats, new_starts: Ints) -> None:
    for item in range(len(counts)):
        source = old[old_starts[item] :]
        target = new[new_starts[item] :]
        for step in range(counts[item]):
            target[step] = source[step]
