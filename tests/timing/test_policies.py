"""`benchmark` with a model. The gaps are checked against sums of Poisson probabilities."""

import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import fastinv as fi
from fastinv.cli import main
from fastinv.models.base import cost_under_target
from fastinv.models.listed import MODELS
from fastinv.timing import clock
from fastinv.timing.summary import as_text

RATES = np.linspace(0.5, 30, 40)
UNIT = fi.sizes.Constant(1)
SHOP = fi.BaseStock(rate=RATES, size=UNIT, lead_time=1, holding_cost=1, backorder_cost=9)
MIN_MAX = fi.MinMax(**vars(SHOP), fixed_cost=20)
LEVELS = np.arange(100)


def newsvendor(rates):
    """Return the stock, the backorders and the fill rate, by item and level."""
    demand = np.arange(200)
    chances = stats.poisson.pmf(demand, rates[:, None])
    left = LEVELS - demand[:, None]
    return chances @ left.clip(0), chances @ (-left).clip(0), chances @ (left > 0)


def normal(model):
    return np.round(model.rate + np.sqrt(model.rate)).astype(int)


def rows(algorithms, model=SHOP, **options):
    times = fi.benchmark(algorithms, model=model, **options)
    return {row["algorithm"]: row for row in times.iter_rows(named=True)}


def test_gaps_are_those_of_a_brute_force():
    held, owed, _ = newsvendor(RATES)
    costs = held + 9 * owed
    gaps = costs[np.arange(40), normal(SHOP)] / costs.min(axis=1) - 1
    found = rows([normal, "auto"])
    expected = [gaps.mean(), gaps.max(), np.mean(gaps == 0), gaps.argmax()]
    names = ("gap", "worst_gap", "optimal_share", "worst_index")
    assert [found["normal"][name] for name in names] == pytest.approx(expected)
    assert found["normal"]["worst_item"] == f"rate={RATES[gaps.argmax()]:.6g}"
    assert [found["auto"][name] for name in names] == [0, 0, 1, None]
    assert {(row["reference"], row["exact"], row["status"]) for row in found.values()} == {
        ("optimum", True, "ok")
    }
    assert "missed_share" not in found["auto"]


@pytest.mark.parametrize("costs", [{}, {"holding_cost": None, "backorder_cost": None}])
def test_a_policy_that_misses_its_target_is_counted_and_has_no_gap(costs):
    held, _, filled = newsvendor(RATES)
    targets = np.linspace(0.5, 0.9, 40)
    chosen = (np.arange(40), normal(SHOP))
    meets = filled[chosen] >= targets
    least = np.where(filled >= targets[:, None], held, np.inf).min(axis=1)
    gaps = (held[chosen] / least - 1)[meets]

    def aware(model, fill_rate):
        return stats.poisson.ppf(fill_rate, model.rate) + 1

    found = rows([normal, aware], SHOP.replace(**costs), fill_rate=targets)
    assert 0 < found["normal"]["missed_share"] == np.mean(~meets) < 1
    assert 0 < found["normal"]["gap"] == pytest.approx(gaps.mean())
    assert found["normal"]["optimal_share"] == np.sum(gaps == 0) / 40
    assert (found["aware"]["optimal_share"], found["aware"]["missed_share"]) == (1, 0)


def test_any_form_of_a_policy():
    best = MIN_MAX.optimize()
    forms = {
        "arrays of its own": lambda model: (best.reorder_point, best.level),
        "list": lambda model: list(model.optimize()[:2]),
        "polars": lambda model: pl.DataFrame(model.optimize()._asdict()),
        "pandas": lambda model: pd.DataFrame(model.optimize()._asdict()),
        "result": lambda model: model.optimize(),
        "mapping": lambda model: model.optimize(errors="keep")._asdict(),
    }
    assert {(row["optimal_share"], row["items"]) for row in rows(forms, MIN_MAX).values()} == {
        (1, 40)
    }
    constant = rows({"constant": lambda model: (5, 30)}, MIN_MAX)["constant"]
    assert constant["gap"] == pytest.approx(np.mean(MIN_MAX.evaluate(5, 30).cost / best.cost - 1))


