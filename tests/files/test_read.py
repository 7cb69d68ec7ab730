"""Files as people save them give the clean file's table."""

import datetime
import gzip
import io
import sys

import openpyxl
import polars as pl
import pytest

from fastinv.files import delimited
from fastinv.files.dates import as_date, read_dates
from fastinv.files.numbers import read_numbers
from fastinv.files.options import ReadOptions
from fastinv.files.read import knowing, read_table

CLEAN = "item,rate\n00123,1.5\n1E5,2\nCafé crème,1200\n"
ITEMS, RATES = ["00123", "1E5", "Café crème"], [1.5, 2, 1200]


def contents(table):
    rate = table.find("rate")
    rates = read_numbers(table, [rate])[rate]
    table.settle()
    return table.text(table.find("item")).to_list(), list(rates)


FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    **{name: CLEAN.encode(name) for name in ("utf-32", "cp1252")},
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "semicolons": "item;rate\n00123;1,5\n1E5;2\nCafé crème;1.200\n",
    "excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "thousands": CLEAN.replace("1200", '"1,200"'),
    "spaces": 'item , rate\n00123, "1.5"\n1E5, 2 \n Café crème, 1200\n',
    "title": "Stock; rate review, 2024\nRate:,daily\n\n" + CLEAN,
    "group names": "what,how often\n" + CLEAN,
    "empty rows": CLEAN.replace("\n1E5", "\n\n  \n,\n1E5") + ",\n\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators below": CLEAN.replace("5\n", "5,,\n"),
    "total": CLEAN + "Total,1203.5\n",
    "fence": f"```csv\n{CLEAN}```\n",
    "separate accents": CLEAN.replace("é", "e\u0301"),
    "unseen characters": CLEAN.replace("é c", "é\u00a0c").replace("1E5", "\u200b1E5"),
    "nul": CLEAN.replace("1E5", "1E5\0"),
    "json": '[{"item": "00123", "rate": 1.5}, {"item": "1E5", "rate": 2},'
    '{"rate": 1200, "item": "Café crème"}]',
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_one_table(read, form):
    assert contents(read(FORMS[form])) == (ITEMS, RATES)


@pytest.mark.parametrize(
    "header",
    [
        "LEAD_TIME",
        " Lead Time ",
        "LeadTime",
        "lead-time (days)",
        "Lead time [d]",
        "lead_time_in_days",
    ],
)
def test_forms_of_a_header(read, header):
    assert read(f"lead_time_cv,{header}\n1,2\n").find("lead_time") == header.strip()


def test_two_columns_for_one_name_are_refused(read):
    with pytest.raises(ValueError, match="2 columns that could be rate"):
        read("rate,rate\n1,2\n").find("rate")


def test_lines_are_those_of_the_file(read, monkeypatch):
    monkeypatch.setattr(delimited, "_LINES_AT_ONCE", 2)
    table = read('Title\n\nitem,rate\n"two\nlines",1\n\n\n\nb,2\n12" pipe,3\n')
    assert table.lines.tolist() == [4, 9, 10]
    assert contents(table) == (["two\nlines", "b", '12" pipe'], [1, 2, 3])


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ('"a\nb, c",1,x\nd,2,y', [("a\nb, c", "1", "x"), ("d", "2", "y")]),
        ('a,1,"x\r\nor, y, z"\nd,2,y', [("a", "1", "x\r\nor, y, z"), ("d", "2", "y")]),
        ('a,1,"x\nd,2,4"', [("a", "1", "x"), ("d", "2", '4"')]),
        ('"a,1,x\nd,2,"y, z"', [("a", "1", "x"), ("d", "2", "y, z")]),
    ],
)
def test_a_long_cell_is_told_from_a_stray_quote(read, caplog, text, rows):
    assert read(f"item,rate,note\n{text}").frame.rows() == rows
    assert "line" in caplog.text


def test_a_header_may_take_two_lines(read):
    table = read('item,"Lead time\n(days)"\na,7\n')
    assert (table.find("lead_time"), table.lines.tolist()) == ("Lead time\n(days)", [3])


