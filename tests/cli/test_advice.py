"""Every error that names a flag gives a way on: following its advice leads to success."""

import ast
import re
import shlex
import shutil
import sys
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import pytest

import fastinv as fi
from fastinv.core import messages

EXPORTS = Path(__file__).parent / "exports"
T = "--lead-time 1 --holding-cost 0.1 --lost-sale-cost 3"
ORDER = f"order history.csv {T}"
STOCK = f"{ORDER} --stock in.csv"
BOOK = f"{ORDER} --stock stock.csv --open-orders in.csv"
FORECAST = f"{ORDER} --stock stock.csv --forecast in.csv"
ITEM = "--rate 2 --size constant --size-mean 1 --lead-time 1"
COSTS = "--holding-cost 1 --lost-sale-cost 9"
ITEMS = "optimize lost-sales in.csv --size constant --size-mean 1"
NETWORK = "two-echelon in.csv --size constant --size-mean 1 --lead-time 1 --warehouse-lead-time 2"
SITES = "part,site,rate|A,n,2|A,s,1"
PERISHABLE = "optimize perishable --demand poisson --demand-mean 2 --lead-time 1"
LINES = "date,item,quantity|2025-01-06,A,2|2025-01-20,A,1"


class Case(NamedTuple):
    site: str  # the function that words the advice
    command: str
    table: str | bytes  # in.csv, with | between its lines
    ways: list[str]  # each replaces the command's flags of the same names, or goes `without` one


def case(site, command, table, *ways):
    return Case(site, command, table, list(ways))


