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
from fastinv_kernels.models.forms import Offer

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
    offer: Offer

    @property
    def forms(self) -> list[str]:
        """The endings of its functions' names."""
        return [form for form in ("", "_in", "_many") if self.name + form in dir(kernels)]

    @property
    def parameters(self) -> dict[str, str]:
        """Each one's type in C."""
        declared = inspect.signature(self.offer.declaration).parameters
        return {name: _PARAMETER_TYPES[each.annotation] for name, each in declared.items()}

    @property
    def arrays(self) -> list[str]:
        """The parameters that `_many` takes for each item: all but the flags and the names."""
        names = [name for name, kind in self.parameters.items() if kind not in _FOR_ALL_ITEMS]
        return [name for name in names if name not in self.offer.entry.of_network]

    def takes_arrays(self, form: str) -> bool:
        """A network's have an entry a location."""
        return form == "_many" or bool(self.offer.entry.of_network)

    @property
    def title(self) -> str:
        return self.offer.entry.result.__name__.removesuffix("Result")

    @property
    def result(self) -> str:
        words = re.findall("[A-Z][^A-Z]*", self.title)
        return "_".join(["fastinv", *words, "result"]).lower()

    @property
    def fields(self) -> dict[str, str]:
        """The type in C of each field of the result, but for `status`."""
        record: np.dtype[Any] = self.offer.entry.record
        return {name: _FIELD_TYPES[record[name].kind] for name in self.offer.fields[:-1]}

    def prototype(self, form: str) -> str:
        arrays = self.arrays if self.takes_arrays(form) else []
        listed = [
            f"const {kind} *{name}" if name in arrays else f"{kind} {name}"
            for name, kind in self.parameters.items()
        ]
        listed = [each.replace("* ", "*") for each in listed]
        if self.offer.entry.by_size:
            listed += ["double *by_size", "int64_t derivatives"]
        first = ["double *work", "int64_t work_length"] if form == "_in" else []
        first += ["int64_t count"] if arrays else []
        last = f"{self.result} *{'results' if arrays else 'result'}"
        lines = [""]
        for parameter in (*first, *listed, last):
            if len(lines[-1] + parameter) > 94:
                lines.append("")
            lines[-1] += f" {parameter},"
        return (
            f"int fastinv_{self.name}{form}(" + "".join(f"\n   {each}" for each in lines)[:-1] + ")"
        )


def declarations() -> list[Declared]:
    """Model by model, with `optimize` before the verbs whose descriptions refer to it."""
    offers = {name: getattr(getattr(kernels, name), "offer", None) for name in dir(kernels)}
    found = [Declared(name, offer) for name, offer in offers.items() if offer]
    return sorted(found, key=lambda each: (each.title, not each.name.endswith("_optimize")))


def template(name: str) -> Template:
    return Template(
        resources.files("fastinv.native.c_library").joinpath(name).read_text(encoding="utf-8")
    )
