"""C programs get the numbers that the classes give, on this processor and on the oldest."""

import dataclasses
import inspect
import re

import numpy as np
import pytest

import fastinv as fi
from fastinv import kernels
from fastinv.models.base import about, has_members
from fastinv.models.listed import MODELS

pytestmark = pytest.mark.slow

SIZES = {
    "fastinv_table(PMF, 6)": fi.sizes.Empirical([0.1, 0.4, 0.3, 0, 0.2]),
    "fastinv_constant(2)": fi.sizes.Constant(2),
    "fastinv_geometric(0.4)": fi.sizes.Geometric(0.4),
    "fastinv_table(OTHER_PMF, 3)": fi.sizes.Empirical([0, 0.25, 0.75]),
    "fastinv_logarithmic(0.6)": fi.sizes.Logarithmic(0.6),
    "fastinv_shifted_poisson(1.5)": fi.sizes.ShiftedPoisson(1.5),
    "fastinv_poisson(2.5)": fi.sizes.Poisson(2.5),
    "fastinv_negative_binomial(2, 0.3)": fi.sizes.NegativeBinomial(2, 0.3),
}
# A value for each of the sizes. The high rates outgrow the first buffer.
NUMBERS = {
    "rate": [300, 2, 0.5, 3, 250, 400, 4, 1.5],
    "steady_rate": [5, 0, 1, 2, 30, 4, 8, 9],
    "mean_size": [100, 3, 1, 2, 8, 0.5, 7, 20],
    "lead_time": [2, 1, 2, 1, 2, 1, 1, 1],
    "holding_cost": [1, 0.7, 1.3, 2, 0.9, 1.1, 0.6, 1.7],
    "lost_sale_cost": [6, 9, 19, 7, 8, 12, 5, 10],
    "backorder_cost": [6.1, 9.2, 19.3, 7.4, 8.5, 12.6, 5.7, 10.8],
    "life": [2, 1, 2, 3, 2, 1, 2, 2],
    "fixed_cost": [30, 11, 7, 3, 21, 13, 5, 9],
}
FLAGS = {
    "lifo": ("issue", "fifo", "lifo"),
    "partial": ("rejection", "complete", "partial"),
    "at_end": ("cost_at", "start", "end"),
}
PROGRAM = """
#include <stdio.h>
#include "fastinv.h"
const double PMF[] = {0.1, 0.4, 0.3, 0, 0.2, 0}, OTHER_PMF[] = {0, 0.25, 0.75};
double work[1000000], out[10000];
int main(void) {
    const int64_t length = fastinv_workspace_length(20000);
    if (length > 1000000) return 1;
    %s
    return 0;
}
"""
TARGETS = pytest.mark.parametrize(("target", "static"), [("native", True), ("oldest", False)])


def c_calls(name, arguments, fields):
    """A block of C that prints a line for each item in each form, and the number of forms."""
    function, kernel = f"fastinv_{name}", getattr(kernels, name)
    declared = inspect.signature(kernel.py_func).parameters
    kinds = {int: "int64_t", float: "double"}
    arrays = [
        f"const {kinds.get(each.annotation, 'fastinv_sizes')} {key}[] = "
        f"{{{', '.join(map(str, arguments[key]))}}};"
        for key, each in declared.items()
        if key not in FLAGS
    ]
    one, many = (
        ", ".join(str(arguments[key]) if key in FLAGS else key + index for key in declared)
        for index in ("[i]", "")
    )
    each_item = f"for (int i = 0; i < {len(SIZES)}; i++)"
    calls = [
        f"{each_item} if ({function}({one}, &found[i])) return 2;",
        f"if ({function}_many({len(SIZES)}, {many}, found)) return 3;",
    ]
    if hasattr(kernels, f"{name}_in"):
        calls += [f"{each_item} if ({function}_in(work, length, {one}, &found[i])) return 4;"]
    values = ", ".join(f"(double)found[i].{field}" for field in (*fields, "status"))
    show = f'{each_item} printf("{"%.17g " * (len(fields) + 1)}\\n", {values});'
    result = re.sub("_(optimize|evaluate|for_.*)", "_result", function)
    forms = [f"{{ {result} found[{len(SIZES)}]; {call} {show} }}" for call in calls]
    return "\n".join(["{", *arrays, *forms, "}"]), len(forms)