FILES = [
    case(
        "_in_best_order",
        "fit in.csv",
        "date,item,qty|01/02/2025,A,1|03/04/2025,A,1",
        "--date-order day-first",
        "--date-order month-first",
    ),
    case("decode", "fit in.csv --encoding ascii", f"{LINES}|2025-01-21,é,1", "--encoding utf-8"),
    case(
        "_from_code_page",
        "fit in.csv",
        "date,item,qty\n2025-01-06,Молоко,2".encode("cp1251"),
        *(f"--encoding {page}" for page in ("cp1251", "cp1253", "gbk", "cp950", "cp949")),
    ),
    case(
        "require",
        "fit in.csv --layout period",
        "2025-01-05,71,80|2025-01-06,1,2|2025-01-07,1,2",
        "--header-row 1",
    ),
    case(
        "_convert",
        "fit in.csv --decimal comma",
        f"{LINES}|2025-01-21,A,2.5",
        "--decimal point",
        "--skip-bad-rows",
    ),
    case(
        "_decimal_mark",
        "fit in.csv",
        "date;item;qty|2025-01-06;A;1,234",
        "--decimal point",
        "--decimal comma",
    ),
    case("named", f"{STOCK} --stock-column stok", "item,on_hand|K-10,1", "--stock-column on_hand"),
    case(
        "settle", f"{ITEMS} --lead-time 1 {COSTS}", "rate|2|-1", "--skip-bad-rows", "--errors keep"
    ),
]
HISTORIES = [
    case("among", "fit history.csv --items-sheet Master", "item,price|K-10,2", "--items in.csv"),
    case(
        "report_split",
        "fit in.csv",
        "store,item,2025-01,2025-02|N,A,1,2|S,A,3,5",
        "--item-column store --item-column item",
        "--item-column item",
    ),
    case("read_long", "fit in.csv", f"{LINES}|2025-01-20,A,", "--blanks zero", "--skip-bad-rows"),
    case(
        "read_transposed",
        "fit in.csv",
        "date,Code2,Pcs2|2025-01-06,7,2|2025-01-09,7,1|2025-03-20,8,4",
        "--layout period",
        "--item-column Code2 --quantity-column Pcs2",
    ),
    case(
        "_window",
        "fit in.csv --start 2025-01-01 --end 2025-02-01 --per month",
        "item,M1,M2|A,1,2",
        "without --start --end",
    ),
    case(
        "_window",
        "fit in.csv --start 2025-01-07 --end 2025-01-09",
        LINES,
        "--start 2025-01-01",
        "--end 2025-01-31",
    ),
    case(
        "issues_are_negative",
        "fit in.csv",
        f"{LINES}|2025-01-21,A,-7|2025-01-22,A,-9",
        "--demand-sign negative",
        "--demand-sign positive",
    ),
    case(
        "issues_are_negative",
        "fit in.csv",
        "date,item,qty,type|2025-01-06,A,9,Receipt|2025-01-09,A,1,Issue",
        "--demand-sign positive",
        "--where type=Issue",
    ),
    case("lacking", "fit in.csv", "item,when,qty|A,2025-01-06,1", "--date-column when"),
    case("lacking", "fit in.csv", "date,what,qty|2025-01-06,A,1", "--item-column what"),
    case(
        "lacking", "fit in.csv", "date,item,qty,quantity|2025-01-06,A,1,2", "--quantity-column qty"
    ),
    case(
        "lacking",
        "fit in.csv",
        "date,item,a,b|2025-01-06,7,1,2|2025-01-07,7,1,3",
        "--quantity-column a",
        "--count-rows",
        "--layout period",
    ),
    case(
        "lacking",
        "fit in.csv",
        "item,a,b|what,when,many|A,2025-01-06,3",
        "--header-row 2 --date-column when --item-column what --quantity-column many",
    ),
    case("rows", "fit in.csv --where item=B", LINES, "--where item=A"),
    case(
        "in_one_unit",
        "fit in.csv",
        "date,item,qty,uom|2025-01-06,A,1,box|2025-01-09,A,3,pcs",
        "--item-column item --item-column uom",
        "--ignore-column uom",
    ),
    case("time_unit", "fit in.csv", "item,P1,P2,P3|A,1,2,3", "--per week"),
]
ORDERS = [
    case("key_columns", STOCK, "what,on_hand|K-10,1", "--stock-column item=what"),
    case(
        "item_keys",
        f"order in.csv {T} --item-column shop --item-column item --stock sites.csv",
        "shop,item,2025-01,2025-02|N,A,1,2",
        "--stock-column shop=where",
    ),
    case(
        "known_first_day",
        f"order months-ago.csv --per month {T} --stock stock.csv --open-orders in.csv",
        "item,qty,due|K-10,1,2025-07-02",
        "--first-day 2025-07-01",
    ),
    case(
        "known_first_day",
        f"order months-ago.csv --per month {T} --stock stock.csv --forecast in.csv",
        "item,date,mean|" + "|".join(f"K-10,2025-W{week},9" for week in range(27, 42)),
        "--first-day 2025-07-01",
    ),
    case(
        "read_open_orders",
        BOOK,
        "item,qty,when|K-10,1,2025-07-02",
        "--open-orders-column due_date=when",
    ),
    case("units_to_come", BOOK, "item,n,due|K-10,1,2025-07-02", "--open-orders-column open=n"),
    case(
        "only", BOOK, "item,open,pending,due|K-10,1,2,2025-07-02", "--open-orders-column open=open"
    ),
    case("_mean_column", FORECAST, "item,period,a,b|K-10,1,5,6|K-10,2,5,6", "--forecast-column a"),
    case(
        "in_periods",
        f"order in.csv {T} --stock first-days-stock.csv --per month",
        LINES,
        "--per week",
    ),
    case("_joined", f"{ORDER} --stock stock.csv --per month", "", "--per week"),
    case(
        "_choose",
        STOCK,
        "item,Quantity,Units per case|K-10,5,12",
        "--stock-column 'units_per_pack=Units per case'",
        "--stock-column 'ignore=Units per case'",
    ),
    case(
        "_choose",
        STOCK,
        "item,on_hand,UOM,Pack size|K-10,5,Box,12",
        "--stock-column 'units_per_pack=Pack size'",
        "--stock-column 'pack=Pack size'",
    ),
    case(
        "_choose",
        BOOK,
        "item,qty,Pack size,due|K-10,5,12,2025-07-02",
        "--open-orders-column 'units_per_pack=Pack size'",
        "--open-orders-column 'ignore=Pack size'",
    ),
    case(
        "_require_one_unit",
        STOCK,
        "item,on_hand,uom|K-10,5,box|K-10,3,pcs|K-20,1,pcs",
        "--stock-column ignore=uom",
        "--skip-bad-rows",
    ),
    case(
        "read_stock",
        f"{STOCK} --open-orders date-on-first-line.csv",
        "item,on_hand,arriving_1|K-10,5,3",
        "without --open-orders",
        "--stock-column ignore=arriving_1",
    ),
    case(
        "_require_dates",
        STOCK,
        "item,on_hand,Qty on PO|K-10,5,30",
        "--open-orders date-on-first-line.csv",
        "--stock-column 'arriving_1=Qty on PO'",
        "--stock-column 'ignore=Qty on PO'",
    ),
    case(
        "_require_dates",
        f"{STOCK} --open-orders date-on-first-line.csv",
        "item,on_hand,Qty on PO|K-10,5,90",
        "--stock-column 'ignore=Qty on PO'",
    ),
    case(
        "require_no_hidden_expiry",
        STOCK,
        "item,qty,Kestää|K-10,5,2025-01-20|K-10,2,2026-01-20",
        "--stock-column 'expiry=Kestää'",
        "--stock-column 'ignore=Kestää'",
    ),
    case(
        "require_no_total",
        STOCK,
        "item,Site,qty|K-10,N,5|K-10,Total,7",
        "--stock-where Site=Total",
        "--stock-where 'Site!=Total'",
    ),
    case(
        "require_one_count",
        STOCK,
        "item,Date,qty|K-10,2025-06-22,5|K-10,2025-06-29,7",
        "--stock-where Date=2025-06-29",
        "--stock-where 'Date=*'",
    ),
    case(
        "require_known",
        STOCK,
        "item,Blocked,qty|K-10,0,5|K-10,1,7",
        "--stock-where Blocked=0",
        "--stock-where Blocked=0 --stock-where Blocked=1",
        "--stock-column reserved=Blocked",
    ),
    case("_choose_on_hand", STOCK, "item,n|K-10,5", "--stock-column n"),
    case(
        "_free",
        STOCK,
        "item,on_hand,reserved,available|K-10,9,2,3",
        "--stock-column available",
        "--stock-column on_hand",
    ),
    case(
        "_free",
        f"{STOCK} --open-orders date-on-first-line.csv",
        "item,available,on order|K-10,9,2",
        "--stock-column available",
    ),
    case("gather_terms", f"order history.csv --stock stock.csv {COSTS}", "", "--lead-time 1"),
    case(
        "require_known",
        STOCK,
        "item,qty,Status|K-10,5,OK|K-10,2,|K-10,7,Zničeno",
        "--stock-where Status=OK --stock-where Status=",
        "--stock-where Status=OK --stock-where Status= --stock-where 'Status=Zničeno'",
    ),
    case(
        "_terms",
        "order history.csv --stock in.csv --lead-time 1",
        "item,on_hand,price|K-10,5,2",
        COSTS,
        "--holding-rate 25% --margin 30%",
        "--fill-rate 95%",
    ),
]
BACKTESTS = [
    case("_parameters", f"backtest history.csv {COSTS}", "", "--lead-time 1"),
    case(
        "_tested",
        f"backtest history.csv {T} --min-orders 400",
        "",
        "--min-orders 5",
        "--fit-days 70",
    ),
    case(
        "replay",
        f"backtest in.csv --rolling --per week --lead-time 7 {COSTS}",
        f"{LINES}|2025-03-30,A,4",
        "--replay-days 14",
        "--per day",
    ),
    case(
        "_terms",
        "backtest history.csv --rolling --lead-time 1",
        "",
        COSTS,
        "--holding-rate 25% --margin 30% --price 2",
        "--fill-rate 95%",
    ),
    case("_require_one_kind", f"backtest history.csv {T} --pack 6", "", "--rolling"),
    case(
        "_require_one_kind",
        f"backtest history.csv {T} --rolling --min-orders 2",
        "",
        "without --rolling",
        "without --min-orders",
    ),
    case(
        "_split",
        f"backtest history.csv {T} --fit-days 70 --replay-days 28",
        "",
        "--fit-days 56",
        "--replay-days 14",
    ),
    case("_with_plot", f"backtest history.csv {T} --plot out.png", "", "--rolling"),
]
TABLES = [
    case("unit_of_time", "optimize perishable shelf-life-weeks.csv", "", "--time-unit week"),
    case(
        "unit_of_time",
        f"{ITEMS} --lead-time 1 {COSTS} --time-unit week",
        "rate,time_unit|2,day",
        "without --time-unit",
    ),
    case(
        "_require_columns",
        ITEMS,
        "rate,price,time_unit|2,3,day",
        T,
        "--lead-time 1 --holding-rate 25% --margin 30%",
    ),
    case(
        "is_blank",
        f"{ITEMS} {COSTS}",
        "rate,lead_time|2,1|3,",
        "--lead-time 2",
        "--skip-bad-rows",
        "--errors keep",
    ),
    case(
        "lacking",
        f"optimize {NETWORK} --fill-rate 90%",
        "a,b,rate|A,n,2|A,s,1",
        "--item-column a --location-column b",
    ),
    case(
        "lacking",
        f"optimize {NETWORK} --fill-rate 90%",
        "a,b,site,rate|A,x,n,2|A,y,s,1",
        "--item-column a",
    ),
    case(
        "lacking",
        f"optimize {NETWORK} --fill-rate 90%",
        "part,a,b,rate|A,x,n,2|A,x,s,1",
        "--location-column b",
    ),
    case("_solve_one", f"optimize lost-sales {ITEM}", "", COSTS),
    case(
        "by_the_period", f"{PERISHABLE} --life 2 {COSTS} --review-period 0.5", "", "--demand-rate 2"
    ),
    case(
        "by_the_period",
        f"{PERISHABLE} --life 2 {COSTS} --review-period 2 --demand-rate 2",
        "",
        "--lead-time 2",
        "--review-period 1",
    ),
    case(
        "_refuse_both",
        f"optimize lost-sales {ITEM} {COSTS} --margin 30% --price 2",
        "",
        "without --margin",
        "without --lost-sale-cost",
    ),
    case(
        "spelled",
        f"{ITEMS} --lead-time 1 --holding-rate 25% --margin 30%",
        "rate,price|2,3",
        "--time-unit day",
    ),
]
MODELS = [
    case(
        "find_keys",
        "optimize multi-class-mixed-demand in.csv --steady-rate 1 --mean-size 2 --fixed-cost 9 "
        "--holding-cost 1 --backorder-cost 9",
        "item,plant,class,rate|A,n,shops,2|A,s,web,1",
        "--item-column item --item-column plant",
    ),
    case(
        "__post_init__",
        f"optimize {NETWORK} {COSTS} --backorder-cost 9",
        SITES,
        "without --backorder-cost",
        "without --lost-sale-cost",
    ),
    case("run_of", f"optimize {NETWORK} {COSTS} --horizon 500", SITES, "--method simulation"),
    case(
        "_search_columns",
        f"optimize {NETWORK} --holding-cost 1",
        SITES,
        "--backorder-cost 9",
        "--lost-sale-cost 9",
        "--fill-rate 90%",
    ),
    case(
        "_blame",
        "optimize two-echelon in.csv --size logarithmic --size-mean 300 --lead-time 1 "
        "--warehouse-lead-time 4 --holding-cost 1 --backorder-cost 19",
        "site,rate|n,100|s,200|w,50",
        "--method metric",
    ),
    case(
        "_require_within_reach",
        f"{PERISHABLE} --life 1 --holding-cost 1 --fill-rate 80% --policy base-stock",
        "",
        "--policy capped",
    ),
    case(
        "_require_deterrent",
        f"{PERISHABLE} --life 2 --holding-cost 0 --lost-sale-cost 9",
        "",
        "--holding-cost 1",
        "--waste-cost 1",
    ),
    case(
        "optimize",
        "optimize periodic-lost-sales --demand poisson --demand-mean 2 --lead-time 1 "
        "--fill-rate 90% --fixed-cost 5",
        "",
        "--holding-cost 1",
        "without --fixed-cost",
    ),
]
OTHERS = [
    case(
        "constraint_name",
        f"allocate lost-sales in.csv {ITEM} --price 2",
        "item|A",
        "--budget 9",
        "--fill-rate 90%",
    ),
    case(
        "constraint_name",
        f"allocate lost-sales in.csv {ITEM} --price 2 --budget 9 --fill-rate 90%",
        "item|A",
        "without --budget",
        "without --fill-rate",
    ),
    case("allocate_network_table", f"allocate {NETWORK} --budget 9", SITES, "--price 1"),
    case("_assortment", f"allocate lost-sales in.csv {ITEM} --budget 9", "item|A", "--price 1"),
    case(
        "_leave_out",
        f"allocate lost-sales in.csv {ITEM} --price 1 --fill-rate 90%",
        "rate|2|1e8",
        "--skip-bad-rows",
    ),
]
CASES = [*FILES, *HISTORIES, *ORDERS, *BACKTESTS, *TABLES, *MODELS, *OTHERS]


