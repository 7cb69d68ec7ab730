"""Runs a module of fastinv in another Python, which finds the same packages and the same cache."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import numba


@contextmanager
def python_running(
    module: str, *arguments: str, stderr: IO[bytes] | int = subprocess.PIPE
) -> Iterator[subprocess.Popen[bytes]]:
    """A process with pipes in and out, which does not outlive the block.

    `multiprocessing` would either fork the caller's threads, or run the caller's script again.
    """
    paths = os.pathsep.join(map(os.path.abspath, sys.path))
    variables = os.environ | {"PYTHONPATH": paths, "NUMBA_CACHE_DIR": str(numba.config.CACHE_DIR)}
    command = [sys.executable, "-P", "-m", module, *arguments]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=stderr, env=variables) as child:
        try:
            yield child
        finally:
            child.kill()
