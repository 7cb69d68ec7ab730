"""Keeps a Ctrl-C that is pressed during compiling from being lost."""

import ctypes
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

_SIGACTION_BYTES = 512  # more than `struct sigaction` takes on any system


class _HeldPress:
    """A handler of Ctrl-C that only takes note."""

    is_pressed = False

    def __call__(self, *_: object) -> None:
        self.is_pressed = True

    def deliver(self) -> None:
        if self.is_pressed:
            self.is_pressed = False
            raise KeyboardInterrupt


@contextmanager
def holding_ctrl_c() -> Iterator[None]:
    """Hold Ctrl-C back until this block, or one within it, starts or ends.

    Python drops an exception that is raised in a finaliser or in a callback from C, and the
    compiler is full of both. A handler that the host has set is left alone.
    """
    is_main = threading.current_thread() is threading.main_thread()
    handler = signal.getsignal(signal.SIGINT) if is_main else None
    is_outermost = handler is signal.default_int_handler
    held = handler if isinstance(handler, _HeldPress) else _HeldPress()
    if is_outermost:
        _set_python_handler(held)
    try:
        held.deliver()
        yield
    finally:
        if is_outermost:
            _set_python_handler(handler)
        held.deliver()


def _set_python_handler(handler: Any) -> None:
    """`signal.signal` also replaces the handler in C, so that one is put back.

    polars has its own there, which stops a query and then calls Python's.
    """
    library = _c_library()
    if sys.platform == "win32":
        in_c = library.PyOS_getsig(signal.SIGINT)
        signal.signal(signal.SIGINT, handler)
        library.PyOS_setsig(signal.SIGINT, ctypes.c_void_p(in_c))
    else:
        action = ctypes.create_string_buffer(_SIGACTION_BYTES)
        library.sigaction(signal.SIGINT, None, action)
        signal.signal(signal.SIGINT, handler)
        library.sigaction(signal.SIGINT, action, None)


@cache
def _c_library() -> ctypes.CDLL:
    if sys.platform == "win32":
        python = ctypes.PyDLL("python", handle=sys.dllhandle)  # `ctypes.pythonapi` is shared
        python.PyOS_getsig.restype = ctypes.c_void_p
        return python
    return ctypes.CDLL(None)
