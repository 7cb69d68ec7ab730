import csv
import io
import shlex
from pathlib import Path
from typing import NamedTuple

import pytest

from fastinv.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        assert self.status == 0, self.err
        return list(csv.DictReader(io.StringIO(self.out, newline="")))

    @property
    def error(self):
        assert (self.status, self.out) == (2, "")
        return self.err

    def column(self, name, kind=float):
        return [kind(row[name]) for row in self.rows]


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds the examples, and `table` as in.csv."""
    monkeypatch.chdir(tmp_path)
    for name in ("items.csv", "history.csv"):
        (tmp_path / name).write_bytes((EXAMPLES / name).read_bytes())

    def run(line, table=None):
        if table is not None:
            Path("in.csv").write_bytes(table.encode())
        return Outcome(main(shlex.split(line)), *capsys.readouterr())

    return run