def flags_in(text):
    return set(re.findall(r"(?<![\w-])--[a-z][\w-]*", text)) - {"--help"}


def following(command, way):
    """The command with the way's flags in place of its own of the same names."""
    for flag in flags_in(way):
        command = re.sub(rf" {flag}( (?!--)\S+)?(?= |$)", "", command)
    return command if way.startswith("without") else f"{command} {way}"


@pytest.fixture
def wording(monkeypatch):
    """The functions that have named an option, and what they advised with a value."""
    sites, advice = set(), set()
    plain = messages.flag

    def flag(name):
        frame = sys._getframe(1)
        while frame:
            sites.add(frame.f_code.co_name)
            if frame.f_code is messages.option.__code__:
                value = frame.f_locals["value"]
                for each in value if isinstance(value, list) else [value]:
                    advice.add(f"{plain(name)} {shlex.quote(str(each))}")
            frame = frame.f_back
        return plain(name)

    monkeypatch.setattr(messages, "flag", flag)
    return sites, advice


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.site)
def test_following_the_advice_leads_to_success(case, command, wording):
    shutil.copytree(EXPORTS, ".", dirs_exist_ok=True)
    Path("sites.csv").write_text("where,item,on_hand\nN,A,1")
    table = case.table
    Path("in.csv").write_bytes(
        table if isinstance(table, bytes) else table.replace("|", "\n").encode()
    )
    error = command(case.command).error.partition("error:")[2]
    sites, advice = wording
    assert case.site in sites, error
    followed = " ".join(case.ways)
    assert flags_in(error) <= flags_in(f"{case.command} {followed}"), error
    for each in advice:
        assert each in followed or each not in error or re.search("NAME|VALUE", each), error
    for way in case.ways:
        assert flags_in(way) & flags_in(error), error
        outcome = command(following(case.command, way))
        assert outcome.status == 0, (error, way, outcome.err)


