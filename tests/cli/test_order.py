"""`fastinv order` and `fastinv backtest --rolling`."""

from pathlib import Path

import fastinv as fi

FLAGS = "--per week --lead-time 1 --holding-rate 25% --margin 30%"
KEYWORDS = {"per": "week", "lead_time": 1, "holding_rate": 0.25, "margin": 0.3}
STOCK = "Stock on 29 Dec\n\nSKU;On hand;Arriving 1\n00123;14;10\n456;-2;\nnew;1;\n"


def test_order(command):
    done = command(f"order history.csv --stock in.csv {FLAGS}", STOCK)
    stock = {"item": ["00123", "00456"], "on_hand": [14, 0], "arriving_1": [10, 0]}
    expected = fi.order("history.csv", stock, **KEYWORDS)["order"]
    assert done.column("order", str) == [str(expected[0]), str(expected[1]), *[""] * 7]
    assert "forecast, chosen on" in done.err


def test_messages_name_flags_and_the_stock_is_never_overwritten(command):
    assert "give --lead-time" in command("order history.csv --stock in.csv", STOCK).error
    assert "is the input" in command(f"order history.csv --stock in.csv {FLAGS} -o in.csv").error
    assert "--plot needs --rolling" in command(f"backtest history.csv {FLAGS} --plot a.png").error


def test_the_plot_leaves_the_table_as_it_is(command):
    line = f"backtest history.csv --rolling --replay-days 28 {FLAGS} --by-item"
    assert command(f"{line} --plot replay.svg").rows == command(line).rows
    assert "its promise" in Path("replay.svg").read_text(encoding="utf-8")
