"""The `Storage` that keeps stock by age, and throws it away at the end of its life."""

from fastinv_kernels.compiler.jit import borrowing, deferred
from fastinv_kernels.models.perishable.ageing import outlasts
from fastinv_kernels.models.perishable.chain import chain_steps, measure_exactly
from fastinv_kernels.models.perishable.sampling import run_batch
from fastinv_kernels.models.perishable.side_by_side import run_side_by_side
from fastinv_kernels.periodic.lasting import lasting
from fastinv_kernels.periodic.period import Period
from fastinv_kernels.periodic.storage import HOOKS, Storage

_STEPS_ALONE, _STEPS_SIDE_BY_SIDE = 3.0, 2.5


@deferred
def _simplest(storage: Storage, period: Period, level: int) -> Storage:
    if outlasts(period, storage.ages, storage.is_lifo, level):
        return lasting()
    return storage


_hooks = HOOKS.table(
    simplest=_simplest,
    chain_steps=chain_steps,
    measure_exactly=measure_exactly,
    run_batch=run_batch,
    run_side_by_side=run_side_by_side,
)


@borrowing
def expiring(life: int, lifo: bool, waste_cost: float) -> Storage:
    """The storage for this life. `waste_cost` includes the purchase of the unit."""
    return Storage(_hooks(), life, lifo, waste_cost, _STEPS_ALONE, _STEPS_SIDE_BY_SIDE)
