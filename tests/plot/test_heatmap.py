import numpy as np
import pandas as pd
import polars as pl
import pytest

import fastinv as fi

RATES, LEAD_TIMES = np.linspace(0.5, 5, 14), np.array([3, 7, 14])
FIXED = {"size": fi.sizes.Geometric(0.5), "holding_cost": 1, "lost_sale_cost": 20}


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    grid = {"rate": RATES, "lead_time": LEAD_TIMES, "rejection": ["complete", "partial"]}
    directory = tmp_path_factory.mktemp("plot") / "a [sweep]"
    return fi.sweep(fi.LostSales, directory, progress=False, **grid, **FIXED)


def cells(figure):
    return figure.axes[0].collections[0].get_array()


def test_a_directory_and_any_data_frame_give_the_results(sweep):
    model = fi.LostSales(rate=RATES, lead_time=LEAD_TIMES[:, None], rejection="partial", **FIXED)
    frame = pl.read_parquet(sorted(sweep.glob("part-*")), glob=False).sample(
        fraction=1, shuffle=True, seed=1
    )
    for table in (sweep, frame, frame.lazy(), pd.DataFrame(frame.to_dict(as_series=False))):
        figure = fi.plot.heatmap(table, "rate", "lead_time", "cost", where={"rejection": "partial"})
        np.testing.assert_allclose(cells(figure), model.optimize().cost)


def test_words_make_an_axis_and_a_value_needs_only_seven_digits(sweep):
    figure = fi.plot.heatmap(sweep, "lead_time", "rejection", "level", where={"rate": 0.8461538})
    assert [tick.get_text() for tick in figure.axes[0].get_yticklabels()] == ["complete", "partial"]
    expected = fi.LostSales(rate=RATES[1], lead_time=LEAD_TIMES, **FIXED).optimize().level
    assert cells(figure)[0].tolist() == expected.tolist()


def test_missing_cells_are_blank_and_long_axes_are_thinned():
    x = np.geomspace(1, 1e4, 4000)
    table = {"x": np.append(x, 1), "y": [0] * 4000 + [1], "z": np.append(x, -1)}
    figure = fi.plot.heatmap(table, "x", "y", "z")
    assert cells(figure).count(axis=1).tolist() == [1500, 1]
    assert (cells(figure)[0, -1], figure.axes[0].get_xscale()) == (1e4, "log")


@pytest.mark.parametrize(
    ("columns", "where", "message"),
    [
        ("rate lead_time cost", {}, r"vary: rejection \(from complete to partial\)\. Fix"),
        ("rate holding_cost cost", {}, "vary: rejection .*, lead_time"),
        ("rate lead cost", {}, "y must be one of .*'lead_time'"),
        ("rate rate cost", {}, "y must differ from x"),
        ("rate lead_time size", {}, "value must be a column of numbers"),
        ("rate rejection cost", {"lead_time": 8}, "such as 3, 7, 14; got 8"),
        ("rate lead_time cost", {"rejection": "x"}, "such as complete, partial"),
    ],
)
def test_bad_requests_are_named(sweep, columns, where, message):
    with pytest.raises(ValueError, match=message):
        fi.plot.heatmap(sweep, *columns.split(), where=where)


def test_bad_tables_are_named(tmp_path):
    with pytest.raises(ValueError, match="holds no part of a sweep"):
        fi.plot.heatmap(tmp_path, "x", "y", "cost")
    (tmp_path / "part-00000.parquet").write_text("not Parquet")
    with pytest.raises(ValueError, match="cannot be read"):
        fi.plot.heatmap(tmp_path, "x", "y", "cost")
    with pytest.raises(ValueError, match="vary: level"):
        fi.plot.heatmap(
            {"x": [1, 1], "y": [1, 1], "level": [3, 4], "cost": [5, 6]}, "x", "y", "cost"
        )
