"""Matches column names whatever their letter case, spacing and units."""

import re
import unicodedata

_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]|\{[^{}]*\}")
_TIME_UNITS = {
    "hour": "h hr hrs hour hours hourly",
    "day": "d day days daily",
    "week": "wk wks week weeks weekly",
    "month": "mo mth month months monthly",
    "year": "yr yrs year years yearly annual annum",
}
_TIME_UNIT_OF = {word: unit for unit, words in _TIME_UNITS.items() for word in words.split()}
_UNIT_WORDS = _TIME_UNIT_OF.keys() | {
    *("per", "in", "unit", "units", "pcs", "pieces", "each", "ea", "orders", "kg", "percent"),
    *("eur", "usd", "gbp", "chf", "cad", "aud", "jpy", "cny", "inr", "sek", "nok", "dkk", "pln"),
}


def _words(name: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", name).casefold()
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


def key(name: str) -> str:
    """`lead_time`, `Lead Time` and `LeadTime` have one key."""
    return "".join(_words(name))


def keys(header: str) -> list[str]:
    """A header's key, and then its keys with more and more of a trailing unit taken off."""
    words = _words(_BRACKETED.sub(" ", unicodedata.normalize("NFKC", header)))
    found = [key(header), "".join(words)]
    while len(words) > 1 and words.pop() in _UNIT_WORDS:
        found.append("".join(words))
    return found


def time_unit(header: str) -> str | None:
    """The unit of time in a header such as `Lead time (days)` or `rate per week`."""
    return next((_TIME_UNIT_OF[word] for word in _words(header)[1:] if word in _TIME_UNIT_OF), None)
