"""What the models have in common, and what tables, sweeps and plots read from one."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from fastinv.core import solving
from fastinv.core.attempts import Attempt, Task
from fastinv.core.batch import Batch, Columns
from fastinv.core.checked import Checked
from fastinv.core.checks import (
    Choice,
    InputError,
    Missing,
    Number,
    Numbers,
    Spec,
    name_member,
    require,
)
from fastinv.core.labels import agreeing_axes
from fastinv.core.messages import option
from fastinv.core.refusals import AT_LEVEL, Refusals
from fastinv.models.members import Members
from fastinv.simulation import run as simulation
from fastinv.simulation.lead_times import CONSTANT_LAW, LeadTimeLaw
from fastinv.simulation.seeds import SEED
from fastinv.sizes.base import Size, derivatives_shape, encode, scalar_or_array
from fastinv.sizes.compound import CompoundPoisson, DemandSpec
from fastinv.sizes.convert import SizeSpec
from fastinv.sizes.stacked import elements, shape_of_value
from fastinv_kernels.core import entry as goals
from fastinv_kernels.core.arrays import Ints
from fastinv_kernels.core.axes import BY_MEMBER, Ranks
from fastinv_kernels.core.entry import Entry, Verbs
from fastinv_kernels.core.limits import MAX_LEVEL
from fastinv_kernels.core.results import Result
from fastinv_kernels.demand.sizes import SIZE_FIELDS

_NUMBERS = frozenset({float, int, np.ndarray})
_ENCODED = (*SIZE_FIELDS, "tables")

RATE = Number("customer orders per unit of time")
SIZE = SizeSpec("units in one customer order")
LEVEL = Number("stock level to order up to", most=MAX_LEVEL, whole=True)
FILL_RATE = Number(
    "share of demand to meet from stock, at the least", most=1, exclude_most=True, is_share=True
)

# The specs of the names that several models have. A model overrides those that it means otherwise.
USUAL_SPECS: Mapping[str, Spec] = {
    "rate": RATE,
    "size": SIZE,
    "holding_cost": Number("cost of holding one unit for one unit of time"),
    "lost_sale_cost": Number("cost of each unit of demand that is lost"),
    "backorder_cost": Number("cost of owing one unit for one unit of time"),
    "fixed_cost": Number("cost of each replenishment, whatever its size"),
    "level": LEVEL,
    "fill_rate": FILL_RATE,
    "horizon": Number("time to simulate (default: a million orders' worth)", exclude_least=True),
    "seed": SEED,
    "errors": Choice(
        "an item that cannot be solved stops all, or gets a status", ("raise", "keep")
    ),
}

VERBS = ("optimize", "evaluate", "simulate")  # the methods that every model has
REQUIRED = inspect.Parameter.empty
TARGETS = {"fill_rate": goals.FILL_RATE, "ready_rate": goals.READY_RATE}


class Argument(NamedTuple):
    spec: Spec
    default: Any  # or REQUIRED


class Stock(Enum):
    """What a model's long-run distribution is of, and so how it is found."""

    OUTSTANDING = auto()  # by its `distribution`
    LEFT_AT_END = auto()  # of a period, by simulation
    ON_SHELF = auto()  # from its runout times
    NET = auto()  # on hand less backorders, from its backorders
    NET_DENSITY = auto()  # the same, by its `density` and `point_mass`


