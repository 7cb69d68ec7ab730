"""The published tables, as rows of numbers and words."""

import csv
from pathlib import Path

WORDS = ("size", "demand")


def read(name):
    with (Path(__file__).parent / f"{name}.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return [{key: text if key in WORDS else float(text) for key, text in r.items()} for r in rows]
