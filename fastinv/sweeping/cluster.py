"""Solves parts on Dask. Workers send back finished files, so they need no shared disk."""

import pickle
from collections.abc import Callable, Generator
from concurrent.futures import CancelledError
from itertools import islice
from pkgutil import resolve_name
from typing import Any

import fastinv
from fastinv.core.threads import one_thread
from fastinv.sweeping.grid import Box, Parts
from fastinv.sweeping.pieces import Answer, Cutter, Piece, solve_piece
from fastinv.sweeping.questions import Question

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


def threads(client: Any) -> int:
    return max(sum(client.nthreads().values()), 1)


def solve_pieces(
    client: Any, question: Question, parts: Parts, cutter: Cutter
) -> Generator[tuple[Piece, Answer], None, None]:
    """Each piece as it is finished. Only a few are under way at once, so memory stays flat."""
    import cloudpickle
    from distributed import KilledWorker, as_completed

    # A task, not a scatter, so that the scheduler can make it again when its worker dies.
    description = client.submit(bytes, cloudpickle.dumps((_solve, question)), pure=False)
    task = _task_for_any_worker(fastinv.__version__)
    running: dict[Any, Piece] = {}
    finishing = as_completed(loop=client.loop)
    try:
        while True:
            room = _QUEUED_PER_THREAD * threads(client) - len(running)
            for piece in islice(iter(cutter.next, None), max(room, 0)):
                box = parts.box(piece.part).piece(piece.start, piece.stop)
                future = client.submit(task, description, pickle.dumps((box, piece)), pure=False)
                running[future] = piece
                finishing.add(future)
            if not running:
                return
            future = next(finishing)
            yield running.pop(future), pickle.loads(future.result())
    except Exception as error:
        if client.status == "running" and not isinstance(error, CancelledError | KilledWorker):
            raise
        advice = "The finished parts are kept, and the same sweep carries on from them"
        raise ConnectionError(f"the cluster gave out: {error}\n{advice}") from error
    finally:
        if client.status == "running":
            client.cancel([description, *running])


def _task_for_any_worker(version: str) -> Callable[[bytes, bytes], bytes]:
    """Workers may join after `check`, and one that cannot unpack its task hangs in silence.

    An inner function travels as code, so it unpacks without fastinv and can say what is missing.
    """

    def task(description: bytes, work: bytes) -> bytes:
        try:
            found = resolve_name(_VERSION)
        except ImportError:
            raise ValueError(f"the worker that joined has no fastinv: {_ADVICE}") from None
        if found != version:
            raise ValueError(f"the worker that joined has fastinv {found}: {_ADVICE}")
        solve, question = pickle.loads(description)
        return pickle.dumps(solve(question, *pickle.loads(work)))

    return task


def _solve(question: Question, box: Box, piece: Piece) -> Answer:
    with one_thread():  # Dask already runs a task on each core
        return solve_piece(question, box, piece)
