"""Tells a person who is waiting that kernels are being compiled."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from traceback import walk_stack

from fastinv.core.messages import note
from fastinv.core.progress import has_screen
from fastinv_kernels.compiler import cache

NO_FOLDER = (
    "no directory for the cache can be written and kept from other users. "
    "Name one in NUMBA_CACHE_DIR"
)


@dataclass
class _Notice:
    is_said: bool = False
    needs_screen: bool = True


_notice = _Notice()


@contextmanager
def announced() -> Iterator[None]:
    """Within this block the notice is given anew, and even to a pipe or a log."""
    global _notice
    usual = _notice
    _notice = _Notice(needs_screen=False)
    try:
        yield
    finally:
        _notice = usual


def announce() -> None:
    """Say once what is being compiled, and whether it is kept."""
    if _notice.is_said or (_notice.needs_screen and not has_screen()):
        return
    _notice.is_said = True
    if cache.keeping_folder() is None:
        fate = f"cannot be kept, as {NO_FOLDER}"
    else:
        fate = "is kept for the next time"
    note(f"compiling {_subject()}; this takes some seconds, and {fate}")


def _subject() -> str:
    """Name the model that is at work. Another thread may have it, and be waiting for this one."""
    for innermost in (sys._getframe(), *sys._current_frames().values()):
        for frame, _ in walk_stack(innermost):
            if frame.f_globals.get("__name__", "").startswith("fastinv."):
                for value in frame.f_locals.values():
                    if hasattr(type(value), "_about"):
                        return f"the kernels of {type(value).__name__}"
    return "fastinv's kernels"
