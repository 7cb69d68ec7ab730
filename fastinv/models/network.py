"""What to tell the user when the kernels refuse a network."""

from fastinv.core.refusals import LARGER_UNITS
from fastinv_kernels.core.limits import LEVEL_LIMIT, MAX_LEVEL, MAX_WORK, WORK_LIMIT

REFUSALS = {
    LEVEL_LIMIT: (
        "rate",
        f"is too high for these sizes and lead times, or the sizes' tail is too long: the demand "
        f"may pass {MAX_LEVEL:,} units. {LARGER_UNITS}",
    ),
    WORK_LIMIT: (
        "rate",
        f"is too high for these sizes and lead times: the network passes the limit of "
        f"{MAX_WORK:.0e} operations, or of memory. {LARGER_UNITS}",
    ),
}
