"""The items that share a constraint, as flat arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fastinv.allocation.results import Labels, Measures
from fastinv.core import solving
from fastinv.core.checks import InputError, Number, Numbers
from fastinv.core.messages import option
from fastinv.core.refusals import AT_LEVEL
from fastinv.models.base import FILL_RATE, LEVEL, Model, about
from fastinv_kernels.core import entry as goals
from fastinv_kernels.core.arrays import Floats, Ints
from fastinv_kernels.core.limits import MAX_LEVEL

SALES_VALUE = "sales-value"
HIGHEST_TARGET = 1 - 1e-9  # rounding could decide whether a higher one is met
_CONTINUOUS = {"periodic": 0.0, "at_end": 0.0}  # for a model whose items lack these fields

SPECS = {
    "budget": Number("the most that price × level may add up to"),
    "fill_rate": Number("share of all demand to meet from stock, at the least"),
    "price": Number("the price of one unit", exclude_least=True),
    "min_fill_rate": replace(FILL_RATE, help="a floor under each item's own fill rate"),
    "weight": Number("an item's weight in the overall fill rate"),
    "present_level": LEVEL,
}


class Constraint(NamedTuple):
    name: str  # "budget" or "fill_rate"
    limits: Floats  # one a group


def constraint_name(budget: object, fill_rate: object) -> str:
    if budget is None and fill_rate is None:
        raise ValueError(f"give {option('budget')} or {option('fill_rate')}")
    if budget is None:
        return "fill_rate"
    if fill_rate is None:
        return "budget"
    raise ValueError(f"give {option('budget')} or {option('fill_rate')}, not both")


def limits_of(name: str, given: object, labels: Labels | None) -> Floats:
    """Each group's budget or target, from one number for each or from a mapping by label."""
    if labels is None:
        return np.full(1, SPECS[name].check_single(name, given))
    if not hasattr(given, "keys"):
        return np.full(len(labels), SPECS[name].check_single(name, given))
    by_label = dict(given)  # type: ignore[call-overload]
    if unknown := by_label.keys() - set(labels.tolist()):
        raise InputError(name, "has a group that no item is in", unknown.pop())
    if lacking := set(labels.tolist()) - by_label.keys():
        raise InputError(name, "lacks a group", lacking.pop())
    return np.array([SPECS[name].check_single(name, by_label[each]) for each in labels.tolist()])


@dataclass(frozen=True)
class Assortment:
    """Each array has an entry an item. An `InputError` about an item has its position."""

    model: type[Model]
    columns: Mapping[str, Any]  # the fields of the kernels' items, `mean_size` and `tables`
    has_costs: bool
    price: Floats
    min_fill_rate: Floats
    weight: Floats | str | None
    group: Ints  # a position in `labels`
    labels: Labels | None

    def __len__(self) -> int:
        return len(self.price)

    def column(self, name: str) -> Floats:
        fields = _CONTINUOUS | about(self.model).verbs.evaluate.blank | dict(self.columns)
        return np.broadcast_to(fields[name], len(self))

    @cached_property
    def demand(self) -> Floats:
        """Return each item's demand, in units per unit of time."""
        return self.column("rate") * self.column("mean_size")

    @cached_property
    def given_weights(self) -> Floats:
        if self.weight is None:
            return self.demand
        if isinstance(self.weight, str):  # by the value of sales
            return self.demand * self.price
        return self.weight

    @cached_property
    def weights(self) -> Floats:
        """Return the weights scaled by a power of two in each group, lest tiny ones underflow."""
        largest = np.maximum.reduceat(self.given_weights[self.order], self.edges[:-1])
        _, exponents = np.frexp(largest)
        return np.ldexp(self.given_weights, -exponents[self.group])

    @cached_property
    def order(self) -> Ints:
        """The items, a group after another."""
        return np.argsort(self.group, kind="stable")

    @cached_property
    def edges(self) -> Ints:
        """Where each group starts in `order`, and where the last one ends."""
        return np.append(0, np.cumsum(np.bincount(self.group)))

    @cached_property
    def group_weights(self) -> Floats:
        return self.by_group(self.weights)

    @cached_property
    def floors(self) -> Ints:
        """The lowest levels that are allowed."""
        if not self.min_fill_rate.any():
            return np.zeros(len(self), np.int64)
        return self.reaching(self.min_fill_rate).level

    def sample(self, stride: int) -> "Assortment":
        """Every so many of each group's items, from across the range of their sales."""
        by_sales = np.lexsort((self.demand * self.price, self.group))
        rows = by_sales[stride // 2 :: stride]
        by_item = {name: self.column(name)[rows] for name in self.columns if name != "tables"}
        return replace(
            self,
            columns={**self.columns, **by_item},
            price=self.price[rows],
            min_fill_rate=self.min_fill_rate[rows],
            weight=self.weights[rows],
            group=self.group[rows],
        )

    def by_group(self, values: Floats) -> Floats:
        return np.add.reduceat(values[self.order], self.edges[:-1])

    def investment(self, levels: Numbers) -> Floats:
        return self.by_group(self.price * levels)

    def fill_rate(self, measures: Measures) -> Floats:
        return self.share(self.by_group(self.weights * measures.fill_rate), otherwise=1.0)

    def share(self, amounts: Floats, otherwise: float = 0.0) -> Floats:
        """Return each amount as a share of its group's weight, or `otherwise` if that is 0."""
        shares = np.full(len(amounts), otherwise)
        return np.divide(amounts, self.group_weights, out=shares, where=self.group_weights > 0)

    def overall(self, fill_rates: Floats) -> float:
        """Return the fill rate of all the groups together, from each one's own."""
        if len(fill_rates) == 1:
            return float(fill_rates[0])
        shares = self.given_weights / self.given_weights.max()
        return float(np.average(fill_rates, weights=self.by_group(shares)))

    def at(self, levels: Ints) -> Any:
        """The measures at these levels."""
        entry = about(self.model).verbs.evaluate
        measures = solving.solve(entry, {**self.columns, "level": levels}, AT_LEVEL).or_raise()
        if self.has_costs:
            return measures
        return measures._replace(cost=None)

    def reaching(self, fill_rates: Floats) -> Any:
        """The measures at the smallest level that gives each item its fill rate."""
        targets = FILL_RATE.check("min_fill_rate", fill_rates)
        columns = {**self.columns, "goal": goals.FILL_RATE, "target": targets}
        model = about(self.model)
        attempt = solving.solve(model.verbs.optimize, columns, model.search_refusals)
        if attempt.error:
            raise self.too_large(attempt.error.index[0])
        return attempt.result

    def too_large(self, item: int) -> InputError:
        reason = (
            f"is too high: the item needs levels past the limit of level ({MAX_LEVEL:,} at most) "
            "or of work. Count in larger units, such as packs or kilograms"
        )
        return InputError("the mean demand", reason, self.demand[item], (item,))

    def naming(self, group: int) -> str:
        """Return the words that name a group in a message, which are none without groups."""
        if self.labels is None:
            return ""
        return f" in group {self.labels.tolist()[group]!r}"
