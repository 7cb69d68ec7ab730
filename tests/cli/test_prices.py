import pytest

SHARES = "--size constant --size-mean 1 --lead-time 7 --holding-rate 25% --margin 0.3"
OPTIMIZE = f"optimize lost-sales in.csv {SHARES}"


def test_the_holding_rate_is_a_year_in_any_unit_of_time(command):
    table = "rate,Unit Price,time_unit\n1,73,day\n1,73,week\n1,48,month\n1,48,year\n"
    done = command(OPTIMIZE, table)
    assert done.column("holding_cost") == pytest.approx([0.05, 0.35, 1, 12])
    assert done.column("lost_sale_cost") == pytest.approx([21.9, 21.9, 14.4, 14.4])
    assert "per year" in done.err
    assert command("evaluate lost-sales in.csv", done.out).column("cost") == pytest.approx(
        done.column("cost")
    )


@pytest.mark.parametrize(
    ("flags", "table"),
    [
        ("--time-unit week", "rate,price\n1,73\n"),
        ("--price 73", "Rate (per week)\n1\n"),
        ("", "rate,price,time_unit\n1,73,Week\n"),
    ],
)
def test_ways_to_give_the_price_and_the_unit(command, flags, table):
    assert command(f"{OPTIMIZE} {flags}", table).column("holding_cost") == pytest.approx([0.35])


def test_what_is_easily_mistaken_is_said(command):
    table = "rate,price,time_unit\n1,10,month\n"
    assert "margin 15 is 1,500% of the price" in command(f"{OPTIMIZE} --margin 15", table).err
    plain = OPTIMIZE.replace("--holding-rate", "--holding-cost")
    assert "lead times and costs are in months" in command(plain).err


def test_without_a_file(command):
    done = command(f"optimize lost-sales {SHARES} --rate 1 --price 73 --time-unit day")
    assert done.column("holding_cost") == pytest.approx([0.05])


def test_a_missing_price_is_filled_only_where_the_level_does_not_depend_on_it(command):
    done = command(f"{OPTIMIZE} --time-unit day", "rate,price\n1,2\n1,\n1,400\n1,3\n")
    assert done.column("price") == [2, 3, 400, 3]
    assert len(set(done.column("level"))) == 1
    assert "1 item without a price" in done.err
    mixed = OPTIMIZE.replace("--margin", "--time-unit day --lost-sale-cost")
    assert "line 3, column price: is blank" in command(mixed).error
    assert "--price is needed" in command(mixed, "rate\n1\n").error
    unpriced = command(f"{OPTIMIZE} --time-unit day")
    assert unpriced.column("level") == done.column("level")[:1]
    assert "no item has a price" in unpriced.err


@pytest.mark.parametrize(
    ("flags", "table", "cause"),
    [
        ("", "rate,price\n1,2\n", "--time-unit is needed"),
        ("--time-unit week", "rate,price,time_unit\n1,2,day\n", "mixes units of time"),
        ("--time-unit day --holding-cost 1", "rate,price\n1,2\n", "not both"),
        ("--holding-rate 25", "rate,price\n1,2\n", "--holding-rate must be at most 5"),
        ("--time-unit day", "rate,price\n1,2\n1,-1\n", "line 3, column price: must be"),
    ],
)
def test_unclear_costs_are_refused(command, flags, table, cause):
    assert cause in command(f"{OPTIMIZE} {flags}", table).error
