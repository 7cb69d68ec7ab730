"""The long-run measures of any way to order: on the chain of its states, or by simulation."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fastinv.core.checks import InputError, Number
from fastinv_kernels.core.arrays import Floats, Ints, Record
from fastinv_kernels.core.interrupt import interruptibly
from fastinv_kernels.core.limits import MAX_LEVEL, OK
from fastinv_kernels.models.periodic_lost_sales.any_policy import TRANSITIONS, measure_states
from fastinv_kernels.models.periodic_lost_sales.records import PolicyResult
from fastinv_kernels.periodic.averages import FURTHER_COLUMNS, MAX_ELIMINATED
from fastinv_kernels.periodic.chain import COLUMNS, MAX_EFFORT, MAX_STATES, SCRATCH_PER_STATE, Chain
from fastinv_kernels.periodic.period import Period, period_of
from fastinv_kernels.periodic.records import Averages, Task
from fastinv_kernels.periodic.sampling import GUIDE_CELLS
from fastinv_kernels.periodic.states import STATES, Reached, prepare_guide
from fastinv_kernels.periodic.storage import Storage

Order: TypeAlias = Callable[[Ints, Ints], ArrayLike]

_LONGEST = 1000  # periods, of each of a policy's `lengths`
_ORDER = Number("units to order", most=MAX_LEVEL, whole=True)
_MOST_CELLS = 20_000_000  # in all the states
_MOST_ROUNDS = 5000  # of new states
_STATES_AT_ONCE = 1 << 16
_SHOPS = 1024
_SHORTEST_STRETCH, _LONGEST_STRETCH = 128, 1 << 14  # periods
_SIGNIFICANT = 3.0  # standard errors
_STEADY = 1e-4  # a drift of the stock that is too small to matter, as a share of it


class Policy:
    """An item and its way to order, with a table of demand that grows with the stocks seen.

    Its stock lasts. A subclass for another storage brings its own kernels, states and result.
    """

    transitions = TRANSITIONS
    measure_states = staticmethod(measure_states)
    lengths: tuple[str, ...] = ("lead_time",)  # the item's fields that make a state longer

    def __init__(self, item: Record, tables: Floats, storage: Storage, order: Order) -> None:
        if not callable(order):
            raise InputError("order", "must be a function of on_hand and arriving", order)
        for name in self.lengths:
            if item[name] > _LONGEST:
                reason = f"must be at most {_LONGEST:,} to evaluate any policy"
                raise InputError(name, reason, int(item[name]))
        self.item = item
        self.tables = tables
        self.storage = storage
        self.order = order
        self.lead_time = int(item["lead_time"])
        self.width = max(storage.ages, 1) + max(self.lead_time, 1) - 1
        self.memory = 4 * (self.lead_time + storage.ages)  # periods, apart from selling the stock
        self.costs = Averages(item["holding_cost"], item["lost_sale_cost"], item["fixed_cost"])
        self.guide = np.empty(GUIDE_CELLS + 1)
        self._tabulate(64)

    def _tabulate(self, reach: int) -> None:
        self.period: Period
        self.period, status = period_of(self.item, self.tables, reach)
        if status:
            raise InputError("demand", "is past the limits at the stocks that order brings", reach)
        self.reach = reach
        prepare_guide(self.period, self.guide)

    @property
    def terms(self) -> tuple[int, Period, Storage]:
        """What the `transitions` take after the orders."""
        return self.lead_time, self.period, self.storage

    def _as_seen(self, states: Floats) -> tuple[Ints, Ints]:
        """The stock on hand and the orders arriving, as `order` gets them."""
        whole = states.astype(np.int64)
        return whole[..., 0], whole[..., 1:]

    def orders_in(self, states: Floats) -> Floats:
        """The checked orders in these states. The table of demand grows to cover them."""
        answer = _ORDER.as_numbers("order's answer", self.order(*self._as_seen(states)))
        if np.shape(answer) not in ((), (len(states),)):
            reason = f"must give one order for each of the {len(states):,} states"
            raise InputError("order", reason, np.shape(answer))
        orders = np.broadcast_to(answer, len(states)).astype(np.float64)
        self._require(_ORDER.allows(orders), "give whole numbers from 0", states, orders)
        pack = int(self.item["pack"])
        self._require(orders % pack == 0, f"give whole packs of {pack}", states, orders)
        positions = states.sum(axis=1) + orders
        reason = f"keep the position within {MAX_LEVEL:,}"
        self._require(positions <= MAX_LEVEL, reason, states, orders)
        if (highest := int(positions.max())) > self.reach:
            self._tabulate(min(2 * highest, MAX_LEVEL))
        return orders

    def _require(self, holds: Floats, what: str, states: Floats, orders: Floats) -> None:
        if not holds.all():
            first = holds.argmin()
            on_hand, arriving = (each.tolist() for each in self._as_seen(states[first]))
            reason = f"must {what}, also with {on_hand} on hand and {arriving} arriving"
            raise InputError("order", reason, float(orders[first]))

    def check_repeats(self, states: Floats, orders: Floats) -> None:
        """A random or remembering policy would otherwise be measured as one that it is not."""
        for start in range(0, len(states), _STATES_AT_ONCE):
            some = states[start : start + _STATES_AT_ONCE][::-1]
            again = self.orders_in(some)
            is_same = again == orders[start : start + _STATES_AT_ONCE][::-1]
            self._require(is_same, "give one state the same order each time", some, again)

    def cost_of(self, held: Any, lost: Any, orders: Any, waste: Any) -> Any:
        return self.costs.held * held + self.costs.lost * lost + self.costs.orders * orders

    def result(self, averages: Sequence[float], is_exact: bool, error: float) -> Any:
        """The result that has these means of the units held and lost, the orders and the waste."""
        held, lost, orders, _ = averages
        fill_rate = 1.0
        if self.period.mean:
            fill_rate = max(1 - lost / self.period.mean, 0.0)
        cost = float(self.cost_of(*averages))
        return PolicyResult(cost, fill_rate, held, orders, is_exact, error)


def evaluate_policy(policy: Policy) -> Any:
    """A policy's result: from its chain, and past the limits of that by simulation."""
    return _on_its_chain(policy) or _by_simulation(policy)


