"""Settings that the tests and the benchmarks share."""

import hashlib
import os
from pathlib import Path

ROOT = Path(__file__).parent


def kernel_digest():
    sources = sorted((ROOT / "kernels").rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]


# Numba's cache misses edits to a callee in another file, so each state of the source gets its own.
os.environ.setdefault("NUMBA_CACHE_DIR", str(ROOT / ".cache" / "numba" / kernel_digest()))
