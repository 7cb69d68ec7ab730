"""What every verb says on stderr, and how it ends."""

import logging
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from fastinv.cli.statuses import BAD_INPUT, INTERRUPTED, PIPE_CLOSED
from fastinv.core.checks import InputError, spelled
from fastinv.core.compiling import announced
from fastinv.core.messages import LOGGER, as_flags, printable
from fastinv.files.write import writing_to_a_pipe


@as_flags()
def report(verb: Callable[[], int]) -> int:
    """Run a verb, and turn whatever is not a fault of fastinv's into a message and a status."""
    try:
        with _notes(), announced():
            status = verb()
            with writing_to_a_pipe():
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
    if isinstance(error, InputError):
        return spelled(error)
    if isinstance(error, OSError) and error.strerror:
        if error.filename:
            return f"{error.filename}: {error.strerror}"
        return error.strerror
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
