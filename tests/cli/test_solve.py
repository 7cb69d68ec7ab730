"""optimize, evaluate and simulate, from flags and from files."""

import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import fastinv as fi
from fastinv.catalogue.job import Job
from fastinv.models.listed import MODELS

COSTS = "--lead-time 7 --holding-cost 1 --lost-sale-cost 20"
PAPER = f"--rate 5 --size logarithmic --size-parameter 0.9 {COSTS}"
OPTIMIZE = f"optimize lost-sales in.csv {COSTS}"
UNIT_SIZES = f"{OPTIMIZE} --size constant --size-mean 1"


def model(rate, size, **changes):
    costs = {"lead_time": 7, "holding_cost": 1, "lost_sale_cost": 20} | changes
    return fi.LostSales(rate=rate, size=size, **costs)


def test_flags_give_the_published_level(command):
    (row,) = command(f"optimize lost-sales {PAPER}").rows
    assert (row["level"], row["exact"], row["size"]) == ("183", "true", "logarithmic")
    assert float(row["cost"]) == model(5, fi.sizes.Logarithmic(0.9)).optimize().cost


def test_evaluate_gives_erlang_b(command):
    flags = f"--rate 1 --size constant --size-mean 1 {COSTS} --level 2"
    lost = command(f"evaluate lost-sales {flags}").column("lost_fraction")
    assert lost == pytest.approx([24.5 / (1 + 7 + 24.5)])


def test_every_way_to_give_a_size(command):
    table = """rate,size,size_parameter,size_mean,size_shape,size_pmf
2,constant,3,,,
2,Geometric,,2.5,,
2,logarithmic,0.6,,,
2,Shifted Poisson,,4,,
2,poisson,1.5,1.5,,
2,negative_binomial,0.5,,3,
2,negative-binomial,,4,2,
2,empirical,,,,1:5 6:3 12:2
2,,,,,"1:1, 2:1"
2,empirical,,,,48:01:00
"""
    s = fi.sizes
    sizes = [s.Constant(3), s.Geometric(0.6), s.Logarithmic(0.6), s.ShiftedPoisson(3)]
    sizes += [s.Poisson(1.5), s.NegativeBinomial(3, 0.5), s.NegativeBinomial(2, 0.6)]
    sizes += [s.Empirical({1: 0.5, 6: 0.3, 12: 0.2}), s.Empirical([0, 0.5, 0.5]), s.Constant(48)]
    expected = [model(2, size).optimize().cost for size in sizes]
    assert command(OPTIMIZE, table).column("cost") == pytest.approx(expected, rel=1e-12)


def test_rows_are_solved_in_array_calls_and_keep_their_order(command, monkeypatch):
    calls, call = [], Job.call
    monkeypatch.setattr(Job, "call", lambda *given: calls.append(1) or call(*given))
    rates, rules = np.linspace(0.1, 3, 60), ["complete", "partial", ""] * 20
    table = "rate,rejection\n" + "".join(f"{r},{x}\n" for r, x in zip(rates, rules, strict=True))
    done = command(f"{OPTIMIZE} --size logarithmic --size-mean 3", table)
    size = fi.sizes.Logarithmic.from_mean(3)
    assert done.column("level", int) == [
        model(rate, size, rejection=rule or "complete").optimize().level
        for rate, rule in zip(rates, rules, strict=True)
    ]
    assert len(calls) == 3
    assert "20 of 60 results are approximate" in done.err


def test_other_columns_pass_through_unchanged_and_in_order(command):
    table = 'code,rate,note,Pack\n00123,1.50,"a, ""b""\nc", 007 \n1E5,2,,1.10\n'
    first, second = command(UNIT_SIZES, table).rows
    assert list(first)[:4] == ["code", "rate", "note", "Pack"]
    assert list(first.values())[:4] == ["00123", "1.50", 'a, "b"\nc', " 007 "]
    assert list(second.values())[:4] == ["1E5", "2", "", "1.10"]


def test_a_column_with_a_results_name_is_kept(command):
    done = command(UNIT_SIZES, "rate,cost,Level\n1,9.99,4\n")
    assert (done.rows[0]["input_cost"], done.rows[0]["input_Level"]) == ("9.99", "4")
    assert "input_cost" in done.err


@pytest.mark.parametrize("verb", ["optimize", "evaluate", "simulate"])
def test_columns_with_the_names_of_settings_pass_through(command, verb):
    more = {"optimize": "", "evaluate": "--level 9", "simulate": "--level 9 --horizon 1e3 --seed 1"}
    line = f"{UNIT_SIZES.replace('optimize', verb)} {more[verb]}"
    expected = command(line, "rate\n1\n").rows[0]
    done = command(line, "rate,seed,method,Horizon (weeks)\n1,poppy,air,12\n")
    assert done.rows == [expected | {"seed": "poppy", "method": "air", "Horizon (weeks)": "12"}]
    assert ("does not set --method" in done.err) == (verb != "simulate")


