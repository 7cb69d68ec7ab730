"""Shows how far a sweep is, and the time left."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from time import monotonic

from rich import progress
from rich.console import Console

from fastinv.tables.notes import note

_LOG_SECONDS = 30


@contextmanager
def shown(total: int, done: int, wanted: bool) -> Iterator[Callable[[int], None]]:
    """Yields the function to call with each count of new points.

    A terminal or notebook gets a bar. A log file gets a line now and then.
    """
    console = Console(stderr=True)
    has_screen = console.is_terminal or console.is_jupyter
    bar = progress.Progress(
        progress.BarColumn(),
        progress.TextColumn("{task.completed:,} of {task.total:,} points"),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
        console=console,
        disable=not (wanted and has_screen),
        speed_estimate_period=300,
    )
    bar.add_task("", total=total, completed=done)
    (task,) = bar.tasks
    logged = monotonic()

    def advance(points: int) -> None:
        nonlocal logged
        bar.advance(task.id, points)
        if wanted and not has_screen and monotonic() - logged >= _LOG_SECONDS:
            logged, left = monotonic(), task.time_remaining
            ahead = "" if left is None else f", {timedelta(seconds=left)} left"
            note(f"{task.completed:,} of {total:,} points{ahead}")

    with bar:
        yield advance
