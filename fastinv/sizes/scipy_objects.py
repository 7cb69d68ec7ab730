"""SciPy's distributions, old and new, behind the methods of its frozen ones."""

from typing import Any, Protocol


class Univariate(Protocol):
    """A frozen `scipy.stats` distribution, or one of its newer objects such as `stats.Binomial`."""

    def support(self) -> tuple[Any, Any]: ...


class Newer:
    """One of the newer objects, under the older names."""

    def __init__(self, given: Any) -> None:
        self.given = given
        self.var = given.variance
        self.sf = given.ccdf
        self.isf = given.iccdf
        self.mean = given.mean
        self.support = given.support
        self.cdf = given.cdf

    def pmf(self, k: Any) -> Any:
        return self.given.pmf(k)

    def pdf(self, x: Any) -> Any:
        return self.given.pdf(x)

    def __repr__(self) -> str:
        return str(self.given)


def as_frozen(value: Any, discrete: bool) -> Any:
    """`value` with a frozen distribution's methods, or None if it is none of the kind asked for."""
    if hasattr(value, "iccdf"):
        kinds = [kind.__name__ for kind in type(value).__mro__]
        return Newer(value) if ("DiscreteDistribution" in kinds) == discrete else None
    if getattr(value, "numargs", None) == 0:  # as from `rv_histogram`: there is nothing to freeze
        value = value()
    if hasattr(getattr(value, "dist", None), "pmf" if discrete else "pdf"):
        return value
    return None
