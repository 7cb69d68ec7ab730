"""Solves parts on Dask. Workers send back finished files, so they need no shared disk."""

from collections.abc import Iterator
from concurrent.futures import CancelledError
from itertools import islice
from typing import Any

import fastinv
from fastinv.sweeping.grid import Parts
from fastinv.threads import one_thread

_QUEUED_PER_THREAD = 2


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ImportError("a scheduler needs the dask extra: pip install distributed") from None
    return Client(address, set_as_default=False)


def solve_parts(client: Any, parts: Parts, numbers: Iterator[int]) -> Iterator[tuple[int, bytes]]:
    """Each part as it is finished. Only a few are under way at once, so memory stays flat."""
    from distributed import KilledWorker, as_completed

    # A task, not a scatter, so that the scheduler can make it again when its worker dies.
    description = client.submit(_same, parts, pure=False)
    running: dict[Any, int] = {}
    finishing = as_completed(loop=client.loop)
    try:
        while True:
            room = _QUEUED_PER_THREAD * max(sum(client.nthreads().values()), 1) - len(running)
            for number in islice(numbers, max(room, 0)):
                future = client.submit(_solve, description, number, fastinv.__version__, pure=False)
                running[future] = number
                finishing.add(future)
            if not running:
                return
            future = next(finishing)
            yield running.pop(future), future.result()
    except Exception as error:
        if client.status == "running" and not isinstance(error, CancelledError | KilledWorker):
            raise
        advice = "The finished parts are kept, and the same sweep carries on from them"
        raise ConnectionError(f"the cluster gave out: {error}\n{advice}") from error
    finally:
        if client.status == "running":
            client.cancel([description, *running])


def _same(parts: Parts) -> Parts:
    return parts


def _solve(parts: Parts, number: int, version: str) -> bytes:
    if version != fastinv.__version__:
        raise ValueError(f"a worker has fastinv {fastinv.__version__}, and the client {version}")
    with one_thread():  # Dask already runs a task on each core
        return parts.parquet(number)