def test_failures_get_a_row_and_the_rest_go_on():
    def crossed(model):
        best = model.optimize()
        return np.where(model.rate > 29, best.level, best.reorder_point), best.level

    algorithms = {
        "raises": lambda model: 1 / 0,
        "crossed": crossed,
        "fractions": lambda model: (model.rate, model.rate + 10),
        "one field": lambda model: model.rate,
        "three fields": lambda model: (1, 2, 3),
        "column": lambda model: (0, np.ones((40, 1))),
        "words": lambda model: ("low", "high"),
        "nothing": lambda model: None,
        "auto": "auto",
    }
    times = fi.benchmark(algorithms, model=MIN_MAX)
    expected = [
        "raised ZeroDivisionError: division by zero",
        "gave an impossible policy for 2 of 40 items, first at rate=29.2436: reorder_point must be",
        "gave an impossible policy for 39 of 40 items, first at rate=0.5: reorder_point must be a",
        "gave no level, where a policy is a tuple (reorder_point, level)",
        "gave 3 fields",
        "gave a level of the shape (40, 1), and not (40,)",
        "gave a reorder_point that is no number",
        "gave no reorder_point",
        "ok",
    ]
    assert [
        got[: len(each)] for got, each in zip(times["status"], expected, strict=True)
    ] == expected
    assert times["gap", "optimal_share", "failed_share"].row(1) == (0, 0.95, 0.05)
    assert times["seconds"].is_not_null().arg_true().to_list() == [1, 2, 8]
    assert as_text(times)["optimal"][:2] == ["", "95.0%"]
    legend = [text.get_text() for text in fi.plot.benchmark(times).axes[0].get_legend().texts]
    assert legend[:2] == ["raises, no answer", "crossed, no possible policy for 5%"]


def test_answers_that_would_be_paired_with_the_wrong_items():
    model = MIN_MAX.replace(rate=pd.Series([1.0, 9.0], ["a", "b"]))
    best = model.optimize()
    algorithms = {
        "pairs": lambda model: list(zip(*best[:2], strict=True)),
        "reversed": lambda model: (0, pd.Series(best.level, ["a", "b"])[::-1]),
        "leaves": lambda model: sys.exit(3),
    }
    pairs, reversed_, leaves = fi.benchmark(algorithms, model=model)["status"]
    assert pairs.startswith("gave a list of tuples")
    assert reversed_.startswith("gave a level that has its index in another order")
    assert leaves == "raised SystemExit: 3"


def test_an_algorithm_that_waits_is_named_and_bound_by_the_budget(spend, monkeypatch):
    waits = []
    monkeypatch.setattr(clock, "perf_counter", lambda: clock.process_time() + sum(waits))

    def waiting(model):
        spend(1e-5)
        waits.append(0.01 * np.size(model.rate) + 0.1)
        return normal(model)

    found = rows([waiting])["waiting"]
    assert (found["status"], found["seconds"]) == (clock.WAITED, pytest.approx(1e-5 / 40))
    assert sum(waits) < 3
    assert rows([waiting], budget=0.25)["waiting"]["status"].startswith("stopped")


def test_a_function_that_fails_on_one_item_is_still_bound_by_the_budget(spend):
    def squeezed(model):
        spend(0.2 * len(np.squeeze(model.rate)))
        return normal(model)

    assert rows([squeezed])["squeezed"]["items"] == 10


