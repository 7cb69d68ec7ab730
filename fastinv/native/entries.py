"""Compiles a model's entry without calling it."""

from typing import Any

import numpy as np

from fastinv_kernels.compiler.ahead import compiled
from fastinv_kernels.core.entry import NO_TABLES, Entry


def compiled_entry(entry: Entry[Any]) -> Any:
    """The entry, for the arguments that every caller gives it."""
    items = np.empty((1, 1), entry.item)
    results = np.empty((1, 1), entry.record)
    by_size = [np.empty((1, 1, 1))] if entry.by_size else []
    return compiled(entry.solve, items, results, NO_TABLES, np.empty((1, 1)), 0, *by_size)
