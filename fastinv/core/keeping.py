"""Goes on past the items of a batch that are refused."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fastinv.core.attempts import Attempt
from fastinv.core.batch import Batch
from fastinv_kernels.core.arrays import Ints
from fastinv_kernels.core.limits import OK


def keep_going(
    attempt_at: Callable[[Ints | None], Attempt[Any]], batch: Batch, blanks: Mapping[str, Any]
) -> dict[str, Any]:
    """Return `status` and each field that has a blank in `blanks`, with an entry for each item.

    `attempt_at(None)` tries all the items, and `attempt_at(positions)` those at some flat
    positions. If an attempt has no result, the items that it did not refuse are tried again. A
    field that is None in the result stays so.
    """
    statuses = np.zeros(batch.count, np.int64)
    positions = np.arange(batch.count)
    tried = batch
    attempt = attempt_at(None)
    while True:
        statuses[positions] = tried.flat("status", attempt.statuses)
        if attempt.result is not None:
            break
        positions = positions[statuses[positions] <= OK]
        if not len(positions):
            return batch.blanks(blanks) | {"status": statuses}
        tried = batch.of_some(len(positions))
        attempt = attempt_at(positions)

    refused = np.flatnonzero(statuses)
    fields = {}
    for name, blank in blanks.items():
        found = tried.flat(name, getattr(attempt.result, name))
        if found is not None and len(refused):
            solved = found
            found = batch.blank(name, blank)
            found[positions] = solved
            found[refused] = blank
        fields[name] = found
    return fields | {"status": statuses}