def test_the_time_is_that_of_an_item_and_the_budget_stops_a_slow_algorithm(spend):
    given = []

    def taking(seconds):
        def algorithm(model):
            spend(seconds * model.rate.size)
            given.append((seconds, model.rate.size))
            return normal(model)

        return algorithm

    found = rows({"quick": taking(0.001), "slow": taking(0.2)}, budget=3)
    assert [row["seconds"] for row in found.values()] == pytest.approx([0.001, 0.2])
    assert [row["items"] for row in found.values()] == [40, 10]
    assert found["slow"]["status"] == "stopped: past the budget of 3 s, after 10 of 40 items"
    assert max(count for seconds, count in given if seconds == 0.2) == 10
    assert 0 < found["slow"]["worst_gap"] <= found["quick"]["worst_gap"]
    assert given[-7:] == [(0.001, 40)] * 7


def test_several_models_and_their_own_methods():
    costs = {"fixed_cost": 50, "holding_cost": 1}
    mixed = fi.MixedDemand(steady_rate=5, rate=[1, 2], mean_size=10, backorder_cost=5, **costs)
    sizes = fi.sizes.Poisson([[7], [20]])
    models = {"shelf": fi.Shelf(rate=[1, 2, 4], size=sizes, lost_sale_cost=5, **costs), "m": mixed}
    times = fi.benchmark(model=models)
    assert times["algorithm"].to_list() == [
        "auto",
        "renewal",
        "jonquiere",
        "exact",
        "closed-form",
        "eoq",
    ]
    assert times["items"].to_list() == [6, 6, 6, 2, 2, 2]
    assert times["gap"][:4].to_list() == [0] * 4
    eoq = mixed.evaluate(*mixed.optimize(method="eoq")[:2]).cost / mixed.optimize().cost - 1
    assert times["worst_gap"][5] == pytest.approx(eoq.max())
    assert fi.benchmark("eoq", model=models)["status"].to_list() == [
        "is not a method of Shelf",
        "ok",
    ]
    assert len(fi.plot.benchmark(times).axes) == 2


def test_own_methods_that_do_not_suit_the_sizes_are_left_out():
    shelf = fi.Shelf(rate=[1, 2], size=UNIT, lost_sale_cost=5, fixed_cost=50, holding_cost=1)
    assert fi.benchmark(model=shelf)["algorithm"].to_list() == ["auto", "renewal"]


@pytest.mark.slow
def test_partial_rejection_is_priced_by_the_chain_if_that_takes_part(caplog):
    model = fi.LostSales(
        rate=np.linspace(0.1, 0.6, 11),
        size={1: 0.9, 20: 0.1},
        lead_time=7,
        holding_cost=1,
        lost_sale_cost=30,
        rejection="partial",
    )
    assert fi.benchmark(model=model)["algorithm"].to_list() == ["auto", "convolution"]
    assert "add 'markov' to the algorithms" in caplog.text

    costs = model.evaluate(np.arange(30)[:, None], method="markov").cost
    gaps = costs[model.optimize().level, np.arange(11)] / costs.min(axis=0) - 1
    algorithms = {"auto": "auto", "markov": "markov", "ample": lambda model: 10_000}
    found = rows(algorithms, model, budget=60)
    assert 0 < found["auto"]["gap"] == pytest.approx(gaps.mean())
    assert [found["markov"][name] for name in ("gap", "exact", "reference")] == [0, True, "optimum"]
    assert [found["ample"][name] for name in ("failed_share", "exact")] == [0, False]

    found = rows(["auto", "markov"], model, fill_rate=0.5, budget=60)
    assert found["markov"]["missed_share"] == 0
    assert found["auto"]["optimal_share"] < found["markov"]["optimal_share"] == 1

    found = rows(["auto", "markov"], model.replace(rate=[0.1, 500]))
    assert (found["auto"]["reference"], found["auto"]["exact"]) == ("best found", False)
    assert found["markov"]["failed_share"] == 0.5


