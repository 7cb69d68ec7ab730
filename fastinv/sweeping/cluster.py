"""Solves parts on Dask. Workers send back finished files, so they need no shared disk."""

import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from itertools import islice
from pkgutil import resolve_name
from typing import Any

import fastinv
from fastinv.core.threads import one_thread
from fastinv.sweeping.grid import Parts

_QUEUED_PER_THREAD = 2
_VERSION = "fastinv:__version__"  # asked for by a function that every Python has
_ADVICE = f"install fastinv {fastinv.__version__} on the scheduler and on every worker"


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ImportError("a scheduler needs the dask extra: pip install distributed") from None
    return Client(address, set_as_default=False)


def check(client: Any) -> None:
    """Refuse a cluster whose scheduler or workers lack this version of fastinv."""
    answers = client.run(resolve_name, _VERSION, on_error="return")
    found = {f"the worker {address}": answer for address, answer in answers.items()}
    try:
        found["the scheduler"] = client.run_on_scheduler(resolve_name, _VERSION)
    except (ImportError, AttributeError) as error:
        found["the scheduler"] = error
    for who, version in found.items():
        has_left = isinstance(version, OSError)
        if version != fastinv.__version__ and not has_left:
            has = f"fastinv {version}" if isinstance(version, str) else "no fastinv"
            raise ValueError(f"{who} has {has}: {_ADVICE}")


def solve_parts(client: Any, parts: Parts, numbers: Iterator[int]) -> Iterator[tuple[int, bytes]]:
    """Each part as it is finished. Only a few are under way at once, so memory stays flat."""
    from distributed import KilledWorker, as_completed

    # A task, not a scatter, so that the scheduler can make it again when its worker dies.
    description = client.submit(bytes, pickle.dumps((_solve, parts)), pure=False)
    task = _task_for_any_worker(fastinv.__version__)
    running: dict[Any, int] = {}
    finishing = as_completed(loop=client.loop)
    try:
        while True:
            room = _QUEUED_PER_THREAD * max(sum(client.nthreads().values()), 1) - len(running)
            for number in islice(numbers, max(room, 0)):
                future = client.submit(task, description, number, pure=False)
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


def _task_for_any_worker(version: str) -> Callable[[bytes, int], bytes]:
    """Workers may join after `check`, and one that cannot unpack its task hangs in silence.

    An inner function travels as code, so it unpacks without fastinv and can say what is missing.
    """

    def task(description: bytes, number: int) -> bytes:
        try:
            found = resolve_name(_VERSION)
        except ImportError:
            raise ValueError(f"the worker that joined has no fastinv: {_ADVICE}") from None
        if found != version:
            raise ValueError(f"the worker that joined has fastinv {found}: {_ADVICE}")
        solve, parts = pickle.loads(description)
        return bytes(solve(parts, number))

    return task


def _solve(parts: Parts, number: int) -> bytes:
    with one_thread():  # Dask already runs a task on each core
        return parts.parquet(number)
