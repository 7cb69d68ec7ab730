"""Ctrl-C at a chosen step of the work, so that no test depends on the clock."""

import _thread
import threading
from contextlib import contextmanager

import pytest


@contextmanager
def interrupted_at(call, owner, name):
    """Press Ctrl-C in that call of `owner`'s function, and give the list of all its calls.

    Other threads wait in the function until the press has been heard, so it must be heard while
    they work. The block ends when they all have.
    """
    calls, heard, others = [], threading.Event(), set(threading.enumerate())
    function, lock = vars(owner)[name], threading.Lock()

    def counted(*arguments):
        with lock:
            calls.append(arguments)
            number = len(calls)
        if number == call:
            _thread.interrupt_main()
        if number >= call and threading.current_thread() is not threading.main_thread():
            heard.wait()
        return function(*arguments)

    vars(owner)[name] = counted
    try:
        with pytest.raises(KeyboardInterrupt):
            yield calls
    finally:
        heard.set()
        for thread in set(threading.enumerate()) - others:
            thread.join()
        vars(owner)[name] = function
