import signal
import sys

import openpyxl
import pytest
from hypothesis import HealthCheck, settings

import fastinv as fi

# A background job inherits an ignored SIGINT, and the tests of Ctrl-C would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)

# No deadline: the first example compiles.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _close_figures():
    """pyplot warns once it holds twenty."""
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def saved(tmp_path):
    """Saves text as a file, or rows as a workbook that `change` may alter first."""

    def save(content, change=lambda sheet: None, name="history"):
        if isinstance(content, str):
            (path := tmp_path / f"{name}.csv").write_text(content, encoding="utf-8")
            return path
        book = openpyxl.Workbook()
        for row in content:
            book.active.append(row)
        change(book.active)
        book.save(path := tmp_path / f"{name}.xlsx")
        return path

    return save


@pytest.fixture
def fitted(saved):
    return lambda content, **options: fi.fit(saved(content), **options)
