import sys
from pathlib import Path

import pytest

from tests.platforms import NO_SUCH_FOLDER

ITEM = "--size geometric --size-mean 2 --holding-cost 1 --lost-sale-cost 20"
PLOT = f"plot lost-sales --rate 2 --lead-time 3 {ITEM}"
MIXED = (
    "plot mixed-demand --steady-rate 5 --rate 1 --mean-size 100 --fixed-cost 200 "
    "--holding-cost 1 --backorder-cost 5"
)


@pytest.mark.parametrize(
    ("line", "start", "text"),
    [
        (f"{PLOT} -o out.png", b"\x89PNG", ""),
        (f"{PLOT} --panel distribution -o out.pdf", b"%PDF", ""),
        (f"{PLOT} --panel service --level 7 -o out.svg", b"<?xml", "at level 7"),
        (f"{MIXED} --panel cost --reorder-point -80:0 -o out.svg", b"<?xml", "point -32.67"),
    ],
)
def test_it_writes_the_format_that_the_name_asks_for(command, line, start, text):
    assert command(line)[:2] == (0, "")
    picture = Path(line.split()[-1]).read_bytes()
    assert picture.startswith(start)
    assert text.encode() in picture


def test_a_heat_map_of_a_sweep(command):
    command(f"sweep lost-sales --rate 1,2 --lead-time 3,7 --rejection complete,partial {ITEM} -o d")
    line = "plot heatmap d --x rate --y lead-time --value level -o out.svg"
    assert "other parameters vary: rejection" in command(line).error
    assert "--where must be NAME=VALUE" in command(f"{line} --where partial").error
    assert command(f"{line} --where rejection=partial").status == 0
    assert "Level at rejection partial" in Path("out.svg").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (PLOT, "-o/--output"),
        (f"{PLOT} -o out.csv", "must end in .png"),
        (f"{PLOT} -o -", "needs a file"),
        (f"{PLOT} --level 9:3 -o out.png", "--level must be a number, or FROM:TO"),
        (f"{PLOT} --level -1 -o out.png", "--level must be at least 0"),
        (f"plot lost-sales {ITEM} -o out.png", "give --rate, --lead-time"),
        ("plot heatmap none --x a --y b --value c -o out.png", f"none: {NO_SUCH_FOLDER}"),
        ("plot heat", "Did you mean heatmap?"),
    ],
)
def test_bad_input_leaves_an_earlier_picture_alone(command, line, message):
    Path("out.png").write_text("earlier")
    assert message in command(line).error
    assert Path("out.png").read_text() == "earlier"


def test_without_matplotlib_it_says_what_to_install(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    for name in [name for name in sys.modules if name.startswith(("fastinv.plot", "matplotlib."))]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.delitem(vars(sys.modules["fastinv"]), "plot", raising=False)
    assert "need the plot extra" in command(f"{PLOT} -o out.png").error