def _on_its_chain(policy: Policy) -> Any:
    """The exact result, or None past the limits. Pages that are never touched cost nothing."""
    most = min(MAX_STATES, _MOST_CELLS // policy.width)
    chain = Chain(np.empty((most, COLUMNS)), np.empty(int(MAX_EFFORT)))
    slots = np.zeros(2 << most.bit_length())
    counts = np.array([1.0, 0.0])
    reached = Reached(np.zeros((most + 1, policy.width)), slots, chain, counts)
    expand_all = policy.transitions.expand_all
    orders = np.empty(most)
    done = rounds = 0
    while done < (count := int(counts[STATES])):
        new = slice(done, min(count, done + _STATES_AT_ONCE))
        orders[new] = policy.orders_in(reached.states[new])
        has_room = expand_all(reached, done, orders[new], *policy.terms)
        done = new.stop
        rounds += 1
        if not has_room or rounds > _MOST_ROUNDS:
            return None
    policy.check_repeats(reached.states[:count], orders[:count])
    matrix = 0
    if count <= MAX_ELIMINATED:
        matrix = count * (count + FURTHER_COLUMNS)
    free = np.empty(SCRATCH_PER_STATE * count + matrix)
    selling = float(count)
    if policy.period.mean:
        selling = float(reached.states[:count].sum(axis=1).max()) / policy.period.mean
    task = Task(policy.lead_time, policy.costs, True, policy.costs, math.inf, math.inf)
    arguments = (reached, policy.period, policy.storage, task, policy.memory + selling, free)
    found = interruptibly(policy.measure_states, *arguments)
    if found.status != OK:
        return None
    return policy.result((*found.averages, found.waste), found.is_exact, found.cost_error)


def _by_simulation(policy: Policy) -> Any:
    """The estimated result, from independent shops that start empty, in stretches that double.

    All before the last are its warm-up. The run ends once the stock has twice been as in the
    stretch before, and its error is infinite if that never happens.
    """
    states = np.zeros((_SHOPS, policy.width))
    length = max(_SHORTEST_STRETCH, policy.memory)
    before = np.full(_SHOPS, np.nan)
    advance_all = policy.transitions.advance_all
    draws = times_settled = 0
    while times_settled < 2 and length <= _LONGEST_STRETCH:
        totals = np.zeros((_SHOPS, len(policy.costs) + 1))
        for _ in range(length):
            orders = policy.orders_in(states)
            advance_all(states, orders, *policy.terms, policy.guide, draws, totals)
            draws += _SHOPS
        means = totals / length
        drifts = means[:, 0] - before
        allowed = _SIGNIFICANT * _standard_error(drifts) + _STEADY * before.mean()
        if abs(drifts.mean()) <= allowed:
            times_settled += 1
        else:
            times_settled = 0
        before = means[:, 0]
        length *= 2
    error = math.inf
    if times_settled:
        error = _standard_error(policy.cost_of(*means.T))
    return policy.result(means.mean(axis=0).tolist(), False, error)


def _standard_error(values: Floats) -> float:
    return float(values.std(ddof=1)) / math.sqrt(len(values))
