"""How a sweep's time and memory grow with its points."""

import os
import shutil
import subprocess
import sys

import polars as pl
import pytest

GRID = (
    "--size logarithmic --size-parameter 0.2:0.95:100 --lead-time 1:10:10 --holding-cost 1 "
    "--lost-sale-cost 5:50:100"
)
# Linux gives a child its parent's peak as a start, so the child reports its own.
COMMAND = """
import sys, fastinv.cli
assert fastinv.cli.main(sys.argv[1:]) == 0
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


@pytest.mark.skipif(not os.path.exists("/proc/self/status"), reason="reads Linux's peak memory")
@pytest.mark.parametrize("power", [7, 8])
def test_growth(timed, benchmark, quick, tmp_path, power):
    rates, out = power - 5 if quick else 10 ** (power - 5), tmp_path / "sweep"
    if not quick and shutil.disk_usage(tmp_path).free < 10**10:
        pytest.skip("needs 10 GB of disk")

    def call(rates=rates):
        shutil.rmtree(out, ignore_errors=True)
        flags = [*GRID.split(), "--rate", f"0.5:5:{rates}", "-o", out]
        command = [sys.executable, "-c", COMMAND, "sweep", "lost-sales", *flags]
        return int(subprocess.run(command, check=True, capture_output=True).stdout) / 1024

    if not quick:
        call(2)
    target = {"against": "10⁷ points", "times_as_long": 11} if power == 8 else {}
    name = {7: "10⁷ points", 8: "10⁸ points"}[power]
    megabytes = timed("a whole `fastinv sweep`", name, call, budget=0, **target)
    benchmark.extra_info["remark"] = f"{megabytes:.0f} MiB"
    assert megabytes < 1000
    assert pl.scan_parquet(out).select(pl.len()).collect().item() == rates * 10**5
    shutil.rmtree(out)
