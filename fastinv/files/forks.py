"""polars waits for ever in a child that was forked after it started its threads."""

import os
import re
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

_FORKED_WITHOUT_EXEC = 0x40  # among the flags that Linux keeps for a process


def require_working_polars() -> None:
    if _has_lost_its_threads(os.getpid()):
        raise RuntimeError(
            "this process was forked after polars was used, and polars would hang in it. Start "
            "workers with multiprocessing.get_context('spawn') or 'forkserver', or read tables in "
            "the parent: models and kernels do work after a fork"
        )


@cache
def _has_lost_its_threads(process: int) -> bool:
    """Known on Linux only. Elsewhere Python does not fork by default."""
    import polars as pl

    with suppress(OSError):
        home = Path("/proc/self")
        if int((home / "stat").read_bytes().rpartition(b")")[2].split()[6]) & _FORKED_WITHOUT_EXEC:
            pl.thread_pool_size()  # starts the threads, unless the parent already had
            for _ in range(50):  # a new thread takes a moment to name itself
                names = b"".join(path.read_bytes() for path in home.glob("task/*/comm"))
                if re.search(rb"(polars|rayon)-\d", names):
                    return False
                time.sleep(0.01)
            return True
    return False