def cases(kind, flag):
    """Each verb's name in C, its arguments, and the class's result."""
    name = about(kind).command.replace("-", "_")
    usual = {each.name: each.default for each in dataclasses.fields(kind)}
    keywords, arguments = {}, {}
    for key in inspect.signature(getattr(kernels, f"{name}_optimize").py_func).parameters:
        if key == "pmf":
            arguments[key] = list(SIZES)
            keywords["size" if "size" in usual else "demand"] = fi.sizes.stack([*SIZES.values()])
        elif key in FLAGS:
            arguments[key], keywords[FLAGS[key][0]] = 7 * flag, FLAGS[key][1 + flag]  # 7 is true
        else:
            arguments[key] = keywords[key] = NUMBERS.get(key, [usual[key]] * len(SIZES))
    model = kind(**keywords)
    best = model.optimize()
    yield f"{name}_optimize", arguments, best
    for target in ("fill_rate", "ready_rate"):
        if hasattr(kernels, f"{name}_for_{target}"):
            aim = {target: np.linspace(0.6, 0.95, len(SIZES)).tolist()}
            yield f"{name}_for_{target}", arguments | aim, model.optimize(**aim)
    policy = {key: (getattr(best, key) + 1).tolist() for key in about(kind).policy}
    yield f"{name}_evaluate", arguments | policy, model.evaluate(**policy)


@TARGETS
def test_every_model_in_every_form(run_c, target, static):
    blocks, expected = [], []
    for kind in (each for each in MODELS.values() if not has_members(each)):
        for flag in (False, True):
            for name, arguments, result in cases(kind, flag):
                fields = getattr(kernels, name).py_func.__annotations__["return"]._fields[:-1]
                block, forms = c_calls(name, arguments, fields)
                rows = np.column_stack([getattr(result, field) for field in fields]).tolist()
                blocks.append(block)
                expected += [(name, [*row, kernels.OK]) for row in rows] * forms
    lines = run_c(PROGRAM % "\n".join(blocks), target=target, static=static).splitlines()
    for line, (name, row) in zip(lines, expected, strict=True):
        assert list(map(float, line.split())) == pytest.approx(row, rel=1e-11, abs=0), name


def test_compound_poisson_demand(run_c):
    calls = [
        f"""fastinv_periodic_base_stock_optimize(fastinv_compound_poisson(1.5, {sizes}), 2, 1, 9, 1,
        &found); printf("%.17g ", found.cost);"""
        for sizes in SIZES
    ]
    code = """
        fastinv_periodic_base_stock_result found;
        fastinv_sizes demand = fastinv_compound_poisson(1.5, fastinv_table(PMF, 6));
        if (fastinv_compound_poisson_pmf(1, demand, 5, out) != FASTINV_BAD_INPUT) return 2;
        demand = fastinv_compound_poisson(1.5, demand);
        if (!fastinv_periodic_base_stock_optimize(demand, 2, 1, 9, 1, &found)) return 3;
"""
    demand = fi.sizes.CompoundPoisson(1.5, fi.sizes.stack([*SIZES.values()]))
    costs = {"holding_cost": 1, "backorder_cost": 9}
    best = fi.PeriodicBaseStock(demand=demand, lead_time=2, cost_at="end", **costs).optimize()
    printed = run_c(PROGRAM % (code + "".join(calls))).split()
    np.testing.assert_allclose(np.array(printed, float), best.cost, 1e-11)


def test_gradients_along_a_curve_out_of_order(run_c):
    code = """
        double rates[] = {90, 90, 90, 90}, ones[] = {1, 1, 1, 1};
        int64_t levels[] = {300, 7, 150, -1};
        fastinv_sizes table = fastinv_table(PMF, 6), sizes[] = {table, table, table, table};
        fastinv_lost_sales_gradient_result found[4];
        for (int form = 0; form < 4; form++) {
            if (form < 2) fastinv_lost_sales_gradient_many(
                3 + form, rates, sizes, ones, ones, ones, 1, levels, "fill_rate", out, 5, found);
            for (int i = 0; i < 3; i++) {
                if (form == 2) fastinv_lost_sales_gradient(
                    90, table, 1, 1, 1, 1, levels[i], "fill_rate", out + 5 * i, 5, found + i);
                if (form == 3) fastinv_lost_sales_gradient_in(work, length,
                    90, table, 1, 1, 1, 1, levels[i], "fill_rate", out + 5 * i, 5, found + i);
                printf("%.17g %.17g ", found[i].value, found[i].rate);
                for (int k = 5 * i; k < 5 * i + 5; out[k++] = 0) printf("%.17g ", out[k]);
            }
        }
        if (found[3].status != FASTINV_BAD_INPUT) return 2;
        if (fastinv_lost_sales_gradient(90, table, 1, 1, 1, 1, 7, NULL, NULL, 0, found)) return 3;
        if (!fastinv_lost_sales_gradient(90, table, 1, 1, 1, 1, 7, NULL, NULL, 1, found)) return 4;
        if (!fastinv_lost_sales_gradient(90, table, 1, 1, 1, 1, 7, "", NULL, 0, found)) return 5;"""
    size = SIZES["fastinv_table(PMF, 6)"]
    model = fi.LostSales(rate=90, size=size, lead_time=1, rejection="partial")
    slope = model.gradient([300, 7, 150], "fill_rate")
    expected = np.column_stack([slope.value, slope.rate, slope.size])
    printed = np.array(run_c(PROGRAM % code).split(), float)
    np.testing.assert_allclose(printed.reshape(4, 3, 7), [expected] * 4, 1e-11)


