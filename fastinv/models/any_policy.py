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
from fastinv_kernels.models.periodic_lost_sales import states as kernels
from fastinv_kernels.models.periodic_lost_sales.averages import FURTHER_COLUMNS, MAX_ELIMINATED
from fastinv_kernels.models.periodic_lost_sales.chain import COLUMNS, MAX_EFFORT, MAX_STATES, Chain
from fastinv_kernels.models.periodic_lost_sales.measures import measure_reached
from fastinv_kernels.models.periodic_lost_sales.period import Period, period_of
from fastinv_kernels.models.periodic_lost_sales.records import (
    Averages,
    PerishablePolicyResult,
    PolicyResult,
)
from fastinv_kernels.models.periodic_lost_sales.sampling import GUIDE_CELLS

Order: TypeAlias = Callable[[Ints, Ints], ArrayLike]

MAX_LEAD_TIME = 1000
_ORDER = Number("units to order", most=MAX_LEVEL, whole=True)
_MOST_CELLS = 20_000_000  # in all the states
_MOST_ROUNDS = 5000  # of new states
_STATES_AT_ONCE = 1 << 16
_SHOPS = 1024
_SHORTEST_STRETCH, _LONGEST_STRETCH = 128, 1 << 14  # periods
_SIGNIFICANT = 3.0  # standard errors
_STEADY = 1e-4  # a drift of the stock that is too small to matter, as a share of it


class _Shop:
    """An item and its way to order, with a table of demand that grows with the stocks seen."""

    def __init__(self, item: Record, tables: Floats, order: Order) -> None:
        self.item = item
        self.tables = tables
        self.order = order
        self.lead_time = int(item["lead_time"])
        self.life = int(item["life"])
        self.ages = max(self.life, 1)
        self.width = self.ages + max(self.lead_time, 1) - 1
        self.costs = Averages(item["holding_cost"], item["lost_sale_cost"], item["fixed_cost"])
        self.guide = np.empty(GUIDE_CELLS + 1)
        self._tabulate(64)

    def _tabulate(self, reach: int) -> None:
        self.period: Period
        self.period, status = period_of(self.item, self.tables, reach)
        if status:
            raise InputError("demand", "is past the limits at the stocks that order brings", reach)
        self.reach = reach
        kernels.prepare_guide(self.period, self.guide)

    def _as_seen(self, states: Floats) -> tuple[Ints, Ints]:
        """On hand, which for perishable stock is by age from the newest; and arriving."""
        whole = states.astype(np.int64)
        on_hand = whole[..., self.ages - 1 :: -1] if self.life else whole[..., 0]
        return on_hand, whole[..., self.ages :]

    def orders_in(self, states: Floats) -> Floats:
        """Checked, and with a table that covers them."""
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
        bought = self.period.mean - lost + waste
        perishing = self.item["waste_cost"] * waste + self.item["unit_cost"] * bought
        return (
            self.costs.held * held + self.costs.lost * lost + self.costs.orders * orders + perishing
        )

    def result(self, averages: Sequence[float], is_exact: bool, error: float) -> Any:
        held, lost, orders, waste = averages
        mean = self.period.mean
        fill_rate = max(1 - lost / mean, 0.0) if mean else 1.0
        measures = (float(self.cost_of(*averages)), fill_rate, held, orders)
        if not self.life:
            return PolicyResult(*measures, is_exact, error)
        fraction = waste / (mean * fill_rate + waste) if waste else 0.0
        return PerishablePolicyResult(*measures, waste, fraction, is_exact, error)


def evaluate_policy(item: Record, tables: Floats, order: Order) -> Any:
    if not callable(order):
        raise InputError("order", "must be a function of on_hand and arriving", order)
    for name in ("lead_time", "life"):
        if item[name] > MAX_LEAD_TIME:
            reason = f"must be at most {MAX_LEAD_TIME:,} to evaluate any policy"
            raise InputError(name, reason, int(item[name]))
    shop = _Shop(item, tables, order)
    return _on_its_chain(shop) or _by_simulation(shop)


def _on_its_chain(shop: _Shop) -> Any:
    """None past the limits. Pages of the arrays that are never touched cost nothing."""
    most = min(MAX_STATES, _MOST_CELLS // shop.width)
    chain = Chain(np.empty((most, COLUMNS)), np.empty(int(MAX_EFFORT)))
    slots = np.zeros(2 << most.bit_length())
    counts = np.array([1.0, 0.0])
    reached = kernels.Reached(np.zeros((most + 1, shop.width)), slots, chain, counts)
    orders = np.empty(most)
    done = rounds = 0
    while done < (count := int(counts[kernels.STATES])):
        new = slice(done, min(count, done + _STATES_AT_ONCE))
        orders[new] = shop.orders_in(reached.states[new])
        has_room = kernels.expand_all(reached, done, orders[new], shop.lead_time, shop.period)
        done = new.stop
        rounds += 1
        if not has_room or rounds > _MOST_ROUNDS:
            return None
    shop.check_repeats(reached.states[:count], orders[:count])
    matrix = count * (count + FURTHER_COLUMNS) if count <= MAX_ELIMINATED else 0
    free = np.empty(4 * count + matrix)
    highest = reached.states[:count].sum(axis=1).max()
    memory = 4 * (shop.lead_time + shop.life) + (
        highest / shop.period.mean if shop.period.mean else count
    )
    arguments = (reached, shop.lead_time, shop.period, shop.costs, float(memory), free)
    found = interruptibly(measure_reached, *arguments)
    if found.status != OK:
        return None
    return shop.result((*found.averages, found.waste), found.is_exact, found.cost_error)


def _by_simulation(shop: _Shop) -> Any:
    """Independent shops from an empty start, for stretches that double.

    All before the last are its warm-up. The run ends once the stock has twice been as in the
    stretch before, and its error is infinite if that never happens.
    """
    states = np.zeros((_SHOPS, shop.width))
    length = max(_SHORTEST_STRETCH, 4 * (shop.lead_time + shop.life))
    before = np.full(_SHOPS, np.nan)
    draws = times_settled = 0
    while times_settled < 2 and length <= _LONGEST_STRETCH:
        totals = np.zeros((_SHOPS, len(shop.costs) + 1))
        for _ in range(length):
            orders = shop.orders_in(states)
            kernels.advance_all(
                states, orders, shop.lead_time, shop.period, shop.guide, draws, totals
            )
            draws += _SHOPS
        means = totals / length
        drifts = means[:, 0] - before
        allowed = _SIGNIFICANT * _standard_error(drifts) + _STEADY * before.mean()
        times_settled = times_settled + 1 if abs(drifts.mean()) <= allowed else 0
        before = means[:, 0]
        length *= 2
    error = _standard_error(shop.cost_of(*means.T)) if times_settled else math.inf
    return shop.result(means.mean(axis=0).tolist(), False, error)


def _standard_error(values: Floats) -> float:
    return float(values.std(ddof=1)) / math.sqrt(len(values))
