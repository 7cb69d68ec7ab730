"""Shares the sample calls out among processes, since Numba compiles on one thread."""

import os
import queue
import subprocess
import tempfile
import threading
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO

from fastinv.core.compiling import NO_FOLDER
from fastinv.core.progress import Meter, shown
from fastinv.core.threads import thread_count
from fastinv.native.filling.sample_calls import SAMPLE_CALLS
from fastinv.native.processes import python_running
from fastinv_kernels.compiler import cache
from fastinv_kernels.core.interrupt import wait_for

_MOST_WORKERS = 4  # more would only wait for the longest sample call, with 500 MB each


def compile_all() -> Path:
    """Fill the cache with every kernel that the classes, tables, fits and simulations use.

    Later processes then compile nothing. It uses up to four cores, and shows its progress on a
    terminal. If the cache cannot keep the kernels, that is an `OSError`.

    Returns
    -------
    The cache's directory.

    Examples
    --------
    >>> from fastinv.kernels import compile_all
    >>> folder = compile_all()  # doctest: +SKIP
    """
    folder = cache.keeping_folder()
    if folder is None:
        raise OSError(NO_FOLDER)
    with shown(patience=0) as meter:
        meter.start(len(SAMPLE_CALLS), "groups of kernels")
        has_compiled = _make_sample_calls(min(thread_count(), _MOST_WORKERS), meter)
        meter.start(0, "")
        # The cache is silent when it fails to write.
        if has_compiled and _make_sample_calls(1, meter):
            raise OSError(f"the cache in {folder} did not keep every kernel. Is the disk full?")
    return folder


def _make_sample_calls(workers: int, meter: Meter) -> bool:
    """Run each sample call in one of so many new processes. Returns whether any had to compile."""
    waiting: queue.SimpleQueue[str] = queue.SimpleQueue()
    for name in SAMPLE_CALLS:
        waiting.put(name)
    compiled: list[int] = []
    failures: list[str] = []

    def serve(child: subprocess.Popen[bytes]) -> None:
        with suppress(queue.Empty):
            while not failures:
                if answer := _ask(child, name := waiting.get_nowait()):
                    compiled.append(int(answer))
                    meter.advance(1)
                else:
                    failures.append(f"compiling {name} ended with status {child.wait()}")

    with tempfile.TemporaryFile() as messages, ExitStack() as stack:
        children = [
            stack.enter_context(python_running("fastinv.native.filling.worker", stderr=messages))
            for _ in range(workers)
        ]
        threads = [threading.Thread(target=serve, args=[each], daemon=True) for each in children]
        for thread in threads:
            thread.start()
        for thread in threads:
            wait_for(thread)
        if failures:
            raise OSError(f"{failures[0]}\n{_text_of(messages)}".strip())
    return any(compiled)


def _ask(child: subprocess.Popen[bytes], name: str) -> bytes:
    """The worker's answer, which is empty if it has died."""
    assert child.stdin is not None
    assert child.stdout is not None
    with suppress(OSError, ValueError):  # its pipes are broken, or were closed after Ctrl-C
        os.write(child.stdin.fileno(), f"{name}\n".encode())
        return child.stdout.readline()
    return b""


def _text_of(file: IO[bytes]) -> str:
    file.seek(0)
    return file.read().decode(errors="replace")
