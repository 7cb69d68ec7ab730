"""How far a model's tables may grow, and the wording of the limits that they can reach."""

import numpy as np

from fastinv_kernels.core.limits import LEVEL_LIMIT, MAX_LEVEL, MAX_WORK, METHOD_LIMIT, WORK_LIMIT

ANY_ROOM = (np.empty((0, 0)), MAX_LEVEL)  # no buffer: the kernel makes one as wide as it needs

_PAST_WORK = f"the limit of {MAX_WORK:.0e} operations an instance"

AT_LEVEL = {
    LEVEL_LIMIT: ("level", "must lie within the table made of these long-tailed sizes"),
    WORK_LIMIT: ("level", f"is too high for these sizes: it passes {_PAST_WORK}"),
}


def in_search(parameter: str, others: str) -> dict[int, tuple[str, str]]:
    """The refusals of a search, which blame `parameter` in the light of the `others`."""
    too_high = f"is too high for {others}: the search passes"
    return {
        LEVEL_LIMIT: (parameter, f"{too_high} the limit of level ({MAX_LEVEL:,} at most)"),
        WORK_LIMIT: (parameter, f"{too_high} {_PAST_WORK}"),
        METHOD_LIMIT: (parameter, f"{too_high} this method's limit; method='auto' goes further"),
    }
