"""Matches column names whatever their letter case, spacing and units."""

import re
import unicodedata

# What marks a row or column as the sum of others, as a regular expression.
TOTAL = (
    r"(?:grand |sub[- ]?|sous[- ]|overall )?total[se]?(?: g[eé]n[eé]rale?| geral| result)?"
    r"|(?:zwischen|gesamt|end)?summe|(?:gesamt|teil)?ergebnis|(?:ins)?gesamt|(?:sub|eind)?totaal"
    r"|(?:overall )?result|sum|suma|summa|somme|razem|итого|всего|[合小总總][计計]"
)
TOTAL_WORD = rf"(?i)^\W*(?:{TOTAL})\W*$"  # a cell with nothing else
_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]|\{[^{}]*\}")
_TIME_UNITS = {
    "hour": "h hr hrs hour hours hourly",
    "day": "d day days daily tage jours dias giorni dagen",
    "week": "wk wks week weeks weekly wochen semaines semanas settimane weken",
    "month": "mo mth month months monthly monate meses mesi maanden",
    "year": "yr yrs year years yearly annual annum",
}
_TIME_UNIT_OF = {word: unit for unit, words in _TIME_UNITS.items() for word in words.split()}
_UNIT_WORDS = _TIME_UNIT_OF.keys() | {
    *("per", "in", "unit", "units", "pcs", "pieces", "each", "ea", "orders", "kg", "percent"),
    *("eur", "usd", "gbp", "chf", "cad", "aud", "jpy", "cny", "inr", "sek", "nok", "dkk", "pln"),
}


def words(name: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", name).casefold()
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


def phrase(name: str) -> str:
    """`QtyOnPO` is `qty on po`. Signs of money and of shares count as words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)
    return " ".join([*words(spaced), *re.findall("[$€£¥%]", name)])


def key(name: str) -> str:
    """`lead_time`, `Lead Time` and `LeadTime` have one key."""
    return "".join(words(name))


def keys(header: str) -> list[str]:
    """A header's key, and then its keys with more and more of a trailing unit taken off."""
    parts = words(_BRACKETED.sub(" ", unicodedata.normalize("NFKC", header)))
    found = [key(header), "".join(parts)]
    while len(parts) > 1 and parts.pop() in _UNIT_WORDS:
        found.append("".join(parts))
    return found


def time_unit(header: str) -> str | None:
    """The unit of time in a header such as `Lead time (days)` or `rate per week`."""
    return next((_TIME_UNIT_OF[word] for word in words(header)[1:] if word in _TIME_UNIT_OF), None)
