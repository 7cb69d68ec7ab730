"""The measures of a *plan*, which is a level for each location, by any method."""

from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.limits import METHOD_LIMIT, NO_SOLUTION, OK
from fastinv_kernels.models.networks.transshipment.chain import (
    MAX_STATES,
    count_states,
    solve_chain,
)
from fastinv_kernels.models.networks.transshipment.fixed_point import iterate, start_alone
from fastinv_kernels.models.networks.transshipment.flows import LOADS
from fastinv_kernels.models.networks.transshipment.pool import Pool
from fastinv_kernels.models.networks.transshipment.records import COUPLED, MARKOV

ACCURATE = 1e-7  # a relative change of the loads in a round, at which they have settled
_MOST_ROUNDS = 300


@helper
def states_of(pool: Pool, unknowns: Floats) -> float:
    """Return the states of the chain, or some number past its limit, and guess at the `unknowns`.

    Each round of overflow takes orders one stop further, so these find every size that can occur.
    """
    start_alone(pool, unknowns)
    if count_states(pool, unknowns[LOADS]) <= MAX_STATES:
        iterate(pool, False, unknowns, 0.0, len(pool.sites))
    return count_states(pool, unknowns[LOADS])


@inlined
def _status(has_converged: bool) -> int:
    if has_converged:
        return OK
    return NO_SOLUTION


@helper
def measure(pool: Pool, method: int, unknowns: Floats, has_guess: bool, tolerance: float) -> int:
    """Fill the measures at the sites' levels, and return a status. The arena may fail as well."""
    if method == MARKOV:
        if states_of(pool, unknowns) > MAX_STATES:
            return METHOD_LIMIT
        return _status(solve_chain(pool, unknowns[LOADS], tolerance))
    if not has_guess:
        start_alone(pool, unknowns)
    if not has_guess and method == COUPLED:
        iterate(pool, False, unknowns, tolerance, 1)
    return _status(iterate(pool, method == COUPLED, unknowns, tolerance, _MOST_ROUNDS))
