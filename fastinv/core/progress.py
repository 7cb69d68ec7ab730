"""Shows on stderr that work goes on, how far it is, and the time left."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import timedelta
from time import monotonic

from fastinv.core.messages import note

_LOG_SECONDS = 30
_NOTEBOOK_SECONDS = 0.5
_BAR_WIDTH = 20


class Meter:
    """A screen gets a bar, which pulses until `start`. A log file gets a line now and then."""

    def __init__(self, logs: bool) -> None:
        self.logs = logs
        self.ended = threading.Event()
        self.start(0, "")

    def start(self, total: int, noun: str, done: int = 0) -> None:
        self.total = total
        self.noun = noun
        self.done = done
        self.done_before = done
        self.began = self.logged = monotonic()

    def advance(self, count: int) -> None:
        self.done += count
        if self.logs and monotonic() - self.logged >= _LOG_SECONDS:
            self.logged = monotonic()
            note(str(self))

    def __str__(self) -> str:
        text = f"{self.done:,} of {self.total:,} {self.noun}" if self.total else "working"
        if not self.done_before < self.done < self.total:
            return text
        pace = (monotonic() - self.began) / (self.done - self.done_before)
        return f"{text}, {timedelta(seconds=round(pace * (self.total - self.done)))} left"

    def draw(self, patience: float) -> None:
        if self.ended.wait(patience):
            return
        if _is_notebook():
            self._draw_as_text()
        else:
            self._draw_with_rich()

    def _draw_as_text(self) -> None:
        """Every notebook obeys a carriage return, whereas rich would need its widgets."""
        width = 0
        while True:
            has_ended = self.ended.wait(_NOTEBOOK_SECONDS)
            filled = _BAR_WIDTH * self.done // max(self.total, 1)
            line = f"{'█' * filled:░<{_BAR_WIDTH}} {self}"
            width = max(width, len(line))
            print(f"\r{line:{width}}", end="\n" * has_ended, file=sys.stderr, flush=True)
            if has_ended:
                return

    def _draw_with_rich(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        console = Console(stderr=True, markup=False, highlight=False, emoji=False)
        columns = TimeElapsedColumn(), BarColumn(), TextColumn("{task.description}")
        with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(str(self), total=None)
            while not self.ended.wait(0.1):
                bar.update(
                    task, description=str(self), total=self.total or None, completed=self.done
                )


def _is_notebook() -> bool:
    return type(sys.stderr).__module__.startswith("ipykernel")


def has_screen() -> bool:
    """Whether stderr is a terminal or a notebook, where a person is likely to be waiting."""
    stream = getattr(sys.stderr, "rich_proxied_file", sys.stderr)  # while a bar is shown
    try:
        return _is_notebook() or stream.isatty()
    except (AttributeError, ValueError):  # it is None, or a program's own object, or closed
        return False


_current: ContextVar[Meter | None] = ContextVar("meter", default=None)


@contextmanager
def shown(wanted: bool = True, patience: float = 1.0) -> Iterator[Meter]:
    """A meter that appears once the work has lasted `patience` seconds. Nested calls share one."""
    if outer := _current.get():
        yield outer
        return
    meter = Meter(logs=wanted and not has_screen())
    token = _current.set(meter)
    painter = threading.Thread(target=meter.draw, args=[patience], daemon=True)
    if wanted and has_screen():
        painter.start()
    try:
        yield meter
    finally:
        meter.ended.set()
        _current.reset(token)
        if painter.is_alive():
            painter.join()
