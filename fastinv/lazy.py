"""Loads a package's public names on first use.

So `import fastinv` is instant, the command can catch Ctrl-C while Numba loads, and a missing extra
matters only to those who call for it.
"""

import re
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path


def names_of_stub(
    package: str, file: str
) -> tuple[list[str], Callable[[str], object], Callable[[], list[str]]]:
    """`__all__`, `__getattr__` and `__dir__`, for the names that the package's stub imports."""
    stub = Path(file).with_suffix(".pyi").read_text(encoding="utf-8")
    homes = {name: home for home, name in re.findall(r"^from (\S+) import (\w+) as", stub, re.M)}
    names = vars(sys.modules[package])

    def load(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        # Threads that start together queue at this one import, and so cannot deadlock.
        import_module("fastinv.models.listed")
        if homes[name] == package:
            return import_module(f"{package}.{name}")
        names[name] = getattr(import_module(homes[name]), name)
        return names[name]

    return sorted(homes), load, lambda: sorted({*homes, *(n for n in names if n.startswith("__"))})