def arrays_and_their_calls():
    """Each as (function, its arguments but the last, the values that it must write)."""
    for sizes, size in SIZES.items():
        yield "compound_poisson_pmf", f"40, {sizes}, 300", fi.compound_poisson_pmf(40, size, 300)
        for partial, rule in enumerate(["complete", "partial"]):
            found = fi.LostSales(rate=9, size=size, lead_time=1, rejection=rule).distribution(70)
            yield "lost_sales_distribution", f"9, {sizes}, {partial}, 70", found
    for log in (0, 1):
        for n in (0, 40):
            yield "stirling1_table", f"{n}, {log}", fi.special.stirling1_table(n, log=log)
            yield "stirling2_table", f"{n}, {log}", fi.special.stirling2_table(n, log=log)
        for j, z in [(3, 0.5), (40, 0.9), (20, 1e-9)]:
            yield "polylog_neg", f"{j}, {z}, {log}", fi.special.polylog_neg(j, z, log=log)
    yield "polylog_neg", "25, -0.7, 0", fi.special.polylog_neg(25, -0.7)
    yield "jonquiere_terms", "30, 500", fi.special.jonquiere_terms(30, 500)


@TARGETS
def test_distributions_and_special_functions(run_c, target, static):
    blocks, expected = [], []
    for name, arguments, values in arrays_and_their_calls():
        has_buffer = name not in ("polylog_neg", "jonquiere_terms")
        for start in [f"{name}(", *[f"{name}_in(work, length, "] * has_buffer]:
            expected.append((start + arguments, np.append(values, -7)))  # nothing past the end
            blocks.append(f"""
                for (int i = 0; i < 10000; i++) out[i] = work[i] = -7;
                if (fastinv_{start}{arguments}, out)) return 2;
                for (int i = 0; i <= {np.size(values)}; i++) printf("%.17g ", out[i]);
                puts("");""")
    lines = run_c(PROGRAM % "".join(blocks), target=target, static=static).splitlines()
    for line, (call, values) in zip(lines, expected, strict=True):
        np.testing.assert_allclose(np.array(line.split(), float), values, 1e-11, err_msg=call)


def test_a_network_whose_locations_have_tables_of_their_own(run_c):
    code = """
    double first[] = {0, .5, .3, 0, 0, 0, .2}, second[] = {0, .7, 0, 0, .3};
    double third[13] = {[6] = .5, [12] = .5};
    fastinv_sizes sizes[] = {
        fastinv_table(first, 7), fastinv_table(second, 5), fastinv_table(third, 13)};
    double rates[] = {1, .5, .2}, times[] = {1, 2, 1}, h[] = {1, 1, 1}, b[] = {20, 20, 10};
    fastinv_two_echelon_result best[3];
    int status = fastinv_two_echelon_optimize(3, rates, sizes, times, h, b, 3, .5, 0, best);
    printf("%d %d %.6f ", status, (int)best[2].level, best[0].cost);
    double quarters[] = {.25, .25, .25, .25}, local[] = {1, .75, .5, .25};
    fastinv_serial_result stages[4];
    fastinv_serial_optimize(4, 16, fastinv_constant(1), quarters, local, 9, stages);
    printf("%d ", (int)stages[3].echelon_level);
    printf("%d", fastinv_serial_optimize(4, 16, fastinv_constant(1), NULL, local, 9, stages));
    """
    assert run_c(PROGRAM % code) == "0 12 34.289162 22 1"


