import csv
import errno
import os

import polars as pl
import pytest
from hypothesis import given, strategies as st

from fastinv.files.formulas import escape, unescape
from fastinv.files.write import check_output, whole_file, write_table
from tests.platforms import needs_posix


def test_formulas_stay_text_and_read_back(tmp_path, read):
    cells = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", " =1", "\r=1", "'=1", "'plain", "-5", "a=b"]
    write_table({"item": cells, "=rate": [-1.5] * len(cells)}, path := tmp_path / "out.csv")
    with path.open(newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["item", "'=rate"]
    assert rows == [["'" * (at < 8) + cell, "-1.5"] for at, cell in enumerate(cells)]
    again = read(path.read_bytes()).frame
    assert (again.columns, again["item"].to_list()) == (["item", "=rate"], cells)


@given(st.lists(st.text("'=+-@ \t\r1.a", max_size=4), min_size=1))
def test_escaping_loses_nothing(cells):
    frame = pl.DataFrame({"item": cells})
    assert unescape(escape(frame)).equals(frame)


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, failure):
    (path := tmp_path / "out.csv").write_text("old")

    def write():
        with whole_file(path) as draft:
            draft.write_text("half")
            raise failure

    with pytest.raises(type(failure)):
        write()
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


@needs_posix("modes and symbolic links")
def test_a_link_and_a_mode_are_kept(tmp_path):
    (real := tmp_path / "real.csv").touch(0o600)
    (link := tmp_path / "link.csv").symlink_to(real)
    write_table({"a": [1]}, link)
    assert (real.read_text(), real.stat().st_mode & 0o777) == ("a\n1\n", 0o600)


@pytest.mark.parametrize(
    "make_link", [pytest.param(os.symlink, marks=needs_posix("symbolic links")), os.link]
)
def test_the_input_is_known_by_any_name(tmp_path, monkeypatch, make_link):
    (source := tmp_path / "in.csv").touch()
    make_link(source, alias := tmp_path / "alias.csv")
    with source.open() as redirected:
        monkeypatch.setattr("sys.stdin", redirected)
        for given_as in (str(source), "-"):
            with pytest.raises(ValueError, match="is the input"):
                check_output(str(alias), given_as)
