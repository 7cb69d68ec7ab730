"""The published tables, as rows of numbers and words."""

import csv
from pathlib import Path

WORDS = ("size", "demand", "issue")
LISTS = ("echelon_holding_costs", "lead_times", "echelon_levels")


def read(name):
    with (Path(__file__).parent / f"{name}.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return [{key: _parsed(key, text) for key, text in row.items()} for row in rows]


def _parsed(key, text):
    if key in LISTS:
        return [float(each) for each in text.split()]
    return text if key in WORDS else float(text)
