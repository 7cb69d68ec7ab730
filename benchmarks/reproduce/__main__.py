"""Writes the report, and exits 1 if a number differs from print for no known reason."""

import argparse
import sys
from pathlib import Path

from benchmarks.reproduce import (
    axsater,
    azoury,
    farrington,
    foreest,
    kouki,
    larson,
    shang,
    springael,
    zipkin,
)
from benchmarks.reproduce.report import Report


def main(argv=None):
    parser = argparse.ArgumentParser(prog="python -m benchmarks.reproduce", description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path("build/reproduce"))
    parser.add_argument("--horizon", type=float, default=kouki.HORIZON, help="time to simulate")
    options = parser.parse_args(argv)
    report = Report(options.output)
    for paper in (kouki, azoury, springael, foreest, zipkin, shang, axsater, larson, farrington):
        paper.reproduce(report, options.horizon)
    print(f"{report.summary()}\n\nThe report is {report.write()}")
    return int(not report.passes())


if __name__ == "__main__":
    sys.exit(main())
