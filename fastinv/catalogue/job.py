"""What one verb takes for one model, read from the model itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from fastinv.columns import reviews, terms
from fastinv.columns.arguments import as_columns, column_ranks, flat_arguments, is_slow
from fastinv.columns.by_member import ByMember
from fastinv.core.attempts import Attempt
from fastinv.core.checks import InputError
from fastinv.core.messages import listed, note
from fastinv.files.options import ColumnNames
from fastinv.files.time_units import DAYS
from fastinv.models.base import (
    VERBS,
    Argument,
    Model,
    about,
    arguments_of,
    has_members,
    optional_costs,
    result_fields,
    spec_of,
)
from fastinv.models.members import Members
from fastinv_kernels.core.axes import BY_MEMBER, MATRIX, Ranks

# How to solve is the same for a whole run, and these are words that people's own columns have.
SETTINGS = ("method", "policy", "horizon", "seed", "errors")


def written_fields(model: type[Model]) -> list[tuple[str, ...]]:
    """The runs of columns that a model's results may make, with a cost and a status or without."""
    whole = result_fields(model)
    if hub := about(model).members.hub:  # which has a row in place of columns
        whole = [tuple(name for name in each if not name.startswith(hub.name)) for each in whole]
    runs = list(whole)
    if optional_costs(model):
        costs = ("cost", "cost_error")
        runs += [tuple(name for name in each if name not in costs) for each in whole]
    return runs + [(*each, "status") for each in runs]


@dataclass(frozen=True)
class Job:
    model: type[Model]
    verb: str
    own: Mapping[str, Argument] = field(default_factory=dict)  # the verb's, beside the model's
    own_recorded: tuple[str, ...] = ()  # those of them that describe an item
    not_columns: tuple[str, ...] = ()  # parameters that only a keyword may give

    @property
    def policy(self) -> tuple[str, ...]:
        return about(self.model).policy

    @property
    def members(self) -> Members:
        return about(self.model).members

    @property
    def methods(self) -> tuple[str, ...]:
        """The model's method for the verb, if it has one."""
        if self.verb in VERBS:
            return (self.verb,)
        return ()

    @cached_property
    def parameters(self) -> dict[str, Argument]:
        flat = flat_arguments(self.model, *self.methods)
        for name, rank in column_ranks(self.model, flat).items():
            if rank == MATRIX:  # a cell has one member's row of it
                as_text = ByMember(spec_of(self.model, name), BY_MEMBER, self.members.noun)
                flat[name] = flat[name]._replace(spec=as_text)
        return reviews.arguments(self.model, flat) | dict(self.own)

    @cached_property
    def costs(self) -> list[str]:
        return [name for name in self.parameters if name.endswith("_cost")]

    @cached_property
    def pricing(self) -> dict[str, Argument]:
        """The further keywords and columns, which give costs from a price."""
        specs = terms.pricing_specs(self.parameters)
        return {name: Argument(spec, None) for name, spec in specs.items()}

    @cached_property
    def keys(self) -> dict[str, Argument]:
        """The keywords that say which rows make an item, if it has members."""
        if not has_members(self.model):
            return {}
        members = self.members
        of_items = ColumnNames("the column of items; repeat it for several keys", True)
        of_members = ColumnNames(f"the column of {members.plural}")
        return {
            "item_column": Argument(of_items, None),
            f"{members.key}_column": Argument(of_members, None),
        }

    @cached_property
    def arguments(self) -> dict[str, Argument]:
        return self.parameters | self.pricing | self.keys | dict(self.own)

    @cached_property
    def ranks(self) -> Ranks:
        """The rank of each of the `arguments`."""
        return column_ranks(self.model, self.arguments)

    @property
    def recorded(self) -> list[str]:
        """Keywords that the output repeats as columns, so that it describes its items in full."""
        of_model = reviews.arguments(self.model, flat_arguments(self.model))
        return [*self.pricing, *of_model, *self.policy, *self.own_recorded]

    def checked(self, keywords: Mapping[str, object]) -> dict[str, Any]:
        """Keywords as single values of flat columns. None is as good as no keyword."""
        flat = dict(pair for given in keywords.items() for pair in as_columns(*given))
        for name, value in flat.items():
            if name not in self.arguments:
                known = listed(self.arguments, most=40)
                raise TypeError(
                    f"{self.verb} has no keyword {name!r} for this model; it has {known}"
                )
            spec = self.arguments[name].spec
            flat[name] = spec.check(name, value)
            are_several = isinstance(spec, ByMember) and len(flat[name].split()) > 1
            if are_several or isinstance(flat[name], np.ndarray):
                reason = "must be one value; what differs by item goes in a column of the table"
                raise InputError(name, reason, value)
        return flat

    def columns(self, keywords: Mapping[str, Any]) -> list[str]:
        """The parameters that a table may give. What only a simulation takes needs one to run."""
        unused = {*SETTINGS, *self.not_columns}
        if self.verb == "optimize" and keywords.get("method") != "simulation":
            unused |= arguments_of(self.model, "simulate").keys()
        return [name for name in self.parameters if name not in unused]

    def is_slow(self, keywords: Mapping[str, Any]) -> bool:
        """Whether each item takes milliseconds or more."""
        return is_slow(self.model, self.verb, [keywords.get("method")])

    def call(self, values: Mapping[str, Any], keeps: bool) -> Attempt[Any]:
        """Try the verb on a lot of rows."""
        return reviews.call(self.model, self.verb, values, keeps)


def days_in(units: Any) -> Any:
    """Return the days in each of the `units`, which are None, one word, or a polars Series."""
    if units is None or isinstance(units, str):
        return DAYS.get(units or "")
    return units.replace_strict(DAYS, default=None).to_numpy()


def note_time_unit(units: Any, has_holding_rate: bool) -> None:
    if isinstance(units, str):
        found = [units]
    else:
        found = units.unique().to_list()
    named = " or ".join(f"{unit}s" for unit in DAYS if unit in found)
    if not named:
        return
    message = f"rates, lead times and costs are in {named}"
    if has_holding_rate:
        message += "; the holding rate is per year, and was converted"
    note(message)


def note_approximations(results: Mapping[str, Any]) -> None:
    if count := np.count_nonzero(np.asarray(results.get("exact", [])) == np.False_):
        rows = len(results["exact"])
        if rows == 1:
            which = "this result is"
        else:
            which = f"{count:,} of {rows:,} results are"
        note(f"{which} approximate, as the column `exact` shows")
