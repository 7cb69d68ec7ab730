"""Builds from_c.c with the system's compiler, and hands it a pointer to a kernel."""

import ctypes
import os
import subprocess
import tempfile
from pathlib import Path

from fastinv.kernels import OK, lost_sales_optimize_pointer


def best_levels(rates):
    with tempfile.TemporaryDirectory() as folder:
        source, built = Path(__file__).with_suffix(".c"), Path(folder) / "from_c.so"
        compiler = os.environ.get("CC", "cc")
        subprocess.run([compiler, "-O2", "-shared", "-fPIC", source, "-o", built], check=True)
        library = ctypes.CDLL(str(built))
    count = len(rates)
    levels = (ctypes.c_int64 * count)()
    status = library.best_levels(
        lost_sales_optimize_pointer(),
        (ctypes.c_double * count)(*rates),
        ctypes.c_int64(count),
        levels,
    )
    if status != OK:
        raise ValueError(f"the kernel refused a rate, with status {status}")
    return list(levels)


if __name__ == "__main__":
    print(best_levels([0.5, 5, 50]))
