"""Every example in the README, the docs and the docstrings runs, and every link leads somewhere."""

import ast
import doctest
import inspect
import re
import shlex
import shutil
import sys
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np
import pytest

import fastinv
from fastinv.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
NOT_SHIPPED = "retail_orders.csv"


def run_python(code, names):
    """Run an example. Where a line's comment starts with a value, the line must give it."""
    lines = code.splitlines()
    for statement in ast.parse(code).body:
        shown = re.search(
            r"  # (-?[\d.]+(?:e-?\d+)?|True|False|[(\[][-\d., ]+[)\]])(?=$|[,:;] )",
            lines[statement.end_lineno - 1],
        )
        if not (shown and isinstance(statement, ast.Expr)):
            exec(ast.unparse(statement), names)
            continue
        decimals = max(map(len, re.findall(r"\.(\d+)", shown[1])), default=0)
        close = (
            {"rtol": 10.0**-decimals} if "e" in shown[1][1:-1] else {"atol": 0.51 * 10.0**-decimals}
        )
        value = eval(ast.unparse(statement), names)
        np.testing.assert_allclose(value, ast.literal_eval(shown[1]), **close, err_msg=shown.string)


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path, monkeypatch):
    if page.name == "c-library.md" and sys.platform != "linux":
        pytest.skip("the C library needs Linux")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(encoding="utf-8"), {}
    for language, code in re.findall(r"^```(python|sh)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language == "python":
            run_python(code, names)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            if line.startswith("fastinv ") and NOT_SHIPPED not in line:
                assert main(shlex.split(line, comments=True)[1:]) == 0, line
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / target).exists(), target


def public_objects():
    """Each public function, class and method. A method comes with its class, for the example."""
    for module in (fastinv, fastinv.sizes, fastinv.special, fastinv.plot, fastinv.kernels):
        for name in module.__all__:
            if callable(each := getattr(module, name)):
                yield pytest.param(each, None, id=f"{module.__name__}.{name}")
            for method, value in vars(each).items() if isinstance(each, type) else ():
                if method[0] != "_" and isinstance(value, FunctionType | classmethod):
                    yield pytest.param(getattr(each, method), each, id=f"{name}.{method}")


def is_a_twin(documented):
    """Such a kernel's docstring only points to that of the plain one."""
    return documented.__name__.endswith(("_in", "_many"))


def run_examples(documented, names):
    test = doctest.DocTestParser().get_doctest(
        documented.__doc__, names, documented.__name__, "", 0
    )
    outcome = doctest.DocTestRunner().run(test, clear_globs=False)
    assert not outcome.failed
    return outcome.attempted, test.globs


def names_in(docstring):
    """The whole words before the examples that are in backticks, or head a Parameters entry."""
    text = inspect.cleandoc(docstring).split(">>>")[0]
    naming = re.findall(r"`([^`]+)`", text)
    if listed := re.search(r"^Parameters\n-+\n(.*?)(?:\n\n(?=\S)|\Z)", text, re.S | re.M):
        naming += re.findall(r"^\S.*", listed[1], re.M)
    return set(re.findall(r"(?<![\w.])\w+", " ".join(naming)))


def test_only_backticks_and_the_parameters_list_name_a_parameter():
    docstring = """A policy with `fill_rate` and n, as in `Model.level`.

    Parameters
    ----------
    rate, **options
        The size, or a `pmf`.

    Returns
    -------
    cost
        Per period.

    >>> optimize(seed=1)  # and a `horizon`
    """
    assert names_in(docstring) == {"fill_rate", "Model", "rate", "options", "pmf"}


@pytest.mark.parametrize(("documented", "owner"), list(public_objects()))
def test_a_docstring_names_the_parameters(documented, owner):
    text = documented.__doc__
    if is_a_twin(documented):
        assert f"`{documented.__name__.rsplit('_', 1)[0]}`" in text
        return
    signature = inspect.signature(documented)
    assert signature.parameters.keys() - {"self"} - names_in(text) == set()
    assert Any not in [
        signature.return_annotation,
        *(p.annotation for p in signature.parameters.values()),
    ]


def with_examples():
    return [each for each in public_objects() if not is_a_twin(each.values[0])]


@pytest.mark.slow
@pytest.mark.parametrize(("documented", "owner"), with_examples())
def test_a_docstrings_example_runs(documented, owner, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"fi": fastinv, "kernels": fastinv.kernels, "np": np}
    if owner:
        _, names = run_examples(owner, names)
    attempted, _ = run_examples(documented, names)
    assert attempted


def test_the_embedding_page_names_every_kernel():
    text = (ROOT / "docs" / "embedding.md").read_text(encoding="utf-8")
    stems = {
        re.sub(r"(_evaluate|_optimize|_gradient|_for_\w+_rate)?(_in|_many)?$", "", n)
        for n in fastinv.kernels.__all__
    }
    assert [stem for stem in stems if f"`{stem}" not in text] == []
