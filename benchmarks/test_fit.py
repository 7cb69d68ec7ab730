"""`fit`, from a CSV file to the table of items."""

import numpy as np
import polars as pl
import pytest

from fastinv import fit

PER_LINE = "fit, per order line"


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


@pytest.mark.parametrize("rate", [0.5, 200])
def test_totals(timed, quick, rate):
    random, count = np.random.default_rng(1), 50 if quick else 500
    totals = random.negative_binomial(rate / np.log(5), 0.2, (52, count))  # logarithmic sizes
    history = {"item": np.arange(count)} | {f"week {n + 1}": each for n, each in enumerate(totals)}
    contender = f"52 weeks of {rate} orders"
    items = timed("fit by AIC, per item", contender, lambda: fit(history), instances=count)
    assert items["rate"].median() == pytest.approx(rate, rel=0.5)