def test_an_approximate_method_is_priced_by_the_exact_model():
    network = fi.TwoEchelon(
        rate=[[2, 2, 2], [1, 5, 0.5]],
        size=UNIT,
        lead_time=1,
        warehouse_lead_time=[2, 6],
        holding_cost=1,
        backorder_cost=9,
    )
    plan = network.optimize(method="metric")
    gaps = network.evaluate(*plan[:2]).cost / network.optimize().cost - 1
    found = rows(["metric"], network)["metric"]
    assert (found["gap"], found["exact"]) == (pytest.approx(gaps.mean()), True)
    plan = network.optimize(method="metric", fill_rate=0.9)
    misses = network.evaluate(*plan[:2]).fill_rate.min(axis=1) < 0.9
    assert rows(["metric"], network, fill_rate=0.9)["metric"]["missed_share"] == misses.mean() > 0


def test_without_a_proof_the_gap_is_to_the_best_policy_found(monkeypatch, caplog):
    model = fi.LostSales(
        rate=[0.5, 1],
        size=fi.sizes.Logarithmic(0.6),
        lead_time=2,
        holding_cost=1,
        lost_sale_cost=9,
        rejection="partial",
    )
    found = rows(["auto", "recursion"], model)["auto"]
    assert (found["reference"], found["exact"]) == ("best found", False)
    assert "runs the same search as 'auto'" in caplog.text

    search = fi.BaseStock._optimize
    monkeypatch.setattr(
        fi.BaseStock, "_optimize", lambda own, goal: search(own.replace(backorder_cost=1), goal)
    )
    found = rows({"auto": "auto", "right": lambda own: stats.poisson.ppf(0.9, own.rate)})
    assert found["right"]["gap"] == 0 < found["auto"]["gap"]
    assert found["auto"]["reference"] == "best found"


def test_items_past_the_limits_of_our_search_leave_the_others_judged():
    found = rows("auto", SHOP.replace(rate=[1, 1e9, 2]))["auto"]
    assert found["status"].startswith("gave no policy for 1 of 3 items, first at rate=1e+09: rate")
    assert (found["gap"], found["reference"]) == (0, "best found")


def test_a_least_cost_of_zero():
    found = rows({"none": lambda model: 0, "one": lambda model: 1}, SHOP.replace(rate=0))
    assert (found["none"]["gap"], found["one"]["gap"]) == (0, np.inf)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"algorithms": "renewal"}, "algorithm must be one of 'auto'"),
        ({"model": fi.BaseStock}, "model must be a model"),
        ({"model": {}}, "at least one model"),
        ({"model": SHOP.replace(rate=[])}, "at least one item"),
        ({"model": SHOP.replace(backorder_cost=None)}, "backorder_cost is needed"),
        ({"model": SHOP.replace(rate=1, holding_cost=[1, 0])}, r"above 0 .*\(at holding_cost=0\)"),
        ({"level": 100}, "level cannot be set beside a model"),
        ({"fill_rate": 1}, "fill_rate must be below 1"),
        ({"fill_rate": [0.9, 0.8]}, "do not broadcast"),
        ({"ready_rate": 0.9}, "not a target that BaseStock takes"),
        ({"model": None, "fill_rate": 0.9}, "fill_rate needs a model"),
    ],
)
def test_bad_input(options, cause):
    with pytest.raises(ValueError, match=cause):
        fi.benchmark(**{"model": SHOP} | options)


