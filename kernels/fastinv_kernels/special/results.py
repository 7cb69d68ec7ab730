"""What the special functions give compiled callers. One that would overflow has `LEVEL_LIMIT`."""

from typing import NamedTuple

from fastinv_kernels.core.arrays import Floats


class Value(NamedTuple):
    value: float
    status: int


class Values(NamedTuple):
    values: Floats  # empty unless the status is OK
    status: int
