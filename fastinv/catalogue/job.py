"""What one verb of one model takes and gives, read from the model itself."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fastinv.catalogue import prices, reviews
from fastinv.checks import InputError
from fastinv.models.base import Argument, Model, about, arguments_of, optional_costs, result_fields
from fastinv.models.columns import as_columns, flat_arguments
from fastinv.tables.notes import listed

# How to solve is the same for a whole run, and these are words that people's own columns have.
SETTINGS = ("method", "policy", "horizon", "seed")


def written_fields(model: type[Model]) -> list[tuple[str, ...]]:
    """The runs of columns that a model's results may make, with their cost or without."""
    whole = result_fields(model)
    costless = [
        tuple(name for name in each if name not in ("cost", "cost_error")) for each in whole
    ]
    return whole + costless if optional_costs(model) else whole


class Job:
    def __init__(self, model: type[Model], verb: str) -> None:
        self.model, self.verb, self.policy = model, verb, about(model).policy
        self.name = verb  # for messages
        self.parameters = reviews.arguments(model, flat_arguments(model, verb))
        self.pricing = prices.arguments(self.parameters)
        self.arguments: dict[str, Argument] = self.parameters | self.pricing
        # Keywords that the output repeats as columns, so that it describes its items in full.
        self.recorded = [
            *self.pricing,
            *reviews.arguments(model, flat_arguments(model)),
            *self.policy,
        ]

    def checked(self, keywords: Mapping[str, object]) -> dict[str, Any]:
        """Keywords as single values of flat columns. None is as good as no keyword."""
        flat = dict(pair for given in keywords.items() for pair in as_columns(*given))
        for name, value in flat.items():
            if name not in self.arguments:
                known = listed(self.arguments, most=40)
                raise TypeError(
                    f"{self.name} has no keyword {name!r} for this model; it has {known}"
                )
            flat[name] = self.arguments[name].spec.check(name, value)
            if isinstance(flat[name], np.ndarray):
                reason = "must be one value; what differs by item goes in a column of the table"
                raise InputError(name, reason, value)
        return flat

    def columns(self, keywords: Mapping[str, Any]) -> list[str]:
        """The parameters that a table may give. What only a simulation takes needs one to run."""
        unused = set(SETTINGS)
        if self.verb == "optimize" and keywords.get("method") != "simulation":
            unused |= arguments_of(self.model, "simulate").keys()
        return [name for name in self.parameters if name not in unused]

    def call(self, values: Mapping[str, Any]) -> Any:
        """The named tuple of results for a lot of rows."""
        return reviews.call(self.model, self.verb, values)
