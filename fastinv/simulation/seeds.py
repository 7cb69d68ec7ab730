"""Whatever NumPy takes as a seed, as whole numbers that broadcast like other parameters."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fastinv.core.checks import Number, Numbers

SeedLike: TypeAlias = "ArrayLike | np.random.SeedSequence | np.random.Generator | None"
_BITS = 62  # of a seed that stands for something larger


class Seed(Number):
    def as_numbers(self, name: str, value: Any) -> Numbers:
        given = np.asarray(value) if hasattr(value, "dtype") else np.array(value, object)
        if given.dtype.kind in "Ou":
            value = np.reshape([self._shortened(each) for each in given.flat], given.shape)
        return super().as_numbers(name, value)

    def check(self, name: str, value: Any) -> Numbers:
        return super().check(name, self.as_numbers(name, value))

    def _shortened(self, seed: Any) -> Any:
        """A generator moves on, so that the next call gets other numbers."""
        if isinstance(seed, np.integer):
            seed = int(seed)
        is_long = isinstance(seed, int) and seed > self.most
        if is_long or isinstance(seed, np.random.SeedSequence | np.random.Generator):
            return int(np.random.default_rng(seed).integers(1 << _BITS))
        return seed


SEED = Seed("seed of the random numbers (default: a fresh one)", most=9e18, whole=True)