class About(NamedTuple):
    """What a model says of itself."""

    command: str  # its name on the command line
    verbs: Verbs[Any]
    policy: tuple[str, ...]  # the arguments of `evaluate` that `optimize` chooses
    search_refusals: Refusals
    positive_costs: tuple[str, ...] = ("holding_cost",)  # or the cost would fall for ever
    stock: Stock = Stock.NET
    is_periodic: bool = False  # its lead time is whole periods
    has_review_period: bool = False  # in a table, a period may be several units of time
    has_chains: bool = False  # each policy takes a Markov chain of its own, and so is slow
    has_proven_search: bool = True  # an `exact` result of `optimize` is then the optimum
    order_limit: str | None = None  # the field of the policy that is whole packs, and may be None
    # For each narrower family that `optimize` can search, how its other fields follow the level.
    families: Mapping[str, Mapping[str, Callable[[Any], Any]]] = {}
    can_be_allocated: bool = False
    other_costs: tuple[str, ...] = ()  # optional ones that the model asks for itself, if at all
    policy_refusals: Refusals = AT_LEVEL  # those of `evaluate`
    stored_as: Mapping[str, str] = {}  # arguments whose field in the kernels' item has another name
    members: Members = Members()  # what to call them, if its entries declare axes


@dataclass(frozen=True, eq=False, kw_only=True)
class Model(Checked):
    """An inventory system. Its `_specs` cover its fields and the arguments of its methods.

    Its `_optional` fields are costs that a service target can do without.
    """

    __slots__ = ("_own_columns", "_own_shapes")
    _about: ClassVar[About]

    def __init_subclass__(cls) -> None:
        if hasattr(cls, "_about"):
            cls._ranks = _ranks_of_arguments(cls)

    def __post_init__(self) -> None:
        try:
            super().__post_init__()
        except InputError as error:
            if self._ranks.get(error.parameter) == BY_MEMBER:
                name_member(error, self._about.members.noun)
            raise

    def replace(self, **changes: object) -> Self:
        """A model with these `changes` to its parameters, and the others as they are.

        >>> shop = fi.BaseStock(rate=3, size=fi.sizes.Constant(1), lead_time=2)
        >>> shop.replace(rate=[3, 6]).optimize(fill_rate=0.95).level
        array([11, 19])
        """
        if unknown := changes.keys() - vars(self).keys():
            has = f"has no parameter {min(unknown)!r}; it has {', '.join(vars(self))}"
            raise TypeError(f"{type(self).__name__} {has}")
        kept = {name: value for name, value in vars(self).items() if name not in changes}
        changed = type(self)(**kept, **changes)
        if any(map(shape_of_value, kept.values())):  # their labels are known to this model alone
            changed._labelled_like({"model": self, "changes": changed})
        return changed

    def _columns(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """The fields and a method's `arguments`, checked, as the fields of kernels' items."""
        if (own := getattr(self, "_own_columns", None)) is None:
            own = self._as_columns(vars(self))
            arrays = list(map(type, own.values())).count(np.ndarray) - ("tables" in own)
            if arrays > 1 or self._ranks.has_members:
                batch_of(self, {})  # for its error, which names the caller's parameters
            object.__setattr__(self, "_own_columns", own)
        columns: dict[str, Any] = own.copy()
        others = {}  # than plain numbers, which are the usual case and must be quick
        for name, value in arguments.items():
            checked = self._specs[name].check(name, value)
            if type(checked) in (float, int):
                columns[name] = checked
            else:
                others[name] = checked
        if others:
            columns |= self._as_columns(others)
            if np.ndarray in map(type, others.values()):
                agreeing_axes({"model": self, **arguments}, self._ranks)
                batch_of(self, others)
        return columns

    def _as_columns(self, values: Mapping[str, Any]) -> dict[str, Any]:
        columns = {}
        for name, value in values.items():
            if type(value) in _NUMBERS:
                columns[name] = value
            elif isinstance(spec := self._specs[name], Choice):
                columns[spec.field or name] = spec.options.index(value)
            elif value is not None:
                columns.update(size_columns(value))
        return columns

    def _solve(
        self,
        entry: Entry[Result],
        columns: Columns,
        refusals: Refusals,
        keeps: bool,
        derivatives: int = 0,
    ) -> Attempt[Result]:
        attempt = solving.solve(entry, columns, refusals, keeps, derivatives)
        if attempt.error is not None:
            attempt.error = self._blame(attempt.error, columns)
        return attempt

    def _run(
        self, entry: Entry[Result], columns: Columns, refusals: Refusals, derivatives: int = 0
    ) -> Result:
        """Give the result of a method that has no keyword `errors`."""
        return self._costed(self._solve(entry, columns, refusals, False, derivatives).or_raise())

    def _blame(self, error: InputError, columns: Columns) -> InputError:
        """Return a kernel's refusal in terms of what the caller gave."""
        return error

    def _costed(self, result: Any) -> Any:
        """Return the result, with None for its cost unless the model has all of its costs."""
        for name in self._optional:
            if getattr(self, name) is None and "cost" in result._fields:
                return result._replace(**dict.fromkeys({"cost", "cost_error"} & {*result._fields}))
        return result

    def _cost_under_target(self, result: Any) -> Numbers:
        """Return what a search for a target makes least: the cost of holding and ordering.

        If holding is free or has no cost, that is the stock.
        """
        given = without_none(vars(self))
        holding_cost = given.get("holding_cost", 0.0)
        cost = np.where(holding_cost > 0, holding_cost, 1.0) * result.on_hand
        if "fixed_cost" in given:
            cost = cost + given["fixed_cost"] * result.order_rate
        return cost

    def _idle_methods(self) -> tuple[str, ...]:
        """Return the methods that `optimize` accepts, and for which it runs its default search."""
        return ()

    def _exact_method(self) -> str | None:
        """Return a slow method that is exact, if the default is only an approximation."""
        return None

    def _goal(self, targets: Mapping[str, Any], **arguments: Any) -> dict[str, Any]:
        """The columns of a search: by cost, unless one of the `targets` is given."""
        given = without_none(targets)
        if len(given) > 1:
            first, second = given
            raise InputError(second, f"cannot be set beside {first}", given[second])
        if given:
            (name,) = given
            columns = self._columns(given | arguments)
            target = columns.pop(name)
            return columns | {"goal": TARGETS[name], "target": target}
        for name in self._optional:
            if getattr(self, name) is None and name not in self._about.other_costs:
                raise Missing(
                    name, f"is needed, or else a target such as {option('fill_rate')}", None
                )
        self._require_positive_costs()
        return self._columns(arguments)

    def _require_positive_costs(self) -> None:
        for name in self._about.positive_costs:
            cost = getattr(self, name)
            require(cost > 0, name, "must be above 0 to optimize the cost", cost)

    def _optimize(self, targets: Mapping[str, Any], **arguments: Any) -> Task[Any]:
        about = self._about
        columns = self._goal(targets, **arguments)
        return partial(self._solve, about.verbs.optimize, columns, about.search_refusals)

    def _evaluate(self, **arguments: Any) -> Task[Any]:
        about = self._about
        columns = self._policy(arguments)
        return partial(self._solve, about.verbs.evaluate, columns, about.policy_refusals)

    def _gradient(self, entry: Entry[Result], size: Size, level: Any, of: str) -> Result:
        Choice("the measure to differentiate", entry.measures).check("of", of)
        lacking = [name for name in self._optional if getattr(self, name) is None]
        if of == "cost" and lacking:
            raise Missing(lacking[0], 'is needed, or else a measure such as of="fill_rate"', None)
        columns = self._columns({"level": level}) | {"of": entry.measures.index(of)}
        shape = derivatives_shape(size)
        if shape is None:
            return self._run(entry, columns, AT_LEVEL)._replace(size=None)  # type: ignore[attr-defined]
        found: Any = self._run(entry, columns, AT_LEVEL, math.prod(shape))
        if shape:
            return found
        return found._replace(size=scalar_or_array(found.size[..., 0]))

    def _policy(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """Return `_columns`, after any checks that a policy's fields need together."""
        return self._columns(arguments)

    def _simulate(self, law: LeadTimeLaw = CONSTANT_LAW, **arguments: Any) -> Task[Any]:
        """Return the task of simulating a policy.

        `arguments` are the policy, and `horizon`, `seed` and `lead_time_cv`, or None.
        """
        policy = {name: arguments.pop(name) for name in self._about.policy}
        columns = self._with_mean_size(self._policy(policy | without_none(arguments)))
        return partial(simulation.simulate, self._about.verbs, columns, law)

    def _with_mean_size(self, columns: dict[str, Any]) -> dict[str, Any]:
        for value in vars(self).values():
            if isinstance(value, Size | CompoundPoisson):
                columns["mean_size"] = getattr(value, "size", value).mean
        return columns


def without_none(arguments: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in arguments.items() if value is not None}


def size_columns(sizes: Size | CompoundPoisson) -> dict[str, Any]:
    if isinstance(sizes, CompoundPoisson):
        return size_columns(sizes.size) | {"rate": sizes.rate, "single": 0}
    return dict(zip(_ENCODED, encode(sizes), strict=True))


def ranks_of(model: type[Model] | Model) -> Ranks:
    """The rank of each argument, which is that of the field of the item that it goes into."""
    return model._ranks


def _ranks_of_arguments(model: type[Model]) -> Ranks:
    entry = model._about.verbs.evaluate
    fields: dict[str, str | None] = {}
    for name, spec in model._specs.items():
        field = model._about.stored_as.get(name, name)
        if isinstance(spec, SizeSpec | DemandSpec):
            field = "family"
        elif name in TARGETS:
            field = "target"
        fields[name] = None
        if field in entry.blank:
            fields[name] = field
    return entry.ranks.of_names(fields)


def batch_of(model: Model, given: Mapping[str, Any]) -> Batch:
    """The batch that a model makes with a method's checked arguments."""
    if (own := getattr(model, "_own_shapes", None)) is None:
        own = {name: shape for name, each in vars(model).items() if (shape := shape_of_value(each))}
        object.__setattr__(model, "_own_shapes", own)
    shapes = {name: shape_of_value(value) for name, value in given.items()}
    return Batch.of(ranks_of(model), own | shapes)


def values_at(batch: Batch, values: Mapping[str, Any], positions: Ints) -> dict[str, Any]:
    """Return the part of each checked value that the items at some flat positions have."""
    return {name: elements(batch, name, value, positions) for name, value in values.items()}


def cost_under_target(model: Model, result: Any) -> Numbers:
    return model._cost_under_target(result)


def idle_methods(model: Model) -> tuple[str, ...]:
    return model._idle_methods()


def exact_method(model: Model) -> str | None:
    return model._exact_method()


def costed(model: Model, result: Any) -> Any:
    return model._costed(result)


def about(model: type[Model] | Model) -> About:
    return model._about


def has_members(model: type[Model] | Model) -> bool:
    return model._about.verbs.evaluate.ranks.has_members


def has_levels_by_member(model: type[Model] | Model) -> bool:
    """Whether each member is a stock point, with a policy of its own."""
    return any(model._about.verbs.evaluate.ranks[name] for name in model._about.policy)


def columns_of(model: Model) -> dict[str, Any]:
    """Its parameters as the fields of kernels' items, with `mean_size` and the sizes' `tables`."""
    return model._with_mean_size(model._columns({}))


def spec_of(model: type[Model] | Model, name: str) -> Any:
    return model._specs[name]


def optional_costs(model: type[Model]) -> tuple[str, ...]:
    return tuple(name for name in model._optional if name not in model._about.other_costs)


def arguments_of(model: type[Model] | Model, method: str = "__init__") -> dict[str, Argument]:
    """What the constructor or a method takes, in order."""
    if not isinstance(model, type):
        model = type(model)
    _, *parameters = inspect.signature(getattr(model, method)).parameters.values()
    return {each.name: Argument(model._specs[each.name], each.default) for each in parameters}


def result_fields(model: type[Model]) -> list[tuple[str, ...]]:
    """The fields of what it solves, and of what it simulates."""
    verbs = model._about.verbs
    return [verbs.evaluate.fields, verbs.simulation._fields]
