"""The two approximations. Each repeats a *round*, from loads to flows to loads, until they agree.

Poisson overflow takes the locations as independent. The coupled approximation starts from one of
its rounds. Neither is proved to converge.
"""

import math
from typing import NamedTuple

from fastinv_kernels.compiler.intrinsics import reshaped
from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.arrays import Floats, Ints
from fastinv_kernels.core.buffer_parts import foresee, has_failed, mark, release, take
from fastinv_kernels.models.networks.transshipment.anderson import accelerate, take_history
from fastinv_kernels.models.networks.transshipment.coupling import (
    HAS,
    NO_FIT,
    Coupling,
    couple,
    coupling_for,
    work_of_round,
)
from fastinv_kernels.models.networks.transshipment.flows import (
    CORRECTION,
    LOADS,
    OFFERS,
    find_chances,
    send_orders,
    use_littles_law,
)
from fastinv_kernels.models.networks.transshipment.pool import (
    OF_A_ROUND,
    SO_FAR,
    Pool,
    highest_level,
    sizes_in_reach,
    take_table,
)
from fastinv_kernels.models.networks.transshipment.stock import (
    USUAL_ROUNDS,
    find_stock,
    take_scratch,
)

_DAMPING = 0.75  # the share of the way that a plain step goes
_DEPTH = 10
_LEAP = 4.0  # the factor by which an accelerated load may differ from a plain one
_MISMATCH = 0.1  # by which interpolation may make the total miss Little's law
_LOSS_TOLERANCE = 30.0  # times that of the loads
# Where the total tells which location is short, φ and the rows can stand in for each other. The
# loads may then drift for ever, though the measures settle. So a slow iteration goes back to its
# best round, and on from there by plain steps until the flows stand still. The tolerance then
# doubles with each round, up to the loosest.
_PATIENCE = 40  # rounds
LOOSEST = 1e-5


@inlined
def take_unknowns(pool: Pool, sizes: int) -> Floats:
    """Return the space for the `LOADS` and the `OFFERS`, each by location and size."""
    return reshaped(take(pool.arena, 2 * len(pool.sites) * sizes), (2, len(pool.sites), sizes))


@helper
def start_alone(pool: Pool, unknowns: Floats) -> None:
    """Give each location the load of its own orders."""
    for location in range(len(pool.sites)):
        for index in range(unknowns.shape[2]):
            load = pool.sites[location].lead_time * pool.rates[location, index]
            unknowns[LOADS, location, index] = unknowns[OFFERS, location, index] = load


@helper
def copy_unknowns(source: Floats, target: Floats) -> None:
    """Copy those of the sizes that both have."""
    for table in range(2):
        for location in range(source.shape[1]):
            for index in range(min(source.shape[2], target.shape[2])):
                target[table, location, index] = source[table, location, index]


@helper
def _hold_steady(sizes: Ints, drift: float, chances: Floats, old: Floats, loads: Floats) -> bool:
    """Take out of the new `loads` the changes that φ would only undo.

    φ alone sets the total that is outstanding, so the loads are scaled to leave that as it is. The
    factor e^(drift·size) changes no measure. It keeps the rows where the stock is.

    Returns whether that total is near what the flows give by Little's law, as in any solution.
    """
    before = after = 0.0
    for location in range(len(loads)):
        for index in range(len(sizes)):
            open_orders = chances[HAS, location, index] / chances[CORRECTION, location, index]
            before += sizes[index] * open_orders * old[location, index]
            after += sizes[index] * open_orders * loads[location, index]
    scale = 1.0
    if before > 0.0 and after > 0.0:
        scale = before / after
    is_consistent = abs(scale - 1.0) <= _MISMATCH
    if not is_consistent:
        scale = 1.0
    for index in range(len(sizes)):
        factor = math.exp(max(-1.0, min(1.0, drift * sizes[index])))
        for location in range(len(loads)):
            loads[location, index] *= scale * factor
    return is_consistent


@helper
def _find_residual(sizes: Ints, has: Floats, old: Floats, new: Floats, residual: Floats) -> float:
    """Fill the change of each unknown, in lots outstanding, and return the relative change."""
    change = outstanding = 0.0
    for table in range(2):
        for location in range(len(has)):
            for index in range(len(sizes)):
                weight = 1.0 * sizes[index]
                if table == LOADS:
                    weight *= has[location, index]
                    outstanding += weight * new[table, location, index]
                step = weight * (new[table, location, index] - old[table, location, index])
                residual[table, location, index] = step
                change += abs(step)
    if change == 0.0:
        return 0.0
    return change / outstanding


