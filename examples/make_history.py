"""Writes history.csv beside this file: a year of made-up order lines for eight car parts."""

import csv
from pathlib import Path

import numpy as np

DAYS = 364
FIRST_DAY = np.datetime64("2024-01-01T00:00")

# code: orders a day, price, and how often each size is ordered
ITEMS = {
    "00123": (0.60, 42.00, {1: 12, 2: 6, 4: 2, 10: 1}),
    "00456": (0.90, 8.90, {1: 6, 2: 10, 10: 1, 24: 0.5}),
    "00789": (0.45, 6.20, {4: 10, 6: 2, 8: 2, 40: 0.5}),
    "01010": (0.70, 9.80, {1: 5, 6: 3, 12: 2, 48: 0.3}),
    "01111": (0.20, 1.60, {5: 4, 10: 2, 20: 3, 100: 0.4}),
    "01212": (0.06, 189.00, {1: 12, 2: 1}),
    "01313": (0.30, 14.50, {1: 8, 2: 2, 5: 1, 20: 0.4}),
    "01414": (0.12, 27.00, {1: 3, 2: 6, 8: 1}),
}


def order_lines(random):
    for code, (rate, price, sizes) in ITEMS.items():
        weights = np.array(list(sizes.values()))
        for _ in range(random.poisson(rate * DAYS)):
            minute = random.integers(DAYS) * 1440 + random.integers(8 * 60, 18 * 60)
            when = str(FIRST_DAY + minute).replace("T", " ")
            quantity = random.choice(list(sizes), p=weights / weights.sum())
            is_return = random.random() < 0.01
            yield when, code, -1 if is_return else quantity, f"{price:.2f}"


if __name__ == "__main__":
    with Path(__file__).with_name("history.csv").open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["date", "item", "quantity", "price"])
        writer.writerows(sorted(order_lines(np.random.default_rng(1))))
