"""Takes the lanes up the levels together, until the search of each is over."""

from typing import Any

from fastinv_kernels.compiler.jit import inlined, renamed
from fastinv_kernels.compiler.simd import LANES, lane, lane_numbers

BURST = LANES  # levels between two tests of the stopping rule


@inlined
def _as_it_is(given: Any, state: Any, level: int) -> Any:
    return state


def climbing(step: Any, goes_on: Any, prepare: Any = _as_it_is) -> Any:
    """Make `climb(given, state, level, highest)` from a model's step and its stopping rule.

    The `state` is that of `level`, and `given` is whatever stays the same. It returns the last
    state and its level, which may be up to a burst above the `highest`.

    | function | gives |
    | --- | --- |
    | `step(given, state, level, 1/level)` | the state of that level, from the one below |
    | `goes_on(given, state, level)` | whether any lane must look above that level |
    | `prepare(given, state, level)` | the state, after any work for the next burst as a whole |
    """

    def climb(given: Any, state: Any, level: int, highest: int) -> tuple[Any, int]:
        while level < highest and goes_on(given, state, level):
            state = prepare(given, state, level)
            reciprocals = 1.0 / (level + 1.0 + lane_numbers())
            for offset in range(BURST):
                state = step(given, state, level + 1 + offset, lane(reciprocals, offset))
            level += BURST
        return state, level

    return inlined(renamed(climb, step.__module__, f"{step.__name__}_climb"))
