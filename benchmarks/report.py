"""The run's timings as Markdown."""

from typing import NamedTuple


class Timing(NamedTuple):
    work: str
    contender: str
    seconds: float
    notes: dict
    against: str | None = None
    times_faster: float | None = None
    times_as_long: float | None = None


def duration(seconds):
    for unit, scale in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9)):
        if seconds >= scale or unit == "ns":
            return f"{rounded(seconds / scale)} {unit}"
    return None


def rounded(value):
    return f"{float(f'{value:.3g}'):,g}" if value < 1e6 else f"{float(f'{value:.3g}'):,.0f}"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def ratios(timings):
    seconds = {(timing.work, timing.contender): timing.seconds for timing in timings}
    rows = []
    for timing in timings:
        if (other := seconds.get((timing.work, timing.against))) is None:
            continue
        if timing.times_as_long:
            ratio, target = timing.seconds / other, f"≤ {timing.times_as_long:,g}×"
            measured, met = f"{rounded(ratio)}× as long", ratio <= timing.times_as_long
        else:
            ratio = other / timing.seconds
            target = f"≥ {timing.times_faster:,g}×" if timing.times_faster else ""
            measured, met = f"{rounded(ratio)}× faster", ratio >= (timing.times_faster or 0)
        ours = f"{duration(timing.seconds)}, {timing.contender}"
        theirs = f"{duration(other)}, {timing.against}"
        rows.append((timing.work, ours, theirs, measured, target + ("" if met else " **missed**")))
    return table(("work", "time", "against", "ratio", "target"), rows)


def write_report(timings, directory):
    report = ratios(timings)
    directory.mkdir(parents=True, exist_ok=True)
    (directory / "report.md").write_text(report + "\n", encoding="utf-8")
    return report
