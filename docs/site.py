"""MkDocs hooks: the pages that come from elsewhere, and formulas that need no script."""

import inspect
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.structure.files import File

import fastinv

ROOT = Path(__file__).parent.parent
MODULES = (fastinv, fastinv.sizes, fastinv.kernels, fastinv.plot, fastinv.special)


def on_files(files, config):
    pages = {"index.md": (ROOT / "README.md").read_text("utf-8").replace("](docs/", "](")}
    for module in MODULES:
        pages[f"api/{module.__name__.split('.')[-1]}.md"] = _reference(module)
    for path, text in pages.items():
        files.append(File.generated(config, path, content=text))
    for path in (ROOT / "examples").glob("*.*"):
        files.append(File.generated(config, f"examples/{path.name}", abs_src_path=str(path)))
    return files


def _reference(module):
    """The forms `_in` and `_many` are described with the kernels as a whole."""
    blocks = [f"# {module.__name__}"]
    for name in module.__all__:
        value = inspect.unwrap(getattr(module, name))
        if callable(value) and not name.endswith(("_in", "_many")):
            blocks.append(f"::: {value.__module__}.{value.__name__}")
    return "\n\n".join(blocks)


def on_page_markdown(markdown, **_):
    def formula(found):
        return f"<div>{convert(found[1], display='block')}</div>"

    markdown = markdown.replace("](../examples/", "](examples/")
    return re.sub(r"^```math\n(.*?)^```", formula, markdown, flags=re.DOTALL | re.MULTILINE)
