"""The command as a process of its own, which Ctrl-C ends quietly at any moment."""

import _thread
import codecs
import gc
import os
import signal
import sys
import threading
import unicodedata
from contextlib import suppress
from importlib import import_module
from typing import Any, NoReturn

from fastinv.cli.statuses import INTERRUPTED
from fastinv.cli.verbs import main

_SIGNS = {"≤": "<=", "≥": ">=", "−": "-", "…": "..."}


def run() -> int:
    _replace_closed_streams()
    _spell_out_what_cannot_be_encoded()
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:  # a background job
        return main()
    # There is nothing to tidy yet, and an extension that is loading would garble the exception.
    signal.signal(signal.SIGINT, _leave)
    gc.disable()  # imports make many objects and no garbage
    import_module("fastinv.cli.reporting")
    gc.freeze()
    gc.enable()
    sys.unraisablehook = _interrupt_again
    pressed = False

    def interrupt(*_: object) -> NoReturn:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    try:
        signal.signal(signal.SIGINT, interrupt)
        status = main()
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # only Python's own shutdown is left
    except BaseException:
        if pressed:  # the compiler, cut short, fails in ways of its own
            _leave()
        raise
    if status == INTERRUPTED:
        os._exit(status)  # without waiting for threads that still compile or compute
    gc.freeze()  # or shutting down sweeps all of Numba's objects, for a quarter of a second
    return status


def _replace_closed_streams() -> None:
    """Results that have nowhere to go are an error. Messages are dropped, and never join them."""
    if sys.stdout is None:
        sys.stdout = os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
    if sys.stderr is None:
        sys.stderr = os.fdopen(os.open(os.devnull, os.O_WRONLY), "w", errors="replace")


def _spell_out_what_cannot_be_encoded() -> None:
    """Redirected on Windows, text is in a code page that has no θ or ≤."""

    def spell(error: Any) -> tuple[str, int]:
        letter = error.object[error.start]
        name = unicodedata.name(letter, "")
        word = name.split()[-1].lower().replace("lamda", "lambda") if "GREEK" in name else "?"
        return _SIGNS.get(letter, word), error.start + 1

    codecs.register_error("fastinv", spell)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="fastinv")


def _leave(*_: object) -> NoReturn:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(OSError):
        os.write(2, b"fastinv: interrupted\n")
    os._exit(INTERRUPTED)


def _interrupt_again(unraisable: Any) -> None:
    """Python prints and drops a Ctrl-C that lands in a finaliser or a callback of the compiler."""
    if issubclass(unraisable.exc_type, KeyboardInterrupt):
        threading.Timer(0.02, _thread.interrupt_main).start()
    else:
        sys.__unraisablehook__(unraisable)