def test_a_law_of_lead_times_counts_only_in_a_simulation(command):
    plain = command(UNIT_SIZES, "rate\n1\n").column("cost")
    table = "rate,observed_lead_times\n1,1 1\n"
    assert command(UNIT_SIZES, table).column("cost") == plain
    simulated = command(f"{UNIT_SIZES} --method simulation --horizon 1e4 --seed 1", table)
    assert simulated.column("level") == [
        model(1, fi.sizes.Constant(1), lead_time=1).optimize().level
    ]


def test_a_flag_does_not_claim_to_fill_a_bad_cell(command):
    assert "filled" not in command(UNIT_SIZES, "rate,lead_time\n1,soon\n").error


def test_one_models_output_is_anothers_input(command):
    table = "quantity,rate,fixed_cost,backorder_cost\n12,1,5,9\n"
    table = command(UNIT_SIZES, table).out
    direct = command("optimize min-max in.csv", table).out
    assert "lost_fraction" not in direct
    assert command("optimize lost-sales in.csv", direct).out == table
    assert command("optimize min-max in.csv", direct).column("quantity") == [12]
    base = command("optimize base-stock in.csv", direct).rows[0]
    assert not {"reorder_point", "order_rate"} & base.keys()


@pytest.mark.parametrize(
    "line",
    [
        "optimize base-stock in.csv --backorder-cost 9",
        "simulate lost-sales in.csv --lost-sale-cost 9 --level 3 --horizon 1e3",
    ],
)
def test_a_column_called_exact_is_not_taken_for_the_result(command, line):
    table = "rate,size_pmf,lead_time,holding_cost,exact\n1,1:1,2,1,no\n"
    done = command(line, table)
    assert (done.column("exact", str), done.err.count("approximate")) == (["no"], 0)


def test_a_flag_fills_blanks_and_says_when_a_column_overrules_it(command):
    done = command(UNIT_SIZES, "rate,lead_time\n1,14\n1,\n")
    assert done.column("lead_time") == [14, 7]
    assert done.column("cost") == pytest.approx(
        model(1, fi.sizes.Constant(1), lead_time=[14, 7]).optimize().cost
    )
    assert "--lead-time only fills blanks: in 1 row" in done.err
    assert "--lead-time filled 1 blank cell" in done.err


@pytest.mark.parametrize("name", ["out.csv", "out.parquet", "OUT.JSON"])
def test_output_is_input_again(command, name):
    assert command(f"optimize lost-sales items.csv --rejection partial -o {name}").status == 0
    direct = command("optimize lost-sales items.csv --rejection partial")
    for verb in ("optimize", "evaluate"):
        again = command(f"{verb} lost-sales {name}")
        assert list(again.rows[0]) == list(direct.rows[0])
        assert again.column("item", str) == direct.column("item", str)
        assert again.column("cost") == pytest.approx(direct.column("cost"), rel=1e-12)


def test_typed_outputs_have_numbers_and_text_codes(command):
    for name in ("out.json", "out.parquet"):
        assert command(f"optimize lost-sales items.csv -o {name}")[:2] == (0, "")
    first = json.loads(Path("out.json").read_text())[0]
    assert first == pl.read_parquet("out.parquet").row(0, named=True)
    assert (first["item"], first["rate"], first["exact"]) == ("00123", 0.8, True)
    assert type(first["level"]) is int


def test_observed_lead_times_as_a_flag_or_a_cell(command):
    line = "simulate lost-sales --rate 1 --size constant --size-mean 1 --holding-cost 1 "
    line += "--lost-sale-cost 9 --level 5 --horizon 1e4 --seed 1"
    constant = command(f"{line} --lead-time 3").column("cost")
    assert command(f"{line} --lead-time 7 --observed-lead-times '3 3'").column("cost") == constant
    table = "lead_time,observed_lead_times\n7,3 3\n3,\n"
    assert command(f"{line} in.csv", table).column("cost") == constant * 2


def test_simulate_takes_the_output_of_optimize(command):
    command(f"optimize lost-sales {PAPER} -o best.csv")
    assert command("simulate lost-sales best.csv --horizon 2e4 --seed 1 -o run.csv").status == 0
    run, exact = pl.read_csv("run.csv"), pl.read_csv("best.csv")
    assert run["level"][0] == 183
    assert abs(run["cost"][0] - exact["cost"][0]) < 4 * run["cost_error"][0]
    assert "cost_error" not in command("evaluate lost-sales run.csv").rows[0]


def test_a_periodic_model_takes_its_own_columns_or_a_fitted_tables(command):
    line = "optimize periodic-min-max in.csv --lead-time 0 --cost-at end --holding-cost 1"
    line += " --backorder-cost 4 --fixed-cost 5"
    for table in ("demand,demand_mean\npoisson,6\n", "rate,size,size_pmf\n6,empirical,1:9\n"):
        done = command(line, table)
        assert (done.column("reorder_point"), done.column("level")) == ([4], [10])
        again = command("evaluate periodic-min-max in.csv", done.out)
        assert again.column("cost") == pytest.approx([8.034111561472])


