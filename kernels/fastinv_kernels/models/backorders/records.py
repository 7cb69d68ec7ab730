"""What the backorder kernels take and give."""

from typing import NamedTuple

import numpy as np

BASE_STOCK, MIN_MAX, FIXED_QUANTITY = range(3)
# Continuous review, or periodic review with the cost charged at the start or the end of a period.
CONTINUOUS, AT_START, AT_END = range(3)
EVALUATE, LEAST_COST, FILL_RATE, READY_RATE = range(4)

DEMAND_FIELDS = ("rate", "lead_time", "size_parameter", "size_shape")
_NUMBERS = (*DEMAND_FIELDS, "fixed_cost", "holding_cost", "backorder_cost", "target")
# Every policy keeps the position above `reorder_point` and at most `level`.
ITEM = np.dtype(
    [*((name, np.float64) for name in _NUMBERS), ("reorder_point", np.int64), ("level", np.int64)],
    align=True,
)

_SERVICE = ("ready_rate", "fill_rate", "cycle_service_level")
RESULT = np.dtype(
    [(name, np.int64) for name in ("reorder_point", "level", "quantity")]
    + [(name, np.float64) for name in ("cost", *_SERVICE, "on_hand", "backorders", "order_rate")],
    align=True,
)


class Task(NamedTuple):
    """What all the instances of a call have in common."""

    family: int
    poisson: bool  # orders arrive at `rate`; otherwise a period has exactly one, and `rate` is 1
    review: int
    policy: int
    goal: int