def test_what_is_assumed_is_said(read, caplog):
    read((CLEAN + "short\nTotal,3\n").encode("cp1252"))
    for said in ("cp1252", "'Café crème'", "fewer cells than the header (5)", "(6) is a total"):
        assert said in caplog.text


@pytest.mark.parametrize(
    ("page", "word"), [("cp1251", "Гайка"), ("gbk", "螺母"), ("cp932", "ナット")]
)
def test_other_code_pages_are_asked_for(read, page, word):
    content = f"item,rate\n{word},1\n".encode(page)
    with pytest.raises(ValueError, match=f"encoding='{page}' +'{word}'"):
        read(content)
    assert contents(read(content, encoding=page)) == ([word], [1])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (" \n\n", "is empty"),
        ("item,rate\n", "no rows below its header"),
        ("a,1.5\nb,2\n", "no header, as row 1 holds data.*header_row=1"),
        (CLEAN.encode() + b"\xe9,1\n", "line 5: byte 0xe9 is not utf-8"),
        (gzip.compress(bytes(range(256))), "not a table"),
        (b"PAR1 cut short", "cannot be read as Parquet"),
        (b"PK\x03\x04 cut short", "cannot be read as a workbook"),
        ('[{"item": ', "not valid JSON"),
        ('{"item": []}', "JSON list"),
    ],
)
def test_unreadable_files(read, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(content)


def test_parquet(read):
    rates = pl.Series([0.1, 2, 1200], dtype=pl.Float32)
    buffer = io.BytesIO()
    pl.DataFrame({"Item": pl.Series(ITEMS, dtype=pl.Categorical), "Rate": rates}).write_parquet(
        buffer
    )
    assert contents(read(buffer.getvalue())) == (ITEMS, [0.1, 2, 1200])


@pytest.fixture(scope="module")
def workbook():
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Items")
    rates = [0.000582192123456, 1.234, 1e-12]
    for row in [[], ["Title"], [None, "Item", "Rate", "Date"]] + [
        [None, item, rate, datetime.datetime(2024, 2, 1, 6)]
        for item, rate in zip(["00123", "1E5", 789], rates, strict=True)
    ]:
        sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def test_workbook(read, workbook, caplog):
    table = read(workbook)
    assert contents(table) == (["00123", "1E5", "789"], [0.000582192123456, 1.234, 1e-12])
    assert table.place(0, "Rate") == "row 4, column Rate"
    assert as_date(read_dates(table, "Date").days[0]) == datetime.date(2024, 2, 1)
    assert "read 'Items'" in caplog.text
    with pytest.raises(ValueError, match="no sheet 'x'; it has Sheet, Items"):
        read(workbook, sheet="x")


def test_a_workbook_names_the_extra_it_needs(read, workbook, monkeypatch):
    monkeypatch.setitem(sys.modules, "fastexcel", None)
    with pytest.raises(ImportError, match="needs the excel extra"):
        read(workbook)


@pytest.mark.parametrize("odd", ["", "A,1\n", "A,1,2,3\nB,1\n", "\n", "-----\n", "'=A,,\r"])
@pytest.mark.parametrize(("separator", "end"), [(",", "\n"), ("\t", "\r\n")])
def test_a_long_plain_file_is_read_as_any_other(odd, separator, end, tmp_path):
    """A quotation mark in the title sends it the other way."""
    rows = "".join(f"item {n % 7000} ,{n},\n" for n in range(70_000))
    text = f"item,rate,price\n{rows}{odd}Z,1,2".replace(",", separator).replace("\n", end)
    tables = []
    for title in ("Stock", '"Stock"'):
        (path := tmp_path / "long.csv").write_bytes(f"{title}{end}{text}".encode())
        tables.append(read_table(path, knowing(["item", "rate"]), ReadOptions()))
    plain, other = tables
    assert plain.frame.equals(other.frame)
    assert (plain.lines.tolist(), plain.bad.tolist()) == (other.lines.tolist(), other.bad.tolist())
    assert plain.text("item")[69_999] == "item 6999"
