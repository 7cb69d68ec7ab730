"""The kernels for any way to order, whose states have one place for all the stock."""

from fastinv_kernels.compiler.jit import borrowing, inlined
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.periodic.period import Period
from fastinv_kernels.periodic.records import Measured, Task
from fastinv_kernels.periodic.states import Reached, measure_reached, move_up, transitions
from fastinv_kernels.periodic.storage import Storage


@inlined
def _advance(state: Floats, order: float, sold: int, lead_time: int, storage: Storage) -> None:
    left = state[0] - sold
    if lead_time == 0:
        left += order
    move_up(state, order, lead_time)
    state[0] += left


@inlined
def _waste_in(state: Floats, stock: int, period: Period, storage: Storage) -> float:
    return 0.0


TRANSITIONS = transitions(_advance, _waste_in)


@borrowing
def measure_states(
    reached: Reached, period: Period, storage: Storage, task: Task, memory: float, free: Floats
) -> Measured:
    """`measure_reached`, for Python."""
    return measure_reached(reached, period, task, memory, 1.0, free)
