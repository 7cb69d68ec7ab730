"""A model whose members share one level is drawn as a single stock point is."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
import pytest
from scipy.stats import poisson

import fastinv as fi
from fastinv.core.attempts import Task
from fastinv.models.base import USUAL_SPECS, About, Model
from fastinv.models.members import Members
from fastinv.models.verbs import verb
from fastinv_kernels.core.entry import EVALUATE, LEAST_COST, Entry, Verbs, item_of
from fastinv_kernels.core.limits import OK
from fastinv_kernels.core.results import Real, Whole

UNITS = np.arange(100)


class ClassesResult(NamedTuple):
    level: Whole
    cost: Real
    on_hand: Real
    backorders: Real


def solve_classes(classes, results, tables):
    """A newsvendor, whose demand is that of all its classes of customers."""
    terms = classes[0]
    demand = poisson(classes["rate"].sum())
    level = terms["level"]
    if terms["goal"] != EVALUATE:
        level = demand.ppf(1 - 1 / (1 + terms["backorder_cost"] / terms["holding_cost"]))
    on_hand = demand.pmf(UNITS) @ (level - UNITS).clip(0)
    backorders = demand.pmf(UNITS) @ (UNITS - level).clip(0)
    results["level"] = level
    results["cost"] = terms["holding_cost"] * on_hand + terms["backorder_cost"] * backorders
    results["on_hand"] = on_hand
    results["backorders"] = backorders
    return OK, 0


ITEM = item_of("rate", "holding_cost", "backorder_cost", "goal", "level")
ENTRY = Entry(None, ITEM, ClassesResult, axes={"rate": "n"}).by_groups(solve_classes)


@dataclass(frozen=True, eq=False, kw_only=True)
class Classes(Model):
    rate: object
    holding_cost: object
    backorder_cost: object

    _about: ClassVar = About(
        "classes",
        Verbs(ENTRY.aiming_at(LEAST_COST), ENTRY),
        ("level",),
        {},
        members=Members("class", "shop"),
    )
    _specs: ClassVar = USUAL_SPECS

    @verb(ClassesResult)
    def evaluate(self, level, *, errors="raise") -> Task[ClassesResult]:
        return self._evaluate(level=level)

    @verb(ClassesResult)
    def optimize(self, *, errors="raise") -> Task[ClassesResult]:
        return self._optimize({})


SHOP = Classes(rate=[1, 3], holding_cost=1, backorder_cost=9)


def test_its_service_follows_from_its_backorders():
    levels, service = fi.plot.service(SHOP).axes[0].lines[0].get_data()
    assert service == pytest.approx(poisson(4).cdf(levels))


def test_its_cost_has_no_parts_that_it_does_not_list():
    lines = fi.plot.cost(SHOP).axes[0].lines
    assert not {"holding", "backorders"} & {line.get_label() for line in lines}
    levels, costs = lines[0].get_data()
    assert levels[np.argmin(costs)] == poisson(4).ppf(0.9)


def test_its_members_have_a_plural():
    assert [Members("class").plural, Members().plural] == ["classes", "locations"]
