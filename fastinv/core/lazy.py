"""Loads a module's public names on first use.

So `import fastinv` is instant, the command can catch Ctrl-C while Numba loads, and a missing extra
matters only to those who call for it.
"""

import ast
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any


def names_of_stub(
    package: str, file: str, extra: str | None = None
) -> tuple[list[str], Callable[[str], object], Callable[[], list[str]]]:
    """`__all__`, `__getattr__` and `__dir__`, for the names that the package's stub imports."""
    loader: Any = sys.modules[package].__loader__  # which can read inside a zip file too
    stub = ast.parse(loader.get_data(str(Path(file).with_suffix(".pyi"))))
    imports = (line for line in stub.body if isinstance(line, ast.ImportFrom))
    homes = {each.name: str(line.module) for line in imports for each in line.names}
    names = vars(sys.modules[package])

    def load(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        # Threads that start together queue at this one import, and so cannot deadlock.
        import_module("fastinv.models.listed")
        if homes[name] == package:
            return import_module(f"{package}.{name}")
        try:
            names[name] = getattr(import_module(homes[name]), name)
        except ModuleNotFoundError as error:
            if extra is None:
                raise
            missing = str(error.name).partition(".")[0]
            raise ImportError(f"{extra}s need the {extra} extra: pip install {missing}") from None
        import_module("fastinv.core.signatures").shorten(names[name])
        return names[name]

    return sorted(homes), load, lambda: sorted({*homes, *(n for n in names if n.startswith("__"))})
