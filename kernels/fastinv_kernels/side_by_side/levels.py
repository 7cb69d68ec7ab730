"""Takes the lanes up the levels together, until the search of each is over."""

from typing import Any, NamedTuple

from fastinv_kernels.compiler.jit import inlined, renamed
from fastinv_kernels.compiler.simd import LANES, Vector, lane, lane_numbers, splat

BURST = LANES  # levels between two tests of the stopping rule


class Rung(NamedTuple):
    """A level from 1, in the forms that a step may need."""

    entry: int
    level: Vector
    below: Vector  # level − 1
    reciprocal: float


@inlined
def _as_it_is(given: Any, state: Any, level: int) -> Any:
    return state


def climbing(step: Any, goes_on: Any, prepare: Any = _as_it_is) -> Any:
    """Make `climb(given, state, level, highest)` from a model's step and its stopping rule.

    The `state` is that of `level`, and `given` is whatever stays the same. It returns the last
    state and its level, which may be up to a burst above the `highest`.

    | function | gives |
    | --- | --- |
    | `step(given, state, rung)` | the state of a `Rung`'s level, from that of the one below |
    | `goes_on(given, state, level)` | whether any lane must look above that level |
    | `prepare(given, state, level)` | the state, after any work for the next burst as a whole |
    """

    def climb(given: Any, state: Any, level: int, highest: int) -> tuple[Any, int]:
        while level < highest and goes_on(given, state, level):
            state = prepare(given, state, level)
            start = splat(level)
            reciprocals = 1.0 / (start + (1.0 + lane_numbers()))
            for offset in range(BURST):
                below = start + 1.0 * offset
                reached = start + (1.0 + offset)
                rung = Rung(level + offset + 1, reached, below, lane(reciprocals, offset))
                state = step(given, state, rung)
            level += BURST
        return state, level

    return inlined(renamed(climb, step.__module__, f"{step.__name__}_climb"))
