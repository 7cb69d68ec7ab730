"""The rules of the house."""

import ast
import graphlib
from pathlib import Path

ROOT = Path(__file__).parents[2]
TREES = {
    ".".join(path.relative_to(top.parent).with_suffix("").parts): ast.parse(path.read_bytes())
    for top in (ROOT / "fastinv", ROOT / "kernels" / "fastinv_kernels")
    for path in top.rglob("*.py")
}
KERNEL_ROOMS = (
    "public compiler core special demand side_by_side simulation fitting forms"
    " loss_system periodic models allocation ordering"
)
ARRAY_ROOMS = "core sizes simulation models allocation special results kernels"
TABLE_ROOMS = "files columns sweeping timing plot catalogue history planning"
# Each imports only from those before it.
ORDER = [
    "fastinv_kernels",
    *(f"fastinv_kernels.{room}" for room in KERNEL_ROOMS.split()),
    *(f"fastinv.{room}" for room in f"{ARRAY_ROOMS} {TABLE_ROOMS}".split()),
    "fastinv",
    "fastinv.native",
    "fastinv.cli",
    "fastinv.__main__",
]


def imports(module):
    """What a module takes from the others, as (module, name)."""
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("fastinv"):
            for each in node.names:
                whole = f"{node.module}.{each.name}"
                is_module = whole in TREES or f"{whole}.__init__" in TREES
                yield whole if is_module else node.module, each.name


def libraries(module):
    """The modules that a module imports, by their full names."""
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{each.name}" for each in node.names)


def room_of(module):
    return ".".join(module.removesuffix(".__init__").split(".")[:2])


def test_imports_run_one_way():
    for module in TREES:
        for other, _ in imports(module):
            assert ORDER.index(room_of(other)) <= ORDER.index(room_of(module)), (module, other)


def test_the_order_names_every_room():
    assert set(ORDER) == set(map(room_of, TREES))


def test_modules_make_no_circle():
    graph = {module: set(dict(imports(module))) - {module} for module in TREES}
    assert list(graphlib.TopologicalSorter(graph).static_order())


def test_no_models_kernels_import_anothers():
    for module in (m for m in TREES if m.startswith("fastinv_kernels")):
        for other, _ in imports(module):
            if other.startswith("fastinv_kernels.models"):
                assert other.split(".")[:3] == module.split(".")[:3], module


def test_the_array_interface_needs_no_polars():
    for module in TREES:
        if ORDER.index(room_of(module)) < ORDER.index("fastinv.files"):
            assert not any(name.startswith("polars") for name in libraries(module)), module


def test_numbas_private_interface_has_one_room():
    public = ("numba.types", "numba.carray", "numba.core.event", "numba.extending.")
    public += ("numba.TypingError",)
    for module in (m for m in TREES if room_of(m) != "fastinv_kernels.compiler"):
        used = [name for name in libraries(module) if name.startswith("numba.")]
        assert all(name.startswith(public) for name in used), module


def test_an_underscore_keeps_a_name_to_its_module():
    private = [(m, name) for m in TREES for _, name in imports(m) if name[0] == "_" != name[1]]
    assert private == []
    assert [m for m in TREES if "._" in m.replace(".__", ".")] == []


def test_no_init_has_logic():
    for module in (m for m in TREES if m.endswith("__init__")):
        assert all(
            isinstance(s, ast.Expr | ast.ImportFrom | ast.Assign) for s in TREES[module].body
        )
