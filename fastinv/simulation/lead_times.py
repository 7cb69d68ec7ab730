"""The laws of a lead time."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fastinv.core.checks import Choice, InputError, Number, Spec
from fastinv_kernels.core.arrays import Floats

_WITH_CV = ("gamma", "lognormal")
_LAWS = ("constant", "exponential", *_WITH_CV)


@dataclass(frozen=True, slots=True)
class Observations:
    """A list of numbers, or text that holds them, such as "5 7 12"."""

    help: str

    def check(self, name: str, value: Any) -> Floats:
        if isinstance(value, str):
            try:
                value = [float(word) for word in value.replace(",", " ").split()]
            except ValueError:
                raise InputError(name, "must be numbers, such as '5 7 12'", value) from None
        values = np.atleast_1d(Number(self.help).check(name, value))
        if values.ndim != 1 or not len(values):
            raise InputError(name, "must be a flat list of at least one number", value)
        return values


SPECS: dict[str, Spec] = {
    "lead_time_law": Choice("how lead times vary", _LAWS),
    "lead_time_cv": Number(
        "standard deviation over mean, of gamma or lognormal lead times", least=1e-6, most=100
    ),
    "observed_lead_times": Observations(
        "lead times to draw from, in place of the mean and a law: '5 7 12'"
    ),
}


@dataclass(frozen=True, slots=True)
class LeadTimeLaw:
    name: str
    observed: Floats | None = None

    @classmethod
    def checked(cls, law: str, cv: object, observed: object) -> "LeadTimeLaw":
        """`cv` may be an array, so it stays with the items."""
        SPECS["lead_time_law"].check("lead_time_law", law)
        if (cv is None) == (law in _WITH_CV):
            verb = "must be given for" if cv is None else "applies only to"
            raise InputError("lead_time_cv", f"{verb} gamma and lognormal lead times", cv)
        if observed is None:
            return cls(law)
        if law != "constant":
            raise InputError("lead_time_law", "cannot be set beside observed_lead_times", law)
        return cls("observed", SPECS["observed_lead_times"].check("observed_lead_times", observed))

    @property
    def code(self) -> int:
        """As the kernels number the laws."""
        return (*_LAWS, "observed").index(self.name)

    def memory(self, mean: Floats, cv: Floats) -> Floats:
        """The mean lead time of the orders that are under way at a random moment."""
        if self.observed is None:
            return mean * (2 if self.name == "exponential" else 1 + cv**2)
        total = float(self.observed.sum())
        return np.full_like(mean, float(self.observed @ self.observed) / total if total else 0.0)


CONSTANT_LAW = LeadTimeLaw("constant")
