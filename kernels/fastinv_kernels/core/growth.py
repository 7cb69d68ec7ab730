"""Starts work again in a larger buffer, for as long as it asks for one.

Kernels never allocate. A *step* takes its progress so far and a buffer. It returns its new progress
and the size of the buffer that it needs to go on, which is 0 once it has finished.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from fastinv_kernels.compiler.jit import inlined_allocating, renamed
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.workspace import ROWS

Progress = TypeVar("Progress")


def finish(
    step: Callable[[Progress, Floats], tuple[Progress, int]], progress: Progress, width: int
) -> Progress:
    """Take steps from Python, and return the last progress. A size is the width of `ROWS` rows."""
    while width:
        progress, width = step(progress, np.empty((ROWS, width)))
    return progress


def finishing(step: Any) -> Any:
    """Make the same loop for compiled code, where a buffer is flat and its size is its length.

    It is `loop(progress, work, given)`, and calls `step(progress, work, *given)`. It returns the
    last buffer too, for the caller's next piece of work.
    """

    def loop(progress: Progress, work: Floats, given: tuple[Any, ...]) -> tuple[Progress, Floats]:
        while True:
            progress, length = step(progress, work, *given)
            if length == 0:
                return progress, work
            work = np.empty(length)

    return inlined_allocating(renamed(loop, step.__module__, f"{step.__name__}_loop"))
