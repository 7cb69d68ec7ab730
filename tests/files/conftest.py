import pytest

from fastinv.files.options import ReadOptions
from fastinv.files.read import knowing, read_table


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a file in which item, rate, date and lead_time are known columns."""

    def run(content, **options):
        path = tmp_path / "table.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        known = knowing(["item", "rate", "date", "lead_time"])
        return read_table(path, known, ReadOptions(**options))

    return run
