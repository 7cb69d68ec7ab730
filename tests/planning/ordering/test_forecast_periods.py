"""How the periods of a user's forecast are matched to those after the history."""

import datetime

import numpy as np
import polars as pl
import pytest

import fastinv as fi


def weeks(last, count=8):
    last = datetime.date.fromisoformat(last)
    return [str(last - datetime.timedelta(weeks=n)) for n in reversed(range(count))]


TO_WEEK_26 = weeks("2025-06-23")
TO_JUNE = [f"2025-0{month}" for month in range(1, 7)]


def demands(periods, forecast, count=2, **keywords):
    """The means of the first periods after a history of these `periods`."""
    history = {"item": ["A"], **{each: [5] for each in periods}}
    stock = {"item": ["A"], "on_hand": [0]}
    terms = {"forecast": forecast, "fill_rate": 0.9, **keywords}
    return [
        fi.order(history, stock, lead_time=lead, **terms)["expected_demand"][0]
        for lead in range(count)
    ]


def numbered(word, numbers):
    """A forecast whose means are the numbers of its periods."""
    return {"item": ["A"], **{f"{word}{number}": [number] for number in numbers}}


@pytest.mark.parametrize(
    ("periods", "word", "numbers", "first"),
    [
        (TO_WEEK_26, "Week ", range(24, 30), [27, 28]),
        (TO_WEEK_26, "KW", range(2, 53), [27, 28]),
        (TO_WEEK_26, "", range(24, 30), [27, 28]),
        (TO_WEEK_26, "W", range(1, 5), [1, 2]),
        (TO_WEEK_26, "Week ", range(9, 13), [9, 10]),
        (TO_WEEK_26, "Period ", range(1, 53), [1, 2]),
        (weeks("2025-06-22"), "Week ", range(24, 30), [27, 28]),
        (weeks("2025-12-22"), "Week ", [50, 51, 52, 1, 2], [1, 2]),
        (weeks("2026-12-21"), "Week ", [51, 52, 53, 1, 2], [53, 1]),
        (weeks("2025-12-22"), "Week ", range(1, 53), [1, 2]),
        ([f"Week {n}" for n in range(20, 27)], "Week ", range(24, 30), [27, 28]),
        (TO_JUNE, "M", range(1, 13), [1, 2]),
        (TO_JUNE, "Month ", range(5, 10), [7, 8]),
    ],
)
def test_numbers_follow_the_historys_calendar(periods, word, numbers, first):
    assert demands(periods, numbered(word, numbers)) == first
    long = {
        "item": ["A"] * len(numbers),
        "period": [f"{word}{n}" for n in numbers],
        "mean": numbers,
    }
    assert demands(periods, long) == first


def test_so_do_the_names_of_months():
    months = {f"{datetime.date(2025, n, 1):%b}": [n] for n in range(1, 13)}
    assert demands(TO_JUNE, {"item": ["A"], **months}) == [7, 8]


def test_weeks_from_one_may_be_the_calendars_or_count_ahead():
    with pytest.raises(ValueError, match="may be the first week of the year"):
        demands(TO_WEEK_26, numbered("Week ", range(1, 53)))
    assert demands(TO_WEEK_26, numbered("2025-W", range(1, 53))) == [27, 28]


@pytest.mark.parametrize("numbers", [range(30, 34), range(20, 27)])
def test_numbers_that_lack_the_first_period(numbers):
    with pytest.raises(ValueError, match="whose last has the number 26"):
        demands(TO_WEEK_26, numbered("Week ", numbers))


@pytest.mark.parametrize("own", ["1d", "1w", "1mo", "1q"])
@pytest.mark.parametrize(("periods", "every"), [(weeks("2025-07-07"), "1w"), (TO_JUNE, "1mo")])
def test_periods_of_another_length_are_spread_over_their_days(own, periods, every):
    days = pl.date_range(datetime.date(2025, 3, 31), datetime.date(2026, 1, 4), eager=True)
    rows = pl.DataFrame({"day": days, "ds": days.dt.truncate(own)})
    rows = rows.filter(pl.col("ds") >= days[0]).with_columns(rate=pl.col("ds").rank("dense") % 7)
    forecast = rows.group_by("ds").agg(item=pl.lit("A"), mean=pl.sum("rate"))
    first = datetime.date(2025, 7, 14 if every == "1w" else 1)
    coming = rows.filter(pl.col("day") >= first).group_by(pl.col("day").dt.truncate(every))
    expected = coming.agg(pl.sum("rate")).sort("day")["rate"][:4]
    np.testing.assert_allclose(demands(periods, forecast, 4), expected)


def test_a_spread_forecast_must_cover_its_periods():
    def monthly(*months):
        return {"item": ["A"] * len(months), "month": months, "mean": [31] * len(months)}

    assert demands(TO_WEEK_26, monthly("2025-07")) == pytest.approx([7, 7])
    with pytest.raises(ValueError, match="lacks days of the first period"):
        demands(TO_WEEK_26, monthly("2025-08", "2025-09"))
    with pytest.raises(ValueError, match="some are missing"):
        demands(TO_WEEK_26, monthly("2025-07", "2025-09", "2025-10"), 5)
    with pytest.raises(ValueError, match="write each period with its year"):
        demands(TO_WEEK_26, monthly("Jul", "Aug"))


def test_a_forecast_has_rows_that_count():
    forecast = {"item": ["A"] * 4, "period": [1, 2] * 2, "plan": list("xxyy"), "mean": [1, 2, 3, 4]}
    assert demands(TO_WEEK_26, forecast, forecast_where="plan=y") == [3, 4]