def test_fill_rate_targets_from_a_column_or_a_flag(command):
    item = model(1, fi.sizes.Constant(1))
    levels = [*item.optimize(fill_rate=[0.9, 0.999]).level, item.optimize().level]
    done = command(UNIT_SIZES, "rate,Fill rate\n1,90%\n1,0.999\n1,\n")
    assert done.column("level", int) == levels
    assert command("optimize lost-sales in.csv", done.out).out == done.out
    # The fill rate that a run achieved is no target for the next.
    plain = command(f"{UNIT_SIZES} --fill-rate 0.999", "rate\n1\n")
    assert plain.column("level", int) == [levels[1]]
    assert command("optimize lost-sales in.csv", plain.out).column("level", int) == [levels[2]]


def test_a_fill_rate_that_is_no_target_is_mentioned(command):
    done = command(UNIT_SIZES, "rate,level,Fill rate\n1,2,99.9%\n")
    assert done.column("level") == [model(1, fi.sizes.Constant(1)).optimize().level]
    assert "name it target_fill_rate" in done.err
    assert "target" not in command(UNIT_SIZES, command(UNIT_SIZES, "rate\n1\n").out).err


def test_bad_rows_are_listed_together_and_the_output_is_left_alone(command):
    table = """item,rate,size,size_mean
a,1,geometric,2

b,-1,geometric,2
c,nan,weibull,2
d,1,geometric,0.5
e,1,geometric,
f,1e25,geometric,2
g,,geometric,2
h,1,geometric,2,3
i,2,geometric,2
"""
    Path("out.csv").write_text("earlier")
    error = command(f"{OPTIMIZE} -o out.csv", table).error
    assert "7 bad rows" in error
    for place in (
        "line 4, column rate: must be at least 0; got '-1'",
        "line 5, column rate: must be a finite number; got 'nan'",
        "line 5, column size: must be one of",
        "line 6, column size_mean: must be at least 1; got '0.5'",
        "line 7, column size_mean",
        "line 8, column rate",
        "line 9, column rate: is blank",
        "line 10: has more cells",
    ):
        assert place in error
    assert Path("out.csv").read_text() == "earlier"
    done = command(f"{OPTIMIZE} --skip-bad-rows")
    assert done.column("item", str) == ["a", "i"]
    assert done.column("level", int) == list(
        model([1, 2], fi.sizes.Geometric(0.5)).optimize().level
    )
    assert "skipped 7 bad rows of 9" in done.err


def test_many_refusals_end_soon_or_are_all_skipped(command):
    table = "rate,holding_cost\n" + "1,0\n1,1\n" * 100
    assert "at least 21 bad rows" in command(UNIT_SIZES, table).error
    assert len(command(f"{UNIT_SIZES} --skip-bad-rows").rows) == 100
    assert "2 bad rows" in command(f"{UNIT_SIZES} --skip-bad-rows", "rate\n-1\nx\n").error


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "give a verb"),
        ("optimise", "Did you mean optimize?"),
        ("optimize lostsales", "Did you mean lost-sales?"),
        ("optimize lost-sales --rate 1", "give --size, --lead-time, --holding-cost"),
        (f"optimize lost-sales {PAPER} --leadtime 3", "Did you mean --lead-time?"),
        (f"optimize lost-sales {PAPER} --rate nan", "--rate must be a finite number"),
        (f"optimize lost-sales {PAPER} --rate 1,5", "--rate must be a number, with a decimal"),
        (f"optimize lost-sales {PAPER} --holding-cost 0", "--holding-cost must be above 0"),
        (f"optimize lost-sales {PAPER} --size-parameter 1", "--size-parameter must be at most"),
        (f"optimize lost-sales {PAPER} --size-mean 9", "--size-mean disagrees"),
        (f"optimize lost-sales {PAPER} --size negative-binomial", "--size-shape is needed"),
        (f"optimize lost-sales --rate 1 {COSTS} --size-pmf '1:2 3'", "--size-pmf must be pairs"),
        (f"optimize lost-sales --rate 1 {COSTS} --size-pmf 1:-2", "weights of at least 0"),
        (f"optimize lost-sales --rate 1 {COSTS} --size-pmf 0:2", "a size above 0"),
        (f"evaluate lost-sales {PAPER} --level 1.5", "--level must be a whole number; got 1.5"),
        ("evaluate lost-sales items.csv", "items.csv has no column level"),
        ("optimize lost-sales items.csv --resupply unit", "error: --resupply must be 'order'"),
        ("optimize lost-sales nothing.csv", "nothing.csv: No such file"),
        ("optimize lost-sales items.csv -o ./items.csv", "is the input"),
        ("optimize lost-sales items.csv -o out.xls", "must end in .csv, .parquet, .json"),
        ("optimize lost-sales items.csv -o no/out.csv", "folder does not exist"),
        ("optimize lost-sales items.csv --encoding rot13", "--encoding must name a text encoding"),
    ],
)
def test_bad_input_names_its_cause(command, line, cause):
    assert cause in command(line).error


@pytest.mark.parametrize("name", MODELS)
def test_every_model_has_help_and_no_two_flags_clash(command, name):
    for verb in ("optimize", "evaluate", "simulate"):
        if hasattr(MODELS[name], verb):
            assert name in command(f"{verb} --help").out
            assert "--holding-cost" in command(f"{verb} {name} --help").out
