"""The units of time that a table of items may be in."""

from fastinv.core.checks import Choice

DAYS = {"day": 1.0, "week": 7.0, "month": 365 / 12, "year": 365.0}
TIME_UNIT = Choice("the unit of time of rates, lead times and holding costs", tuple(DAYS))
