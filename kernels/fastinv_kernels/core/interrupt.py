"""Lets Ctrl-C through while a kernel runs, or compiles."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

Value = TypeVar("Value")


def wait_for(thread: threading.Thread) -> None:
    while thread.is_alive():
        thread.join(0.1)  # on Windows an untimed wait ignores Ctrl-C


def interruptibly(function: Callable[..., Value], *arguments: Any) -> Value:
    """Call `function` on a thread of its own. After Ctrl-C it runs to its end there, unheeded."""
    if threading.current_thread() is not threading.main_thread():
        return function(*arguments)
    outcome: list[Any] = []

    def call() -> None:
        try:
            outcome.append(function(*arguments))
        except BaseException as error:
            outcome.append(error)

    thread = threading.Thread(target=call, daemon=True)
    thread.start()
    wait_for(thread)
    if isinstance(outcome[0], BaseException):
        raise outcome.pop()
    return outcome[0]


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