class Rounds(NamedTuple):
    """The space that the rounds at one plan work in, for the sizes that the plan can fill."""

    sizes: Ints
    old: Floats  # unknowns
    new: Floats
    residual: Floats
    chances: Floats
    spare_rows: Floats
    scratch: Floats
    coupling: Coupling


class Progress(NamedTuple):
    change: float  # of the unknowns, as a share of the stock that is outstanding
    moved: float  # of the flows, as a share of the demand
    is_sound: bool  # whether the round could be a solution at all


@inlined
def _rounds_for(pool: Pool, is_coupled: bool) -> Rounds:
    sizes = pool.sizes[: sizes_in_reach(pool)]
    shape = (3, len(pool.sites), len(sizes))
    return Rounds(
        sizes,
        take_unknowns(pool, len(sizes)),
        take_unknowns(pool, len(sizes)),
        take_unknowns(pool, len(sizes)),
        reshaped(take(pool.arena, 3 * len(pool.sites) * len(sizes)), shape),
        take_table(pool.arena, 3, len(sizes)),
        take_scratch(pool.arena, sizes, highest_level(pool)),
        coupling_for(pool, sizes[: len(sizes) * is_coupled]),
    )


@inlined
def _go_round(pool: Pool, rounds: Rounds, is_coupled: bool, is_first: bool) -> Progress:
    """Fill the pool's measures and the new unknowns, from the old ones."""
    arena = pool.arena
    start = mark(arena)
    for location in range(len(pool.sites)):
        find_stock(pool, pool.sites[location], rounds.old[LOADS, location], rounds.scratch)
    fit = NO_FIT
    if is_coupled and is_first:
        pool.work[OF_A_ROUND] = work_of_round(pool, rounds.coupling.nodes)
        foresee(arena, USUAL_ROUNDS * pool.work[OF_A_ROUND])
    if is_coupled and not has_failed(arena):
        fit = couple(pool, rounds.coupling, rounds.old[OFFERS])
        pool.work[SO_FAR] += pool.work[OF_A_ROUND]
    if has_failed(arena):
        return Progress(math.nan, math.nan, False)
    sizes, old, new, residual, chances, spare_rows, _, coupling = rounds
    find_chances(pool, coupling, is_coupled, chances)
    moved = send_orders(pool, coupling, is_coupled, chances, spare_rows, new)
    is_sound = fit.is_whole
    if is_coupled:
        is_sound &= _hold_steady(sizes, fit.drift, chances, old[LOADS], new[LOADS])
    release(arena, start)
    return Progress(_find_residual(sizes, chances[HAS], old, new, residual), moved, is_sound)


@inlined
def _total_lost(pool: Pool) -> float:
    lost = 0.0
    for site in pool.sites:
        lost += site.lost
    return lost


@deferred
def iterate(pool: Pool, is_coupled: bool, guess: Floats, tolerance: float, most: int) -> bool:
    """Improve the `guess` at the unknowns for at `most` so many rounds, and fill the measures.

    Returns whether they have settled.
    """
    start = mark(pool.arena)
    rounds = _rounds_for(pool, is_coupled)
    history = take_history(pool.arena, _DEPTH, rounds.old.size)
    if has_failed(pool.arena):
        return False
    copy_unknowns(guess, rounds.old)
    old = reshaped(rounds.old, (rounds.old.size,))
    new = reshaped(rounds.new, old.shape)
    residual = reshaped(rounds.residual, old.shape)

    has_settled = False
    kept = 0
    earlier = least = lost = math.inf
    for number in range(most):
        change, moved, is_sound = _go_round(pool, rounds, is_coupled, number == 0)
        is_slow = is_coupled and number > _PATIENCE
        # Loads that are nearly settled can still be wrong in the rare orders that make the losses.
        lost, earlier_lost = _total_lost(pool), lost
        is_sound &= abs(lost - earlier_lost) <= _LOSS_TOLERANCE * max(tolerance, LOOSEST) * lost
        has_settled = is_sound and (change <= tolerance or (is_slow and moved <= tolerance))
        if has_settled or math.isnan(change):
            break
        if is_slow:
            for index in range(len(old)):
                old[index] += _DAMPING * (new[index] - old[index])
            tolerance = max(min(2.0 * tolerance, LOOSEST), tolerance)
            continue
        if change < least:
            least = change
            copy_unknowns(rounds.old, guess)
        if change > 2.0 * earlier:
            kept = 0
        earlier = change
        kept = accelerate(history, kept, new, residual, old)
        for index in range(len(old)):  # no load may leap, or turn negative
            old[index] = min(max(old[index], new[index] / _LEAP), _LEAP * new[index])
        if is_coupled and number == _PATIENCE:
            copy_unknowns(guess, rounds.old)
    use_littles_law(pool)
    copy_unknowns(rounds.old, guess)
    release(pool.arena, start)
    return has_settled
