"""One instance around its optimum: which policies to draw, and their measures."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fastinv.core.checks import InputError, Numbers
from fastinv.models.base import (
    Model,
    about,
    arguments_of,
    columns_of,
    has_levels_by_member,
    ranks_of,
    spec_of,
)
from fastinv_kernels.core.arrays import Floats

MOST_POINTS = 1500  # along an axis
_MOST_CHAINS = 30  # the same, where each point has a Markov chain of its own
_SERVICE_LEVELS = ("fill_rate", "order_fill_rate", "ready_rate", "cycle_service_level")


class Study:
    def __init__(self, model: Any, keywords: Mapping[str, Any]) -> None:
        if not isinstance(model, Model):
            raise InputError("model", "must be a model, such as fastinv.LostSales(...)", model)
        if has_levels_by_member(model):
            raise InputError(
                "model", "is a network, which plot.network draws", type(model).__name__
            )
        self.model: Any = model
        every_field = about(model).policy
        self.has_chains = about(model).has_chains
        self.order_limit = about(model).order_limit
        given = {
            name: spec_of(model, name).check(name, keywords[name])
            for name in every_field
            if name in keywords
        }
        options = {name: value for name, value in keywords.items() if name not in given}
        family = about(model).families.get(str(options.get("policy")), {})
        self._following = {name: rule for name, rule in family.items() if name not in given}
        self.fields = tuple(name for name in every_field if name not in self._following)
        for name, value in (vars(model) | options).items():
            if not isinstance(value, np.ndarray):  # a distribution has the shape of its mean
                value = getattr(value, "mean", value)
            if np.ndim(value) > ranks_of(model).get(name, 0) and name != "observed_lead_times":
                raise InputError(
                    name, "must not be an array: a plot shows one item", np.shape(value)
                )
        self.spans = {name: np.unique(value) for name, value in given.items() if np.ndim(value)}
        for name, span in self.spans.items():
            if len(span) < 2:
                raise InputError(name, "must be one number, or at least two to draw", span.tolist())
        self.targets = {n: v for n in _SERVICE_LEVELS if (v := options.get(n)) is not None}
        has_curve = (
            "method" in arguments_of(model, "evaluate") and options.get("method") != "simulation"
        )
        self.method = {}
        if has_curve and "method" in options:
            self.method = {"method": options["method"]}
        chosen = {name: value for name, value in given.items() if name not in self.spans}
        missing = {*self.fields} - chosen.keys()
        if not self.spans and missing == {self.order_limit}:
            missing = set()  # as in `evaluate`, no limit is meant
        self.best = self._optimum(options, needed=bool(missing))
        # The curves pass through this policy.
        self.policy = chosen | {name: getattr(self.best, name) for name in missing}
        self.centre = self.evaluate()
        self.policy = {name: getattr(self.centre, name) for name in every_field}
        self.is_chosen = bool(chosen)
        self._curves: dict[str, Any] = {}

    def _optimum(self, options: Mapping[str, Any], needed: bool) -> Any:
        try:
            return self.model.optimize(**options)
        except InputError as error:
            if needed or not error.parameter.endswith("_cost"):
                raise
            return None  # a cost is 0, so there is none; the given policy can still be drawn

    def evaluate(self, **changes: Numbers) -> Any:
        """The measures of the policy with these changes, and otherwise in its family."""
        level = changes.get("level", self.policy.get("level"))
        following = {name: rule(level) for name, rule in self._following.items()}
        return self.model.evaluate(**(self.policy | following | changes), **self.method)

    def shifted(self, units: Numbers) -> Any:
        """The measures with every stock level moved up, as backorders allow."""
        moved = {name: value + units for name, value in self.policy.items() if name != "quantity"}
        return self.evaluate(**moved)

    def is_whole(self, name: str) -> bool:
        return spec_of(self.model, name).whole

    def curve(self, name: str) -> Any:
        """The measures along one field of the policy."""
        if name not in self._curves:
            if name in self.spans:
                values = self.spans[name]
            else:
                values = self._span(name)
            self._curves[name] = self.evaluate(**{name: values})
        return self._curves[name]

    def _span(self, name: str) -> Numbers:
        marked = [getattr(each, name) for each in (self.centre, self.best) if each is not None]
        least, most = self._bounds(name)
        marked = [min(max(value, least), most) for value in marked]
        low = self._edge(name, min(marked), -1, least)
        high = self._edge(name, max(marked), 1, most)
        if not self.is_whole(name):
            return np.union1d(np.linspace(low, high, 400), marked)
        unit = self._unit(name)
        most_points = MOST_POINTS
        if self.has_chains:
            most_points = _MOST_CHAINS
        step = unit * ((high - low) // unit // most_points + 1)
        return np.union1d(np.arange(low, high + 1, step), marked)

    def _unit(self, name: str) -> int:
        """What a whole field must be a multiple of."""
        if name == self.order_limit:
            return self.model.pack
        return 1

    def _bounds(self, name: str) -> tuple[Numbers, Numbers]:
        spec = spec_of(self.model, name)
        kind = int if self.is_whole(name) else float
        least, most = kind(spec.least), kind(spec.most)
        if self.fields == (name,) and self.policy[name] >= 0:
            return max(least, 0), most
        if name == self.order_limit:
            pack = self.model.pack
            return pack, max(self.policy["level"] // pack * pack, self.policy[name]) + pack
        if "reorder_point" in self.policy and "level" in self.policy:
            low, high = self.policy["reorder_point"], self.policy["level"]
            gap = 1
            if not self.is_whole(name):
                gap = (high - low) / 20
            if name == "level":
                return low + gap, most
            return least, high - gap
        return least, most

    def _edge(self, name: str, start: Numbers, sign: int, bound: Numbers) -> Numbers:
        """Return how far to draw: until the cost has doubled, or the model gives out."""
        whole = self.is_whole(name)
        unit = self._unit(name)
        reached = start
        largest = max(map(abs, self.policy.values()))
        width = 3.0
        if not whole:
            width = (largest or 1) / 50
        reach = 8.0
        if self.centre.cost is None or self.has_chains:  # no cost to stop at, or slow points
            reach = 0.8
        farthest = reach * max(width, largest)
        cheapest = (self.best or self.centre).cost
        while reached != bound:
            distance = width
            if whole:
                distance = math.ceil(round(width) / unit) * unit
            if sign > 0:
                value = min(start + distance, bound)
            else:
                value = max(start - distance, bound)
            try:
                cost = self.evaluate(**{name: value}).cost
            except InputError:
                break
            reached = value
            width = 1.4 * width
            if (cheapest is not None and cost >= 2 * cheapest) or width > farthest:
                break
        return reached

    def cost_parts(self, result: Any) -> dict[str, Floats]:
        """Return the cost's parts as the result lists them, or else from the model's costs.

        There are none if neither tells them.
        """
        model = self.model
        found = result._asdict()
        if listed := [name for name in found if name.startswith("cost_of_")]:
            return {name.removeprefix("cost_of_"): found[name] for name in listed}
        costs = [name for name in arguments_of(model) if name.endswith("_cost")]
        if "on_hand" not in found or any(ranks_of(model)[name] for name in costs):
            return {}
        parts = {"holding": model.holding_cost * result.on_hand}
        if "backorder_cost" in costs:
            parts["backorders"] = model.backorder_cost * result.backorders
        if "lost_sale_cost" in costs:
            item = about(model).verbs.evaluate.blank | columns_of(model)
            lost = np.sum(item["rate"] * item["mean_size"]) * (1 - result.fill_rate)
            parts["lost_sales"] = model.lost_sale_cost * lost
        if "waste_cost" in costs:
            parts["waste"] = (model.waste_cost + model.unit_cost) * result.waste
            parts["units_sold"] = model.unit_cost * model.demand.mean * result.fill_rate
        if "fixed_cost" in costs and model.fixed_cost:
            parts["ordering"] = model.fixed_cost * result.order_rate
        return parts

    def service_levels(self, result: Any) -> dict[str, Floats]:
        if levels := {n: getattr(result, n) for n in _SERVICE_LEVELS if n in result._fields}:
            return levels
        # Raising all stock by a little lowers the backlog for as long as there is one.
        policy = {name: getattr(result, name) for name in self.fields}
        little = 1.0
        if not all(map(self.is_whole, policy)):
            little = 1e-6 * (max(np.max(np.abs(values)) for values in policy.values()) or 1)
        raised = self.evaluate(**{name: values + little for name, values in policy.items()})
        return {"time_without_backlog": 1 - (result.backorders - raised.backorders) / little}
