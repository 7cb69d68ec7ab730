"""Runs a serial, GIL-free kernel over a range, in short chunks on all cores.

Threads last for one call, so there is no pool for `fork` to break and none for callers to share.
"""

import math
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, partial
from pathlib import Path
from time import perf_counter

from fastinv.core.checks import Number
from fastinv_kernels.core.interrupt import wait_for

_THREADS = Number("threads for array calls", least=1, most=4096, whole=True)
_THREAD_START_SECONDS = 1e-3  # shorter jobs are not worth a thread
_LONE_THREAD_START_SECONDS = 1e-2  # the same where it would work alone, and only let Ctrl-C through
_CHUNK_SECONDS = 0.02

_chosen_count: int | None = None
_confined = ContextVar("confined", default=False)


def set_threads(count: int | None) -> None:
    """Set how many threads array calls use. Results do not depend on it.

    Parameters
    ----------
    count
        `None` restores the default: the variable `FASTINV_THREADS`, or else every available core,
        within a container's quota.

    Examples
    --------
    >>> fi.set_threads(1)
    >>> fi.set_threads(None)
    """
    global _chosen_count
    _chosen_count = None if count is None else int(_THREADS.check("count", count))


@contextmanager
def one_thread() -> Iterator[None]:
    """Confine this thread's calls to one core, whatever other threads do."""
    token = _confined.set(True)
    try:
        yield
    finally:
        _confined.reset(token)


def thread_count() -> int:
    if _confined.get():
        return 1
    if _chosen_count is not None:
        return _chosen_count
    if text := os.environ.get("FASTINV_THREADS", "").strip():
        return _THREADS.check("FASTINV_THREADS", int(text) if text.isdecimal() else text)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, cpu_quota())


@cache
def cpu_quota(root: Path = Path("/")) -> int:
    """The cores' worth of time that Linux's control groups allow, as in a container."""
    least = float(_THREADS.most)
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            names = ["cpu.cfs_quota_us", "cpu.cfs_period_us"] if controllers else ["cpu.max"]
            for each in (Path(group.lstrip("/")), *Path(group.lstrip("/")).parents):
                with suppress(OSError, ValueError):  # no such limit, or the word "max"
                    folder = root / "sys/fs/cgroup" / controllers / each
                    quota, period = map(
                        int, " ".join((folder / n).read_text() for n in names).split()
                    )
                    if quota > 0:
                        least = min(least, quota / period)
    return math.ceil(least)


def run_chunks(
    work: Callable[[int, int], None], count: int, longest: int, may_be_long: bool = False
) -> None:
    """Call `work(start, stop)` over 0..`count`, in chunks of at most `longest`.

    The first chunks run on this thread, unless even one `may_be_long` and would hold up Ctrl-C.
    Of several errors the one from the earliest chunk is raised, whatever the timing.
    """
    done, length = 0, 1
    began = perf_counter()
    while done < count and not may_be_long and (done == 0 or _is_too_soon(perf_counter() - began)):
        work(done, min(done + length, count))
        done += length
        length = min(8 * length, longest)
    if done < count:
        _Crew(work, done, count, longest).run(length)


def _is_too_soon(seconds: float) -> bool:
    """Whether a job that has lasted so long is not yet worth threads."""
    if seconds < _THREAD_START_SECONDS:
        return True
    return seconds < _LONE_THREAD_START_SECONDS and thread_count() == 1


class _Crew:
    """Workers that take chunks in order, while the caller waits where Ctrl-C can reach it."""

    def __init__(
        self, work: Callable[[int, int], None], start: int, count: int, longest: int
    ) -> None:
        self.work = work
        self.next = start
        self.count = count
        self.longest = longest
        self.size = min(thread_count(), count - start)
        self.lock = threading.Lock()
        self.errors: dict[int, BaseException] = {}
        self.cancelled = False

    def run(self, first_length: int) -> None:
        serve = partial(self.serve, first_length)
        workers = [threading.Thread(target=serve, daemon=True) for _ in range(self.size)]
        try:
            for worker in workers:
                worker.start()
            for worker in workers:
                wait_for(worker)
        finally:
            self.cancelled = True
        if self.errors:
            raise self.errors[min(self.errors)]

    def serve(self, length: int) -> None:
        while not self.cancelled:
            with self.lock:
                start = self.next
                fair_share = -((start - self.count) // self.size)
                stop = self.next = start + min(length, fair_share)
            if start == stop:
                return
            began = perf_counter()
            try:
                self.work(start, stop)
            except BaseException as error:
                self.errors[start] = error
                self.cancelled = True
            quick = perf_counter() - began < _CHUNK_SECONDS
            length = min(2 * length, self.longest) if quick else max(length // 2, 1)
