"""Splits a wide group among threads, where each member takes real work of its own.

A million cost sets on one demand are a single group, which would hold one core and ignore Ctrl-C.
"""

from typing import Any

from fastinv._batch import Kernel
from fastinv._threads import run_chunks
from fastinv_kernels.jit import Records

_MEMBERS = 2048  # fixed, so that results do not depend on timing


class _Refused(Exception):
    """Carries a kernel's status and position out of the threads."""


def in_slices(kernel: Kernel) -> Kernel:
    """The same batch kernel, run on slices of each wide group. Each slice has its own tables."""

    def sliced(items: Records, results: Records, *constants: Any) -> tuple[int, int]:
        groups, members = items.shape
        if members <= _MEMBERS:
            return kernel(items, results, *constants)
        per_group = -(-members // _MEMBERS)

        def solve_slice(index: int, _: int) -> None:
            group, first = index // per_group, index % per_group * _MEMBERS
            part = (slice(group, group + 1), slice(first, first + _MEMBERS))
            status, position = kernel(items[part], results[part], *constants)
            if status:
                raise _Refused(status, group * members + first + position)

        try:
            run_chunks(solve_slice, groups * per_group, 1)
        except _Refused as refusal:
            return refusal.args
        return 0, 0

    return sliced