VALUES = {
    "rate": [[1.0], [2.0]],
    "size": fi.sizes.Geometric(0.5),
    "demand": fi.sizes.Poisson([1.5, 3]),
    "lead_time": 1,
    "warehouse_lead_time": 2,
    "life": 2,
    "steady_rate": 3,
    "mean_size": 4,
    "holding_cost": 2,
    "backorder_cost": 19,
    "lost_sale_cost": 19,
    "fixed_cost": 3,
    "waste_cost": 4,
    "transshipment_cost": 1,
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", MODELS.values(), ids=MODELS)
def test_every_model(kind):
    values = {name: VALUES[name] for name in VALUES.keys() & kind.__dataclass_fields__}
    if "backorder_cost" in values:
        values.pop("lost_sale_cost", None)
    model = kind(**values)
    found = rows({"auto": "auto", "again": lambda own: own.optimize()}, model)
    assert {(row["items"], row["gap"], row["status"]) for row in found.values()} == {(2, 0, "ok")}
    has_local_search = kind in (fi.PeriodicLostSales, fi.Perishable, fi.Transshipment)
    assert (found["auto"]["reference"] == "best found") == has_local_search
    if issubclass(kind, fi.Shelf | fi.MixedDemand | fi.Serial):
        return
    found = rows("auto", model, fill_rate=0.6)["auto"]
    assert (found["optimal_share"], found["missed_share"]) == (1, 0)
    free = dict.fromkeys(values.keys() & {"backorder_cost", "lost_sale_cost"}, 0)
    best = model.replace(**free).optimize(fill_rate=0.6)
    np.testing.assert_allclose(
        cost_under_target(model, model.optimize(fill_rate=0.6)), best.cost, rtol=1e-9
    )


class TestCommand:
    FLAGS = ("--lead-time", "1", "--holding-cost", "1", "--backorder-cost", "9")

    @pytest.fixture(autouse=True)
    def folder(self, tmp_path, monkeypatch):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "path", [*sys.path])
        (tmp_path / "my_rule.py").write_text("def four(model):\n    return 4\n")

    def run(self, *words):
        assert main(["benchmark", *words, *self.FLAGS, "-o", "times.csv"]) == 0
        return pl.read_csv("times.csv")

    def test_a_grid(self, tmp_path):
        grid = ["--rate", "0.5:30:40", "--size", "constant,geometric", "--size-mean", "1"]
        times = self.run("base-stock", *grid, "--algorithm", "my_rule:four", "--plot", "gaps.png")
        expected = rows({"four": lambda model: 4})["four"]["gap"]
        assert times["model"].to_list() == ["size=constant"] * 2 + ["size=geometric"] * 2
        assert times["gap"].to_list() == pytest.approx([0, expected] * 2)
        assert (tmp_path / "gaps.png").read_bytes().startswith(b"\x89PNG")

    def test_a_file_with_several_families_is_one_model(self, tmp_path, capsys):
        lines = ["item,rate,size,size_mean,size_pmf", "a,2,geometric,1.5,", "bad,-1,constant,1,"]
        (tmp_path / "items.csv").write_text("\n".join([*lines, "c,9,empirical,,1:1 5:1"]))
        command = ["base-stock", "items.csv", "--algorithm", "my_rule:four"]
        assert main(["benchmark", *command, *self.FLAGS]) == 2
        assert "line 3, column rate" in capsys.readouterr().err
        row = self.run(*command, "--skip-bad-rows").row(1, named=True)
        item = SHOP.replace(rate=9, size={1: 0.5, 5: 0.5})
        assert row["worst_gap"] == pytest.approx(item.evaluate(4).cost / item.optimize().cost - 1)
        assert (row["items"], row["worst_index"], row["worst_item"]) == (2, 2, "line 4 (item 'c')")

    def test_a_file_of_networks(self, tmp_path):
        lines = ["item,location,rate", "a,x,1", "a,y,2", "b,x,3", "c,x,4", "c,y,1"]
        (tmp_path / "parts.csv").write_text("\n".join(lines))
        flags = ["--size", "constant", "--size-mean", "1", "--warehouse-lead-time", "3"]
        times = self.run("two-echelon", "parts.csv", *flags, "--fill-rate", "0.9")
        assert times["model", "algorithm", "items"].rows() == [
            ("locations=2", "auto", 2),
            ("locations=2", "metric", 2),
            ("locations=1", "auto", 1),
            ("locations=1", "metric", 1),
        ]
        assert times["missed_share"][0] == 0
