"""Lets Ctrl-C through while a kernel runs."""

import threading
from collections.abc import Callable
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
