"""The kernels that models offer, as C declares them."""

import inspect
import re
from dataclasses import dataclass
from importlib import resources
from string import Template
from typing import Any

import numpy as np

from fastinv import kernels
from fastinv_kernels.demand.families import Pmf
from fastinv_kernels.forms.plan import Plan

_PARAMETER_TYPES = {
    float: "double",
    int: "int64_t",
    bool: "int",
    str: "const char *",
    Pmf: "fastinv_sizes",
}
_FOR_ALL_ITEMS = ("int", "const char *")
_FIELD_TYPES = {"f": "double", "i": "int64_t", "b": "int"}


@dataclass(frozen=True)
class Declared:
    """One verb of one model."""

    name: str  # as in `fastinv.kernels`
    plan: Plan

    @property
    def forms(self) -> list[str]:
        """The endings of its functions' names."""
        return [form for form in ("", "_in", "_many") if self.name + form in dir(kernels)]

    @property
    def parameters(self) -> dict[str, str]:
        """Return each parameter's type in C."""
        declared = inspect.signature(self.plan.declaration).parameters
        return {name: _PARAMETER_TYPES[each.annotation] for name, each in declared.items()}

    @property
    def has_members(self) -> bool:
        return self.plan.entry.ranks.has_members

    @property
    def by_item(self) -> list[str]:
        """The parameters that may differ by item: all but the flags and the names."""
        return [name for name, kind in self.parameters.items() if kind not in _FOR_ALL_ITEMS]

    def arrays(self, form: str) -> list[str]:
        """The parameters that a form takes as arrays."""
        return [name for name in self.by_item if form == "_many" or self.plan.ranks[name]]

    def counts(self, form: str) -> tuple[str | None, str | None]:
        """The parameters by which a form takes the number of items, and that of their members."""
        if form == "_many" and self.has_members:
            return "items", "count"
        if form == "_many":
            return "count", None
        if self.has_members:
            return None, "count"
        return None, None

    @property
    def title(self) -> str:
        return self.plan.entry.result.__name__.removesuffix("Result")

    @property
    def result(self) -> str:
        words = re.findall("[A-Z][^A-Z]*", self.title)
        return "_".join(["fastinv", *words, "result"]).lower()

    @property
    def fields(self) -> dict[str, str]:
        """The type in C of each field of the result, but for `status`."""
        record: np.dtype[Any] = self.plan.entry.record
        return {name: _FIELD_TYPES[record[name].kind] for name in self.plan.measures}

    def output(self, form: str) -> str:
        """Return the name of the parameter that a form writes its answer to."""
        if form == "_many" or self.plan.entry.by_member:
            return "results"
        return "result"

    def _parameter_list(self, form: str) -> list[str]:
        """Return the declaration of each parameter of a form, in order."""
        arrays = self.arrays(form)
        listed = []
        if form == "_in":
            listed += ["double *work", "int64_t work_length"]
        listed += [f"int64_t {name}" for name in self.counts(form) if name]
        for name, kind in self.parameters.items():
            if name in arrays:
                listed.append(f"const {kind} *{name}")
            else:
                listed.append(f"{kind} {name}".replace("* ", "*"))
        if self.plan.entry.by_size:
            listed += ["double *by_size", "int64_t derivatives"]
        return [*listed, f"{self.result} *{self.output(form)}"]

    def prototype(self, form: str) -> str:
        lines = [""]
        for parameter in self._parameter_list(form):
            if len(lines[-1] + parameter) > 94:
                lines.append("")
            lines[-1] += f" {parameter},"
        return (
            f"int fastinv_{self.name}{form}(" + "".join(f"\n   {each}" for each in lines)[:-1] + ")"
        )


def declarations() -> list[Declared]:
    """Return the verbs by model, with `optimize` before those whose descriptions refer to it."""
    plans = {name: getattr(getattr(kernels, name), "plan", None) for name in dir(kernels)}
    found = [Declared(name, plan) for name, plan in plans.items() if plan]
    return sorted(found, key=lambda each: (each.title, not each.name.endswith("_optimize")))


def template(name: str) -> Template:
    return Template(
        resources.files("fastinv.native.c_library").joinpath(name).read_text(encoding="utf-8")
    )
