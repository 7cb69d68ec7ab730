import openpyxl
import pytest

from fastinv import fit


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
    return lambda content, **options: fit(saved(content), **options)
