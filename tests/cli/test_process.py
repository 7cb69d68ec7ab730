"""What only a real process or terminal shows."""

import errno
import io
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from fastinv.catalogue.job import Job
from fastinv.cli.process import run
from fastinv.core.progress import shown
from tests.platforms import needs_posix

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
FLAGS = "--size logarithmic --size-parameter 0.9 --lead-time 7 --holding-cost 1 --lost-sale-cost 20"
ENVIRONMENT = os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "kernels")])}


def test_one_item_loads_nothing_slow_and_compiles_only_once(command):
    line = f"optimize lost-sales --rate 5 {FLAGS}"
    expected = command(line).out
    script = (
        "import sys; from fastinv.cli import main; main();"
        "assert not {'polars', 'rich', 'scipy.stats'} & sys.modules.keys()"
    )
    arguments = [sys.executable, "-c", script, *line.split()]
    done = subprocess.run(arguments, capture_output=True, text=True, env=ENVIRONMENT)
    assert (done.returncode, done.stdout, done.stderr) == (0, expected, "")


def test_a_closed_pipe_ends_quietly(command):
    line = f"optimize lost-sales --rate 5 {FLAGS}"
    command(line)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "env": ENVIRONMENT}
    with subprocess.Popen([sys.executable, "-m", "fastinv", *line.split()], **pipes) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_ctrl_c_ends_without_a_traceback_or_an_output(command, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Job, "call", interrupt)
    done = command(f"optimize lost-sales --rate 5 {FLAGS} -o out.csv")
    assert done == (130, "", "fastinv: interrupted\n")
    assert not Path("out.csv").exists()


PRESS = "signal.raise_signal(signal.SIGINT)"
WHILE_LOADING = f"""
class Finder:
    def find_spec(name, *_):
        if name == "numpy":
            {PRESS}
sys.meta_path.insert(0, Finder)
"""
IN_A_CALLBACK = f"""
import fastinv.cli
def verb(_):
    ctypes.CFUNCTYPE(None)(lambda: {PRESS})()
    {{}}
fastinv.cli.verbs._dispatch = verb
"""


@pytest.mark.parametrize(
    "moment",
    [WHILE_LOADING, *map(IN_A_CALLBACK.format, ["while True: pass", "raise RuntimeError"])],
    ids=["loading", "dropped", "garbled"],
)
def test_ctrl_c_at_an_awkward_moment(moment):
    script = (
        "import ctypes, runpy, signal, sys\n"
        f"signal.signal(signal.SIGINT, signal.default_int_handler){moment}"
        "runpy.run_module('fastinv', run_name='__main__')"
    )
    arguments = [sys.executable, "-c", script]
    done = subprocess.run(arguments, capture_output=True, text=True, env=ENVIRONMENT, timeout=60)
    assert (done.returncode, done.stderr) == (130, "fastinv: interrupted\n")


@needs_posix("a named pipe")
def test_ctrl_c_while_waiting_for_input(tmp_path):
    os.mkfifo(source := tmp_path / "items.csv")
    arguments = [sys.executable, "-m", "fastinv", "optimize", "lost-sales", source]
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)  # or it may be ignored
    process = subprocess.Popen(arguments, stderr=subprocess.PIPE, env=ENVIRONMENT)
    signal.signal(signal.SIGINT, usual)
    with process, source.open("w"):
        time.sleep(0.2)
        process.send_signal(signal.SIGINT)
        assert (process.wait(), process.stderr.read()) == (130, b"fastinv: interrupted\n")


@pytest.mark.parametrize(
    ("closed", "more", "status"),
    [("stdout", "", 2), ("stdout", "-o out.csv", 0), ("stderr", "", 0)],
)
def test_a_closed_stream(command, monkeypatch, capsys, closed, more, status):
    line = f"optimize lost-sales --rate 5 {FLAGS} --rejection partial {more}"
    expected = command(line).out if closed == "stderr" else ""
    monkeypatch.setattr(sys, "argv", ["fastinv", *line.split()])
    monkeypatch.setattr(signal, "getsignal", lambda _: signal.SIG_IGN)
    with monkeypatch.context() as patch:
        patch.setattr(sys, closed, None)
        assert run() == status
        getattr(sys, closed).close()
    assert capsys.readouterr().out == expected


def test_the_package_can_be_explored_without_extras():
    script = """
import pydoc, sys
sys.modules.update(matplotlib=None, distributed=None, fastexcel=None)
import fastinv
from concurrent.futures import ThreadPoolExecutor
list(ThreadPoolExecutor(16).map(lambda name: getattr(fastinv, name), fastinv.__all__))
from fastinv import *
assert [name for name in dir(fastinv) if name[0] != "_"] == fastinv.__all__
assert "class LostSales" in pydoc.render_doc(fastinv, renderer=pydoc.plaintext)
pydoc.render_doc(plot)
plot.overview
"""
    arguments = [sys.executable, "-c", script]
    done = subprocess.run(arguments, capture_output=True, text=True, env=ENVIRONMENT)
    assert done.stderr.endswith("ImportError: plots need the plot extra: pip install matplotlib\n")


def test_standard_input(command, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("rate\n5\n".encode("utf-16"))))
    assert command(f"optimize lost-sales - {FLAGS}").column("level") == [183]


def test_a_terminal_gets_a_table_in_which_no_cell_acts(command, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("TERM", "dumb")
    table = "[b]item,rate\n[red]a[/b] :smile:,5\n\x1b[2Jb\x07,5\n"
    out = command(f"optimize lost-sales in.csv {FLAGS}", table).out
    for text in ("[b]item", "[red]a[/b] :smile:", r"\x1b[2Jb\x07", "183", "79.1033", "exact"):
        assert text in out
    assert "\x1b" not in out
    assert max(map(len, out.splitlines())) <= 80
    alone = command(f"optimize lost-sales --rate 5 {FLAGS}").out
    assert ["level", "183"] in map(str.split, alone.splitlines())


def test_long_work_shows_itself_on_a_terminal(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with shown(patience=60):
        pass
    assert capsys.readouterr() == ("", "")
    drawn, stdout = "", sys.stdout
    with shown(patience=0):
        while "working" not in drawn:
            time.sleep(0.01)
            drawn += capsys.readouterr().err
        assert sys.stdout is stdout


def test_no_cell_acts_in_a_message(command):
    error = command(f"optimize lost-sales in.csv {FLAGS}", "rate (\x1b[1m)\n\x1b[2J\n").error
    assert r"\x1b[2J" in error
    assert "\x1b" not in error


def test_help_in_a_windows_code_page():
    code = "from fastinv.cli.process import run; run(); print('θ ≤ λ')"
    done = subprocess.run(
        [sys.executable, "-c", code, "optimize", "periodic-min-max", "--help"],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"position <= s" in b" ".join(done.stdout.split())
    assert done.stdout.split()[-3:] == [b"theta", b"<=", b"lambda"]


def test_a_closed_pipe_as_windows_reports_it(command, monkeypatch):
    def refuse(_):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr("fastinv.cli.reporting._abandon_stdout", lambda: None)
    monkeypatch.setattr(sys.stdout.buffer, "write", refuse)
    outcome = command(f"optimize lost-sales --rate 5 {FLAGS}")
    assert outcome.status == 141
    assert "error" not in outcome.err
