"""MkDocs hooks: pages from elsewhere, formulas without a script, and search without a server."""

import inspect
import json
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.structure.files import File

import fastinv

ROOT = Path(__file__).parent.parent
MODULES = (fastinv, fastinv.sizes, fastinv.kernels, fastinv.plot, fastinv.special)

# A page that is opened from disk may not start a worker from a file, but may from its text.
WORKER_FROM_TEXT = """
if (location.protocol === "file:") {
  const address = URL.createObjectURL(new Blob([%s], {type: "text/javascript"}));
  window.Worker = class extends Worker {
    constructor() { super(address); }
  };
}
"""


def on_files(files, config):
    pages = {"index.md": _from_root("README.md"), "CONTRIBUTING.md": _from_root("CONTRIBUTING.md")}
    for module in MODULES:
        pages[f"api/{module.__name__.split('.')[-1]}.md"] = _reference(module)
    for path, text in pages.items():
        files.append(File.generated(config, path, content=text))
    for path in (ROOT / "examples").glob("*.*"):
        files.append(File.generated(config, f"examples/{path.name}", abs_src_path=str(path)))
    return files


def _from_root(name):
    return (ROOT / name).read_text("utf-8").replace("](docs/", "](")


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


def on_post_build(config):
    assets = Path(config.site_dir, "assets")
    (worker,) = assets.glob("javascripts/workers/search.*.min.js")
    script = WORKER_FROM_TEXT % json.dumps(worker.read_text("utf-8"))
    (assets / "iframe-worker.js").write_text(script, "utf-8")