def test_an_item_with_classes_has_one_result(run_c):
    code = """
    double rates[] = {1, 1, 1, -1, 10, .2}, means[] = {10, 100, 1, 1, 2, 200};
    double fives[] = {5, 5, 5}, fixed[] = {200, 200, 200}, ones[] = {1, 1, 1};
    fastinv_mixed_demand_result found[4] = {[1].cost = -7, [3].cost = -7};
    if (fastinv_multi_class_mixed_demand_optimize(2, 5, rates, means, 200, 1, 5, found)) return 2;
    printf("%.6f %.0f ", found[0].cost, found[1].cost);
    if (fastinv_multi_class_mixed_demand_evaluate_in(work, length,
        2, 5, rates, means, 200, 1, 5, found[0].reorder_point, found[0].level, found + 2)) return 3;
    printf("%.6f ", found[2].cost);
    fastinv_multi_class_mixed_demand_optimize_many(
        3, 2, fives, rates, means, fixed, ones, fives, found);
    printf("%.6f %d %.6f ", found[0].cost, found[1].status, found[2].cost);
    fastinv_multi_class_mixed_demand_optimize_many(3, 2, NULL, rates, means, 0, 0, 0, found);
    printf("%d %.0f", found[2].status, found[3].cost);
    """
    assert run_c(PROGRAM % code) == "174.210103 -7 174.210103 174.210103 1 113.064097 1 -7"


def test_many_networks_and_a_network_in_a_buffer(run_c):
    code = """
    fastinv_sizes a = fastinv_table(PMF, 6), b = fastinv_table(OTHER_PMF, 3);
    fastinv_sizes sizes[] = {a, b, b, a, fastinv_geometric(0.4), a};
    double rates[] = {1, .5, -1, 1, 300, 2}, ones[] = {1, 1, 1, 1, 1, 1}, times[] = {3, 2, 1};
    double aims[] = {.9, .8, .9, .9, .95, .7};
    fastinv_two_echelon_result found[6];
    int status = fastinv_two_echelon_for_fill_rate_many(
        3, 2, rates, sizes, ones, ones, ones, times, ones, 0, aims, found);
    if (status != FASTINV_BAD_INPUT || !found[3].status || found[3].level != -1) return 2;
    for (int item = 0; item < 3; item += 2) {
        int at = 2 * item;
        printf("%d %.17g ", (int)found[at + 1].level, found[at].cost);
        if (fastinv_two_echelon_for_fill_rate_in(work, length, 2, rates + at, sizes + at, ones,
            ones, ones, times[item], 1, 0, aims + at, found)) return 3;
        printf("%d %.17g ", (int)found[1].level, found[0].cost);
    }
    for (int64_t shorter = 0; shorter < 3000; shorter += 37) {
        work[shorter] = -7;
        status = fastinv_two_echelon_for_fill_rate_in(work, shorter, 2, rates + 4, sizes + 4, ones,
            ones, ones, 1, 1, 0, aims, found);
        if (status != FASTINV_NO_SPACE || found[1].status != status) return 4;
        if (work[shorter] != -7) return 5;
    }
    fastinv_serial_result stages[4];
    double holding[] = {2, 1, 3, 1}, owing[] = {9, 5};
    if (fastinv_serial_optimize_many(2, 2, rates, sizes, ones, holding, owing, stages)) return 6;
    printf("%d %.17g ", (int)stages[3].level, stages[2].cost);
    """
    a, b = SIZES["fastinv_table(PMF, 6)"], SIZES["fastinv_table(OTHER_PMF, 3)"]
    terms = {"lead_time": 1, "holding_cost": 1, "backorder_cost": 1}
    expected = []
    for rates, sizes, time, aims in [
        ([1, 0.5], [a, b], 3, [0.9, 0.8]),
        ([300, 2], [fi.sizes.Geometric(0.4), a], 1, [0.95, 0.7]),
    ]:
        size = fi.sizes.stack(sizes)
        network = fi.TwoEchelon(rate=rates, size=size, warehouse_lead_time=time, **terms)
        best = network.optimize(fill_rate=aims)
        expected += [best.level[1], best.cost] * 2
    series = fi.Serial(rate=0.5, size=b, lead_time=1, holding_cost=[3, 1], backorder_cost=5)
    expected += [series.optimize().level[1], series.optimize().cost]
    np.testing.assert_allclose(np.array(run_c(PROGRAM % code).split(), float), expected, 1e-11)
