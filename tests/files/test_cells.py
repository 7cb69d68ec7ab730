"""Numbers and dates."""

import datetime

import pytest
from hypothesis import given, strategies as st

from fastinv.files.dates import EPOCH, as_date, parse_period, read_dates
from fastinv.files.numbers import read_numbers, reading
from fastinv.files.options import DATE_ORDER


@pytest.fixture
def numbers(read):
    def run(cells, other="1", separator=";", **options):
        rows = "".join(f'"{cell}"{separator}"{other}"\n' for cell in cells)
        table = read(f"rate{separator}lead_time\n{rows}", **options)
        found = read_numbers(table, ["rate", "lead_time"])["rate"]
        table.settle()
        return list(found)

    return run


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234.5", "1,234", "12,34,567"], [1234.5, 1234, 1234567]),
        (["1.234,5", "1.234", "1,234"], [1234.5, 1234, 1.234]),
        (["1.234.567", "1.234"], [1234567, 1234]),
        (["0,123", "1,234", "1,5E-3"], [0.123, 1.234, 0.0015]),
        (["1 234,5", "1\u202f234", "1’234"], [1234.5, 1234, 1234]),
        (["€12", "3.5 EUR", "-$4", "£ .5", "25%"], [12, 3.5, -4, 0.5, 0.25]),
        (["(3)", "4-", "−5", "+6", "１２"], [-3, -4, -5, 6, 12]),
    ],
)
def test_a_columns_own_cells_settle_it(numbers, cells, values):
    assert numbers(cells) == values


@given(st.floats(-1e12, 1e12).map(lambda value: round(value, 2)), st.sampled_from(",' "))
def test_any_grouped_number_reads_back(value, group):
    text = f"{value:,.2f}".replace(",", group)
    assert reading(text, "point") == value
    assert reading(text.translate(str.maketrans(".,", ",.")), "comma") == value


@pytest.mark.parametrize(("cell", "separator"), [("1,234", ","), ("1,234", ";"), ("1.234", "\t")])
def test_an_ambiguous_number_asks_for_the_flag(numbers, cell, separator):
    with pytest.raises(ValueError, match=f"line 3, column rate: '{cell}' is ambiguous.*decimal="):
        numbers(["5", cell], separator=separator)
    point, comma = (numbers([cell], separator=separator, decimal=d)[0] for d in ("point", "comma"))
    assert (point, comma) == ((1234, 1.234) if "," in cell else (1.234, 1234))


def test_other_columns_and_the_separator_settle_it(numbers, caplog):
    assert numbers(["1.234"], separator=",") == numbers(["1,234"], "0,5") == [1.234]
    assert numbers(["1,234"], "0.5") == numbers(["1.234"], "0,5") == [1234]
    assert "read '1.234' as 1234" in caplog.text


@pytest.mark.parametrize(
    "cell", ["n/a", "#DIV/0!", "inf", "NaN", "1e999", "12 kg", "1,2,3", "-", "1_0", "2²"]
)
def test_what_is_no_number(numbers, cell):
    with pytest.raises(ValueError, match="line 3, column rate: must be a finite number"):
        numbers(["1.5", cell])


def test_mixed_decimal_marks_are_bad_rows(numbers):
    with pytest.raises(ValueError, match=r"1 bad row:\n  line 4.*must have a decimal comma"):
        numbers(["0,5", "1,5", "2.5"])


@pytest.fixture
def dates(read):
    def run(*cells, **options):
        table = read("date;item\n" + "".join(f"{cell};a\n" for cell in cells), **options)
        days = read_dates(table, "date").days
        table.settle()
        start = datetime.datetime(1970, 1, 1)
        return [str(start + datetime.timedelta(minutes=round(day * 1440)))[:16] for day in days]

    return run


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-03-31", "2024/3/31", "20240331", "31/03/2024", "3/31/2024", "31.03.24", "45382"),
        *("31 Mar 2024", "31-MAR-24", "March 31st, 2024", "Sunday, 31 March 2024"),
        *("31. März 2024", "31 de marzo de 2024", "2024年3月31日"),
    ],
)
def test_forms_of_a_day(dates, cell):
    assert dates(cell) == ["2024-03-31 00:00"]


@pytest.mark.parametrize(
    "cell",
    [
        "2024-03-31T18:00",
        "2024-03-31 18:00:00.000+02:00",
        "3/31/2024 6:00 PM",
        "45382.75",
        "2024-03-31T18:00:00Z",
    ],
)
def test_forms_of_a_time(dates, cell):
    assert dates(cell, cell) == ["2024-03-31 18:00"] * 2


def test_midnight_and_noon_by_the_twelve_hour_clock(dates):
    assert dates("3/31/2024 12:30 am", "3/31/2024 12:30 pm") == [
        "2024-03-31 00:30",
        "2024-03-31 12:30",
    ]


@pytest.mark.parametrize(
    ("grain", "labels"),
    [
        ("month", ["2024-04", "04/2024", "Apr 2024", "Apr-24", "202404", "2024M04"]),
        ("week", ["2024-W14", "KW 14/2024"]),
        ("quarter", ["2024Q2", "Q2 2024"]),
    ],
)
def test_forms_of_a_period(grain, labels):
    start = (datetime.date(2024, 4, 1) - EPOCH).days
    assert {parse_period(label, "day-first") for label in labels} == {(start, grain)}


def test_one_date_settles_the_order_of_all(dates):
    assert dates("01/02/2024", "13/02/2024")[0] == "2024-02-01 00:00"
    assert dates("01/02/2024", "02/13/2024")[0] == "2024-01-02 00:00"
    assert dates("02/02/2024") == ["2024-02-02 00:00"]


def test_ambiguous_dates_ask_for_the_flag(dates):
    with pytest.raises(
        ValueError, match="date_order='day-first' if '01/02/03' is 01 February 2003"
    ):
        dates("01/02/03")
    orders = ("day-first", "month-first", "year-first")
    found = [dates("01/02/03", date_order=order)[0][:10] for order in orders]
    assert found == ["2003-02-01", "2003-01-02", "2001-02-03"]


@pytest.mark.parametrize(
    "cell", ["2024-02-30", "soon", "-", "2024-03", "2024-03-01 25:00", "0024-03-01", "7"]
)
def test_what_is_no_date(dates, cell):
    with pytest.raises(ValueError, match="line 4, column date: must be a date"):
        dates("2024-03-01", "2024-03-02", cell)


@given(st.text("012 -/wqm_²", max_size=10), st.sampled_from(DATE_ORDER.options))
def test_any_text_is_a_period_or_none(text, order):
    period = parse_period(text, order)
    assert period is None or 1900 <= as_date(period.start).year <= 2200
