"""The rules of the house."""

import ast
import graphlib
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
TREES = {
    ".".join(path.relative_to(top.parent).with_suffix("").parts): ast.parse(path.read_bytes())
    for top in (ROOT / "fastinv", ROOT / "kernels" / "fastinv_kernels")
    for path in top.rglob("*.py")
}


def imports(module):
    """What a module takes from the others, as (module, name)."""
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("fastinv"):
            for each in node.names:
                whole = f"{node.module}.{each.name}"
                is_module = whole in TREES or f"{whole}.__init__" in TREES
                yield whole if is_module else node.module, each.name


@pytest.mark.parametrize("depth", [2, 9], ids=["packages", "modules"])
def test_imports_make_no_circle(depth):
    graph = {}
    for module in TREES:
        own, *others = (tuple(m.split(".")[:depth]) for m in (module, *dict(imports(module))))
        graph.setdefault(own, set()).update(set(others) - {own})
    assert list(graphlib.TopologicalSorter(graph).static_order())


def test_only_the_command_line_imports_the_command_line():
    users = {m for m in TREES for other, _ in imports(m) if other.startswith("fastinv.cli")}
    assert [m for m in users if not m.startswith("fastinv.cli")] == ["fastinv.__main__"]


def test_kernels_import_neither_the_api_nor_another_model():
    for module in (m for m in TREES if m.startswith("fastinv_kernels")):
        for other, _ in imports(module):
            assert other.startswith("fastinv_kernels"), module
            if other.startswith("fastinv_kernels.models") and not other.endswith(".forms"):
                assert other.split(".")[:3] == module.split(".")[:3], module


def test_an_underscore_keeps_a_name_to_its_module():
    private = [(m, name) for m in TREES for _, name in imports(m) if name[0] == "_" != name[1]]
    assert private == []
    assert [m for m in TREES if "._" in m.replace(".__", ".")] == []


def test_no_init_has_logic():
    for module in (m for m in TREES if m.endswith("__init__")):
        assert all(
            isinstance(s, ast.Expr | ast.ImportFrom | ast.Assign) for s in TREES[module].body
        )
