"""Solves parts on Dask. Workers send back finished files, so they need no shared disk."""

import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from itertools import islice
from pkgutil import resolve_name
from typing import Any

import fastinv
from fastinv.sweeping.grid import Parts
from fastinv.threads import one_thread

_QUEUED_PER_THREAD = 2
_VERSION = "fastinv:__version__"  # asked for by a function that every Python has


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ImportError("a scheduler needs the dask extra: pip install distributed") from None
    return Client(address, set_as_default=False)


def check(client: Any) -> None:
    """The scheduler unpacks tasks too. Without fastinv it would fail, and a worker would hang."""
    try:
        found = client.run_on_scheduler(resolve_name, _VERSION)
    except (ImportError, AttributeError) as error:
        found = error
    _require_version("the scheduler", found)
    _check_workers(client, set())


def _check_workers(client: Any, checked: set[str]) -> None:
    if new := list(client.nthreads().keys() - checked):
        answers = client.run(resolve_name, _VERSION, workers=new, on_error="return")
        for worker, found in answers.items():
            if not isinstance(found, OSError):  # one that has just left is no fault
                _require_version(f"the worker {worker}", found)
        checked.update(new)


def _require_version(who: str, found: object) -> None:
    if found != fastinv.__version__:
        raise ValueError(
            f"{who} has {f'fastinv {found}' if isinstance(found, str) else 'no fastinv'}: "
            f"install fastinv {fastinv.__version__} on the scheduler and on every worker"
        )


def solve_parts(client: Any, parts: Parts, numbers: Iterator[int]) -> Iterator[tuple[int, bytes]]:
    """Each part as it is finished. Only a few are under way at once, so memory stays flat."""
    from distributed import KilledWorker, as_completed

    # A task, not a scatter, so that the scheduler can make it again when its worker dies.
    description = client.submit(_same, parts, pure=False)
    running: dict[Any, int] = {}
    finishing = as_completed(loop=client.loop)
    checked, next_check = set[str](), time.monotonic() + 1
    try:
        while True:
            room = _QUEUED_PER_THREAD * max(sum(client.nthreads().values()), 1) - len(running)
            for number in islice(numbers, max(room, 0)):
                future = client.submit(_solve, description, number, fastinv.__version__, pure=False)
                running[future] = number
                finishing.add(future)
            if not running:
                return
            while not finishing.has_ready():
                time.sleep(0.005)
                if time.monotonic() > next_check:  # workers may join at any time
                    _check_workers(client, checked)
                    next_check = time.monotonic() + 1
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
