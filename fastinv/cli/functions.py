"""A function of the user's, named on the command line."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from pkgutil import resolve_name
from typing import Any


def load_function(text: str) -> Callable[..., Any]:
    """`module:function` or `file.py:function`. A module may be in the current directory."""
    module, _, name = text.rpartition(":")
    if not (module and name):
        raise ValueError(f"a function is named as module:function; got {text!r}")
    folder = os.getcwd()
    if module.endswith(".py"):
        folder, module = str(Path(module).absolute().parent), Path(module).stem
    if folder not in sys.path:
        sys.path.insert(0, folder)
    try:
        found = resolve_name(f"{module}:{name}")
    except Exception as error:
        raise ValueError(f"{text} cannot be loaded: {type(error).__name__}: {error}") from error
    if not callable(found):
        raise ValueError(f"{text} is not a function")
    return found
