"""Lets compiled callers share the kernels that were compiled for the models' own read-only pmfs."""

from typing import Any

from numba.extending import intrinsic


@intrinsic
def read_only(typing: Any, array: Any) -> Any:
    """`array`, typed as read-only."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if context.enable_nrt:
            context.nrt.incref(builder, signature.return_type, arguments[0])
        return arguments[0]

    return array.copy(readonly=True)(array), emit
