import numpy as np
import pytest
from scipy import stats

import fastinv as fi
from fastinv.models.base import about, arguments_of, has_levels_by_member
from fastinv.models.listed import MODELS
from fastinv.plot.stationary import stationary
from fastinv.plot.study import Study

PARAMETERS = {
    "rate": 3,
    "size": fi.sizes.Geometric(0.5),
    "demand": fi.sizes.Poisson(4),
    "steady_rate": 5,
    "mean_size": 10,
    "lead_time": 2,
    "holding_cost": 1,
    "lost_sale_cost": 10,
    "backorder_cost": 9,
    "fixed_cost": 30,
    "life": 4,
    "waste_cost": 2,
    "unit_cost": 1,
}
WITH_ONE_LEVEL = [name for name, model in MODELS.items() if not has_levels_by_member(model)]


def example(name, **changes):
    model, given = MODELS[name], PARAMETERS | changes
    if model is fi.MultiClassMixedDemand:
        given["mean_size"] = [10, 3]
    return model(**{key: given[key] for key in arguments_of(model) if key in given})


def drawn(ax):
    """Each labelled line's points, by its label up to any colon."""
    return {line.get_label().split(":")[0]: line.get_xydata().T for line in ax.lines}


@pytest.mark.parametrize("name", WITH_ONE_LEVEL)
def test_the_parts_add_up_to_the_cost_whose_least_is_marked(name):
    model = example(name)
    best, figure = model.optimize(), fi.plot.overview(model)
    for field, ax in zip(about(model).policy, figure.axes[::3], strict=False):
        lines = drawn(ax)
        along, total = lines["total"]
        parts = lines.keys() & {
            "holding",
            "backorders",
            "lost sales",
            "ordering",
            "waste",
            "units sold",
        }
        np.testing.assert_allclose(sum(lines[part][1] for part in parts), total)
        assert lines["optimum"].ravel() == pytest.approx((getattr(best, field), best.cost))
        assert along[0] < along[total.argmin()] == getattr(best, field) < along[-1]


@pytest.mark.parametrize("name", WITH_ONE_LEVEL)
def test_the_distribution_has_the_mass_and_the_stock_that_the_model_gives(name):
    model = example(name)
    best, (_, units, heights, mean, point_mass) = model.optimize(), stationary(Study(model, {}))
    total = np.sum if point_mass is None else lambda values: np.trapezoid(values, units)
    stock = best.level - units if name == "lost-sales" else units.clip(0)
    found = total(heights), total(heights * units), total(heights * stock)
    assert found == pytest.approx((1, mean, best.on_hand), rel=2e-3)


def test_net_stock_is_the_level_less_the_lead_time_demand():
    model = example("base-stock", size=fi.sizes.Constant(1))
    bars = fi.plot.distribution(model, level=4).axes[0].patches
    units, heights = np.transpose([(bar.get_center()[0], bar.get_height()) for bar in bars])
    np.testing.assert_allclose(heights, stats.poisson.pmf(4 - units.round(), 6), atol=1e-12)


def test_mixed_demand_is_in_stock_as_the_newsvendor_would_have_it():
    lines = drawn(fi.plot.service(example("mixed-demand")).axes[0])
    assert lines["optimum"][1] == pytest.approx(0.9, abs=1e-4)


def test_a_target_a_given_policy_and_a_range():
    model = example("lost-sales")
    lines = drawn(fi.plot.service(model, fill_rate=0.99, level=5).axes[0])
    assert lines["meets the target"][0] == model.optimize(fill_rate=0.99).level
    assert lines["given"].ravel() == pytest.approx((5, model.evaluate(5).fill_rate))
    along, _ = drawn(fi.plot.cost(example("min-max"), reorder_point=range(3, 9)).axes[0])["total"]
    assert along.tolist() == [3, 4, 5, 6, 7, 8]


@pytest.mark.parametrize("name", ["periodic-lost-sales", "perishable"])
@pytest.mark.parametrize("family", ["base-stock", "min-max"])
def test_the_curve_is_of_the_family_that_was_asked_for(name, family):
    model = example(name, lead_time=1, life=3)
    best = model.optimize(policy=family)
    lines = drawn(fi.plot.cost(model, policy=family).axes[0])
    levels, total = lines["total"]
    points = levels - 1 if family == "base-stock" else best.reorder_point
    np.testing.assert_allclose(total, model.evaluate(points, levels).cost)
    assert lines["optimum"].ravel() == pytest.approx((best.level, total.min()))
    assert levels[0] < best.level < levels[-1]


def test_base_stock_has_one_field_to_draw_unless_another_is_asked_for():
    model = example("periodic-lost-sales", lead_time=1)
    assert len(fi.plot.overview(model, policy="base-stock").axes) == 3
    lines = drawn(fi.plot.cost(model, policy="base-stock", level=20).axes[0])
    assert lines["given"].ravel() == pytest.approx((20, model.evaluate(19, 20).cost))
    figure = fi.plot.cost(model, policy="base-stock", level=20, along="reorder_point")
    points, total = drawn(figure.axes[0])["total"]
    np.testing.assert_allclose(total, model.evaluate(points, 20).cost)


def test_the_method_draws_the_curve_too():
    model = example("lost-sales", rate=1, rejection="partial", size=fi.sizes.Logarithmic(0.5))
    assert "approximate" in fi.plot.overview(model).get_suptitle()
    figure = fi.plot.overview(model, method="markov")
    along, total = drawn(figure.axes[0])["total"]
    np.testing.assert_allclose(total, model.evaluate(along, method="markov").cost)
    assert "approximate" not in figure.get_suptitle()


@pytest.mark.parametrize(
    ("name", "changes", "policy"),
    [
        ("lost-sales", {"rate": 0}, {}),
        ("lost-sales", {"holding_cost": 0}, {"level": 9}),
        ("lost-sales", {"rate": 1e5}, {}),
        ("base-stock", {"lead_time": 0}, {}),
        ("base-stock", {}, {"level": -5}),
        ("min-max", {"fixed_cost": 0}, {}),
        ("min-max", {"rate": 0}, {}),
        ("min-max", {}, {"reorder_point": 60, "level": 70}),
        ("mixed-demand", {"steady_rate": 0, "fixed_cost": 1}, {}),
        ("mixed-demand", {"fixed_cost": 0}, {}),
    ],
)
def test_corners_draw_a_curve(name, changes, policy):
    along, total = drawn(fi.plot.overview(example(name, **changes), **policy).axes[0])["total"]
    assert 2 <= len(along) <= 1502
    assert np.isfinite(total).all()


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="size must not be an array"):
        fi.plot.cost(example("shelf", size=fi.sizes.Poisson([1, 2])))
    with pytest.raises(ValueError, match="along must be one of 'level'"):
        fi.plot.cost(example("shelf"), along="quantity")
    with pytest.raises(ValueError, match="model must be a model"):
        fi.plot.cost(fi.Shelf)
