"""Keeps a Ctrl-C that is pressed during compiling from being lost."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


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
        signal.signal(signal.SIGINT, held)
    try:
        held.deliver()
        yield
    finally:
        if is_outermost:
            signal.signal(signal.SIGINT, handler)
        held.deliver()
