"""A run's timings as Markdown and a plot."""

from typing import NamedTuple

import polars as pl

import fastinv as fi
from benchmarks.competitors import COMPETITORS
from benchmarks.layout import table
from fastinv.timing.summary import as_text, duration, rounded
from fastinv.timing.verb import machine


class Timing(NamedTuple):
    work: str
    contender: str
    seconds: float
    notes: dict
    against: str | tuple[str, ...] | None = None
    times_faster: float | None = None
    times_as_long: float | None = None

    def __str__(self):
        remark = f" ({self.notes['remark']})" if "remark" in self.notes else ""
        return f"{self.contender}: {duration(self.seconds)}{remark}"


def _comparison(timing, other):
    if timing.times_as_long:
        ratio, target = timing.seconds / other.seconds, f"≤ {timing.times_as_long:,g}×"
        measured, met = f"{rounded(ratio)}× as long", ratio <= timing.times_as_long
    else:
        ratio = other.seconds / timing.seconds
        target = f"≥ {timing.times_faster:,g}×" if timing.times_faster else ""
        measured, met = f"{rounded(ratio)}× as fast", ratio >= (timing.times_faster or 0)
    return other, measured, target + ("" if met else " **missed**")


def ratios(timings):
    """A row for each comparison, and for each timing that is in none."""
    others = {}
    for index, timing in enumerate(timings):
        names = (timing.against,) if isinstance(timing.against, str) else timing.against or ()
        found = [each for each in timings if each.work == timing.work and each.contender in names]
        if found:
            others[index] = min(found, key=lambda each: each.seconds)
    compared = {timings[index].work for index in others}
    rows = [
        (timing.work, timing, *(_comparison(timing, others[i]) if i in others else ("", "", "")))
        for i, timing in enumerate(timings)
        if i in others or timing.work not in compared
    ]
    return table(("work", "time", "against", "ratio", "target"), rows)


def peers(timings):
    def cell(timing):
        errors = timing.notes["errors"]
        if isinstance(errors, str):
            return errors
        return f"{duration(timing.seconds)}; {errors[0]:.0e}; {errors[1]:.0e}"

    cells = {(timing.contender, timing.work): cell(timing) for timing in timings}
    works = list(dict.fromkeys(timing.work for timing in timings))
    rows = [
        (name, *(cells.get((name, work), f"skipped: needs {each.needs}") for work in works))
        for name, each in COMPETITORS.items()
        if (name, works[0]) in cells or not each.is_installed
    ]
    return table(("time; worst relative error; worst error over the largest", *works), rows)


def write_report(timings, table_2, directory):
    """Writes report.md, and Table 2 in full with its plot. Returns the report."""
    directory.mkdir(parents=True, exist_ok=True)
    sections = [machine(), ratios([each for each in timings if "errors" not in each.notes])]
    if with_errors := [timing for timing in timings if "errors" in timing.notes]:
        sections.append(peers(with_errors))
    if table_2:
        times = pl.concat(table_2)
        times.write_csv(directory / "table-2.csv")
        fi.plot.benchmark(times).savefig(directory / "cpu-time.png")
        columns = as_text(times)
        sections.append(table(list(columns), zip(*columns.values(), strict=True)))
    report = "\n\n".join(sections)
    (directory / "report.md").write_text(report + "\n", encoding="utf-8")
    return report