def test_a_heat_map_of_cells_that_vary(command):
    grid = "--rate 1,2 --lead-time 1,2 --holding-cost 1,2 --lost-sale-cost 9"
    assert command(f"sweep lost-sales --size constant --size-mean 1 {grid} -o out").status == 0
    plot = "plot heatmap out --x rate --y lead_time --value level -o out.png"
    assert re.search("where.*holding_cost=1.0, or --average", command(plot).error)
    assert command(f"{plot} --average").status == 0
    assert command(f"{plot} --where holding_cost=1.0").status == 0


def test_a_search_without_costs():
    model = fi.LostSales(rate=2, size=fi.sizes.Constant(1), lead_time=1)
    with pytest.raises(fi.InputError, match="or else a target such as fill_rate"):
        model.optimize()
    assert model.optimize(fill_rate=0.9).fill_rate >= 0.9


def test_a_benchmarks_target_without_a_model():
    with pytest.raises(fi.InputError, match="needs a model"):
        fi.benchmark(fill_rate=0.9)
    model = fi.LostSales(rate=[2, 3], size=fi.sizes.Constant(1), lead_time=1)
    assert fi.benchmark({"ours": "auto"}, model=model, fill_rate=0.9, budget=0.01)["gap"][0] == 0


def test_a_sweeps_function_that_takes_no_arrays(tmp_path):
    def denominator(x):
        return {"y": Fraction(x).denominator}

    with pytest.raises(ValueError, match="vectorized=False"):
        fi.sweep(denominator, tmp_path / "one", x=[1, 2, 3])
    assert fi.sweep(denominator, tmp_path / "other", x=[1, 2, 3], vectorized=False)


TESTED_APART = {"_refuse_varying", "_goal", "benchmark", "_located"}  # by the four tests above


def words_advice(node):
    """Whether this code names an option, other than in a note."""
    if not isinstance(node, ast.Call):
        return any(map(words_advice, ast.iter_child_nodes(node)))
    name = ast.unparse(node.func)
    if name == "note":
        return False
    return name.endswith(("option", "advice")) or any(map(words_advice, ast.iter_child_nodes(node)))


def test_every_error_that_names_an_option_has_a_case():
    refusing = set()
    for path in Path(fi.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            is_advising = isinstance(node, ast.FunctionDef) and words_advice(node)
            if is_advising and re.search(r"raise |Error\(|reject\(|require\(", ast.unparse(node)):
                refusing.add(node.name)
    assert refusing - {case.site for case in CASES} - TESTED_APART == set()
