"""The verbs on a table with a row an item."""

from typing import Any

import polars as pl

from fastinv.catalogue.job import Job
from fastinv.catalogue.solve import solve, take_read_options
from fastinv.files.options import Source
from fastinv.models.base import Model
from fastinv.models.listed import model_class


def optimize(
    model: type[Model] | str, table: Source | None = None, /, **keywords: object
) -> pl.DataFrame:
    """The best policy for each row of a table.

    Parameters
    ----------
    model
        A model's class, such as `fastinv.LostSales`, or its name on the command line.
    table
        A file's path, a polars or pandas data frame, or a mapping of columns, such as `fit` gives.
        A column that is named like a parameter gives it. Sizes are `size`, which names a family,
        with `size_parameter` or `size_mean`, and `size_shape`; or `size_pmf`, like "1:5 6:3 12:2".
    **keywords
        The command's flags, with _ for -. A parameter of the model or of its method stands in for a
        missing column or a blank cell, and `size` may be one of `fastinv.sizes`. `holding_rate`,
        which is a year, and `margin` give the costs as shares of `price`. `skip_bad_rows`,
        `decimal`, `encoding`, `sheet` and `header_row` are as in `fit`.

    Returns
    -------
    The table's columns in order, a column for each parameter given as a keyword, and then the
    fields of the method's result. Bad rows are one `ValueError` that lists them. With
    `errors="keep"` they have blanks instead, and a last column has the kernels' `status`.

    Examples
    --------
    >>> items = {"item": ["bolt", "nut"], "rate": [2, 3], "size_pmf": ["1:4 6:6", "1:1"]}
    >>> levels = fi.optimize(fi.LostSales, items, lead_time=7, holding_cost=1, lost_sale_cost=20)
    >>> levels.select("item", "level").rows()
    [('bolt', 78), ('nut', 27)]
    """
    return _frame("optimize", model, table, keywords)


def evaluate(
    model: type[Model] | str, table: Source | None = None, /, **keywords: object
) -> pl.DataFrame:
    """The cost and service of each row's policy, which is in columns or `keywords`.

    `model`, `table`, the other keywords and the result are as in `optimize`.

    Examples
    --------
    >>> items = {"rate": [2, 4], "level": [2, 2]}
    >>> fi.evaluate(fi.LostSales, items, size=fi.sizes.Constant(1), lead_time=1)["fill_rate"][0]
    0.6
    """
    return _frame("evaluate", model, table, keywords)


def simulate(
    model: type[Model] | str, table: Source | None = None, /, **keywords: object
) -> pl.DataFrame:
    """Each row's measures by simulation, each beside `<measure>_error`, its standard error.

    `model`, `table` and the `keywords` are as in `evaluate`, with `horizon` and `seed` as well.

    >>> items = {"rate": [2, 4], "level": [2, 2], "size_pmf": ["1:1", "1:1"]}
    >>> found = fi.simulate(fi.LostSales, items, lead_time=1, horizon=1e5, seed=1)
    >>> found["fill_rate"].round(2).to_list()
    [0.6, 0.38]
    """
    return _frame("simulate", model, table, keywords)


def _frame(
    verb: str, model: type[Model] | str, table: Source | None, keywords: dict[str, Any]
) -> pl.DataFrame:
    options = take_read_options(keywords)
    return pl.DataFrame(solve(Job(model_class(model), verb), table, keywords, options).columns)
