"""How a model keeps its stock. This is all that the rule's measures and its search know of that.

A `Storage` has a few numbers, for the bounds and for the counts of work, and five hooks.
`lasting` is the storage that keeps a unit until it is sold. A model may bring one that wastes some.
"""

from typing import Annotated, NamedTuple, TypeAlias

import numpy as np
from numba import types

from fastinv_kernels.compiler.hooks import Hooks
from fastinv_kernels.compiler.jit import inlined
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.periodic.period import Period, Row
from fastinv_kernels.periodic.records import Measured, Rule, Task

HOOKS = Hooks()

_SingleRows: TypeAlias = Annotated[Floats, types.float32[:, ::1]]


class Storage(NamedTuple):
    """The way in which one item's stock is kept."""

    hooks: int  # the address of a table of `HOOKS`, which holds in this process only
    ages: int  # that it tells apart, and so the most periods that a unit stays; 0 for no limit
    is_lifo: bool  # for its own hooks
    waste_cost: float  # of a unit, with that of buying it
    steps_alone: float  # the work of simulating a period for one rule
    steps_side_by_side: float  # and for all the rules of a `ManyRuns`


class OneRun(NamedTuple):
    """The arrays in which `sampling` simulates a rule."""

    by_age: Row  # a ring with a place for each age
    on_order: Row  # a ring of L + 1 places
    guide: Row  # to the demand for a draw
    visits: Row  # unless it is empty, this counts the stocks that periods leave


class Shop(NamedTuple):
    """Where a `OneRun` stands, and the sums of its present batch."""

    stock: int
    position: int
    place: int  # in `on_order`, of the next order
    held: float  # with what is then wasted
    lost: float
    orders: float
    waste: float


class ManyRuns(NamedTuple):
    """The rules that `search.simulation` runs side by side, and the arrays for that."""

    lanes: _SingleRows  # each rule and the state of its shop, a column a rule
    pack: int
    lead_time: int
    first: int  # period of the warm-up, which ends at 0
    demands: Annotated[Floats, types.float32[::1]]
    losing: Row  # by stock, the sales that a period loses on average
    rings: _SingleRows  # a row of lanes for each age, and then for each order to come
    totals: Annotated[Floats, types.float64[:, ::1]]  # of the present batch, by measure and lane


@inlined
def longest_stay(storage: Storage) -> float:
    """The most periods in which a unit can be sold, which may be infinite."""
    if storage.ages:
        return 1.0 * storage.ages
    return np.inf


@HOOKS.declare
def simplest(storage: Storage, period: Period, level: int) -> Storage:
    """The quickest storage that gives the same measures to every rule up to this level."""
    raise NotImplementedError


@HOOKS.declare
def chain_steps(storage: Storage, rule: Rule, lead_time: int, period: Period) -> float:
    """About the work of `measure_exactly`, which is infinite past the limits of a chain."""
    raise NotImplementedError


@HOOKS.declare
def measure_exactly(storage: Storage, rule: Rule, period: Period, task: Task) -> Measured:
    """The measures of a rule that orders, from its chain. It works in the period's free buffer."""
    raise NotImplementedError


@HOOKS.declare
def run_batch(
    storage: Storage, rule: Rule, period: Period, run: OneRun, shop: Shop, first: int, stop: int
) -> Shop:
    """The shop after the periods with these numbers."""
    raise NotImplementedError


@HOOKS.declare
def run_side_by_side(storage: Storage, runs: ManyRuns, first: int, stop: int) -> None:
    """Take the runs through the periods with these numbers, and add to their totals."""
    raise NotImplementedError
