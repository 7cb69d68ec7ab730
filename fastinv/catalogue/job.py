"""What one verb of one model takes and gives, read from the model itself."""

import typing
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from fastinv.catalogue import prices
from fastinv.models.base import Argument, Model
from fastinv.models.columns import flat_arguments

VERBS = ("optimize", "evaluate", "simulate")
# How to solve is the same for a whole run, and these are words that people's own columns have.
SETTINGS = ("method", "horizon", "seed")


def result_fields(model: type[Model], verbs: Sequence[str] = VERBS) -> list[tuple[str, ...]]:
    """The fields of each verb's result."""
    methods = (getattr(model, verb) for verb in verbs if hasattr(model, verb))
    results = (typing.get_type_hints(method)["return"] for method in methods)
    return [each._fields for result in results for each in typing.get_args(result) or [result]]


class Job:
    def __init__(self, model: type[Model], verb: str) -> None:
        self.model, self.verb = model, verb
        self.parameters = flat_arguments(model, verb)
        self.pricing = prices.arguments(self.parameters)
        self.arguments: dict[str, Argument] = self.parameters | self.pricing
        # Flags that the output repeats as columns, so that it describes its items in full.
        self.recorded = [*self.pricing, *flat_arguments(model), *model._policy]

    @cached_property
    def result_fields(self) -> list[tuple[str, ...]]:
        return result_fields(self.model)

    def columns(self, flags: Mapping[str, Any]) -> list[str]:
        """The parameters that a file may give. What only a simulation takes needs one to run."""
        unused = set(SETTINGS)
        if self.verb == "optimize" and flags.get("method") != "simulation":
            unused |= self.model._arguments("simulate").keys()
        return [name for name in self.parameters if name not in unused]

    def is_target(self, name: str) -> bool:
        """Whether an argument, such as `fill_rate`, has the name of the result that it asks for."""
        return name not in self.recorded and any(name in each for each in self.result_fields)
