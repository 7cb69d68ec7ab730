"""`fit`, from a CSV file to the table of items."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from fastinv import fit, set_threads

PER_LINE = "fit, per order line"
ROOT, FIRST_RELEASE = Path(__file__).parents[1], "1b325f0"
SERVE = """
import sys, fastinv
for path in sys.stdin:
    print(fastinv.fit(path.strip())["rate"].median(), flush=True)
"""


def order_lines(count, date_format):
    """Two years of orders, 100 an item on average."""
    random = np.random.default_rng(1)
    seconds = np.sort(random.integers(730 * 86_400, size=count)) + 1_700_000_000
    return pl.DataFrame(
        {
            "date": pl.from_epoch(pl.Series(seconds)).dt.strftime(date_format),
            "item": pl.Series(random.integers(count // 100, size=count))
            .cast(pl.String)
            .str.zfill(6),
            "quantity": random.logseries(0.95, count),
            "price": random.lognormal(1, 1, count).round(2),
        }
    )


@pytest.mark.parametrize(
    ("contender", "count", "details"),
    [
        ("100,000 lines", 100_000, {}),
        ("a million lines", 1_000_000, {"against": "100,000 lines", "times_as_long": 1.25}),
    ],
)
def test_time_is_linear_in_the_file(timed, quick, tmp_path, contender, count, details):
    count //= 100 if quick else 1
    lines = order_lines(count, "%Y-%m-%d %H:%M:%S")
    lines.write_csv(path := tmp_path / "history.csv")
    items = timed(PER_LINE, contender, lambda: fit(path), instances=count, **details)
    assert items["units"].sum() == lines["quantity"].sum()


def test_a_european_export(timed, quick, tmp_path):
    count = 10_000 if quick else 1_000_000
    lines = order_lines(count, "%d.%m.%Y %H:%M")
    lines.write_csv(path := tmp_path / "history.csv", separator=";", decimal_comma=True)
    contender = "a million lines, day-first with decimal commas"
    items = timed(PER_LINE, contender, lambda: fit(path), instances=count)
    assert items["orders"].sum() == count


@pytest.fixture(scope="module")
def first_release(tmp_path_factory):
    """`fit` of release 0.1, in a process of its own. It gives the median rate."""
    folder = tmp_path_factory.mktemp("release")
    archive = subprocess.run(["git", "archive", FIRST_RELEASE], capture_output=True, cwd=ROOT)
    if archive.returncode:
        pytest.skip("needs the repository's history")
    subprocess.run(["tar", "x"], input=archive.stdout, cwd=folder, check=True)
    variables = os.environ | {"PYTHONPATH": str(folder / "kernels"), "NUMBA_CACHE_DIR": str(folder)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", SERVE], cwd=folder, env=variables, **pipes) as old:

        def median_rate(path):
            print(path, file=old.stdin, flush=True)
            return float(old.stdout.readline())

        yield median_rate


@pytest.mark.parametrize("contender", ["fastinv", "0.1"])
@pytest.mark.parametrize("rate", [0.5, 10, 200])
def test_totals(timed, quick, request, tmp_path, rate, contender):
    random, count = np.random.default_rng(1), 50 if quick else 1000
    totals = random.negative_binomial(rate / np.log(5), 0.2, (52, count))  # logarithmic sizes
    history = {"item": np.arange(count)} | {f"week {n + 1}": each for n, each in enumerate(totals)}
    pl.DataFrame(history).write_csv(path := tmp_path / "totals.csv")
    work = f"fit an item's 52 weeks of {rate} orders by AIC, on all cores"
    if contender == "fastinv":
        set_threads(None)
        details = {"against": "0.1", "times_faster": 5}
        found = timed(work, contender, lambda: fit(path)["rate"].median(), count, **details)
    elif quick:
        pytest.skip("it takes seconds to compile")
    else:
        median_rate = request.getfixturevalue("first_release")
        found = timed(work, contender, lambda: median_rate(path), count, budget=3)
    assert found == pytest.approx(rate, rel=0.5)
