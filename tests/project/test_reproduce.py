import re

import pytest

from benchmarks.reproduce import (
    __main__ as command,
    axsater,
    azoury,
    farrington,
    foreest,
    kouki,
    larson,
    shang,
    springael,
    zipkin,
)

pytestmark = pytest.mark.slow


def test_a_short_run_agrees_and_has_every_figure(tmp_path):
    assert command.main(["--horizon", "3000", "-o", str(tmp_path)]) == 0
    figures = re.findall(r"\]\((.*\.png)\)", (tmp_path / "report.md").read_text(encoding="utf-8"))
    assert len(figures) == 10
    assert all((tmp_path / name).stat().st_size for name in figures)


def test_a_difference_beyond_rounding_fails_the_run(tmp_path, monkeypatch, capsys):
    for paper in (kouki, azoury, springael, zipkin, shang, axsater, larson, farrington):
        monkeypatch.setattr(paper, "reproduce", lambda *_: None)
    monkeypatch.setitem(foreest.LIGHTHOUSE, "cost", (15.85, *foreest.LIGHTHOUSE["cost"][1:]))
    assert command.main(["-o", str(tmp_path)]) == 1
    assert "6 of 7 | **DIFFERS**" in capsys.readouterr().out
    assert "**15.84 (15.85)**" in (tmp_path / "report.md").read_text(encoding="utf-8")
