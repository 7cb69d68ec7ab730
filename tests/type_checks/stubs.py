"""Writes the stub that spells out the derived results: `make stubs`."""

from pathlib import Path

import fastinv.models.listed  # noqa: F401, as it declares them
from fastinv_kernels.core import derived

PATH = Path(derived.__file__).with_suffix(".pyi")


def text():
    parts = ["# Written by `make stubs`.\nfrom typing import Any, NamedTuple\n"]
    for name, kind in sorted(vars(derived).items()):
        if hasattr(kind, "_fields"):
            fields = "".join(f"    {field}: Any\n" for field in kind._fields)
            parts.append(f"class {name}(NamedTuple):\n{fields}")
    return "\n".join(parts)


if __name__ == "__main__":
    PATH.write_text(text())
