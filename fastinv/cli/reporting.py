"""What every verb says on stderr, and how it ends."""

import logging
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from numba.core import event

from fastinv.checks import InputError
from fastinv.cli.statuses import BAD_INPUT, INTERRUPTED, PIPE_CLOSED
from fastinv.spelling import as_flags, flag
from fastinv.tables.notes import LOGGER, note, printable


def report(verb: Callable[[], int]) -> int:
    """Run a verb, and turn whatever is not a fault of fastinv's into a message and a status."""
    try:
        with as_flags(), _notes(), event.install_listener("numba:compile", _CompileNotice()):
            status = verb()
            sys.stdout.flush()
            return status
    except SystemExit as stop:  # argparse, after --help
        return stop.code if isinstance(stop.code, int) else int(bool(stop.code))
    except KeyboardInterrupt:
        _say("interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        _abandon_stdout()
        return PIPE_CLOSED
    except (ValueError, OSError, ImportError, MemoryError) as error:
        _say(f"error: {describe(error)}")
        if isinstance(error, OSError) and error.filename is None:
            _flush_or_abandon_stdout()
        return BAD_INPUT


def describe(error: BaseException) -> str:
    if (
        isinstance(error, InputError)
        and error.parameter.isidentifier()
        and error.parameter.islower()
    ):
        return flag(error.parameter) + str(error).removeprefix(error.parameter)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return "out of memory" if isinstance(error, MemoryError) else str(error)


def _say(message: str) -> None:
    with suppress(OSError):
        print("fastinv: " + "\n".join(map(printable, message.split("\n"))), file=sys.stderr)


def _flush_or_abandon_stdout() -> None:
    try:
        sys.stdout.flush()
    except OSError:
        _abandon_stdout()


def _abandon_stdout() -> None:
    """Otherwise Python's own last flush fails too, and prints a traceback."""
    with suppress(OSError), open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())


@contextmanager
def working(patience: float = 2.0) -> Iterator[None]:
    """On a terminal, show a spinner and the time taken once the work has lasted so many seconds."""

    def spin() -> None:
        if not done.wait(patience):
            from rich.console import Console
            from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

            columns = SpinnerColumn(), TextColumn("working"), TimeElapsedColumn()
            console = Console(stderr=True, markup=False, highlight=False, emoji=False)
            with Progress(*columns, console=console, transient=True) as progress:
                progress.add_task("")
                done.wait()

    done, spinner = threading.Event(), threading.Thread(target=spin, daemon=True)
    if on_terminal := sys.stderr is not None and sys.stderr.isatty():
        spinner.start()
    try:
        yield
    finally:
        done.set()
        if on_terminal:
            spinner.join()


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _say(record.getMessage())


@contextmanager
def _notes() -> Iterator[None]:
    LOGGER.addHandler(handler := _Notes())
    try:
        yield
    finally:
        LOGGER.removeHandler(handler)


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Numba sends this event only when its cache has no copy."""

    said = False

    def on_start(self, _: Any) -> None:
        if not self.said:
            self.said = True
            note("compiling; this takes some seconds, and is kept for the next time")

    def on_end(self, _: Any) -> None:
        pass
