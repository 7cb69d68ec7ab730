"""Long-run ratios and their standard errors, by batch means."""

import math
from typing import NamedTuple

from fastinv_kernels.core.jit import Floats


class Ratio(NamedTuple):
    """A measure as one total over another, both by batch: units lost over time, say."""

    numerator: Floats
    denominator: Floats
    if_empty: float = 0.0  # the value to give when the denominator never moved

    def estimate(self) -> tuple[float, float]:
        """The ratio of the sums and its error by the delta method: infinite if nothing is known."""
        total, count = float(self.denominator.sum()), len(self.denominator)
        if total == 0:
            return self.if_empty, math.inf
        value = float(self.numerator.sum()) / total
        spread = math.hypot(*(self.numerator - value * self.denominator).tolist())
        return value, spread / total * math.sqrt(count / (count - 1))
