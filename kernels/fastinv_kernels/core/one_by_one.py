"""The entry's function of a model that solves one item after another, in parts of the buffer."""

from typing import Any

from fastinv_kernels.compiler.jit import borrowing, renamed
from fastinv_kernels.core.arrays import Floats, Records
from fastinv_kernels.core.buffer_parts import arena_in, status_of, width_wanted
from fastinv_kernels.core.entry import Solve
from fastinv_kernels.core.limits import NO_SPACE


def one_by_one(solve_item: Any) -> Solve:
    """Make an entry's function of the helper `solve_item(members, results, tables, arena)`.

    That fills the results of one item's members, or else fails the arena with a status.
    """

    def solve(
        items: Records, results: Records, tables: Floats, work: Floats, room: int
    ) -> tuple[int, int]:
        if room < 0:
            return 0, 1
        for item in range(len(items)):
            arena = arena_in(work)
            solve_item(items[item], results[item], tables, arena)
            if status_of(arena) == NO_SPACE:
                return item, width_wanted(arena)
            for member in range(items.shape[1]):
                results[item, member].status = status_of(arena)
        return len(items), 0

    return borrowing(renamed(solve, solve_item.__module__, f"{solve_item.__name__}_each"))
