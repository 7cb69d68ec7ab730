"""Periods that are named by how long ago they were, such as `M-3` or `3 months ago`."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fastinv.core.messages import note, quoted
from fastinv.files import names
from fastinv.files.labels import period_number, period_unit

_MINUS = re.compile(r"(?P<stem>\D*?)(?P<sign>[\s_]*[-−–][\s_]*)(?P<lag>\d{1,3})(?:[ _)]\D*)?")
_BACK = r"(?:ago|back|prior|earlier|lag|prev|previous)"
_WORDED = re.compile(rf"(?:\D*\b{_BACK} \D*(\d{{1,3}})|\D*?(\d{{1,3}})\D* {_BACK})")
_PRESENT = re.compile(r"\b(latest|current|curr?|this|now|present|newest|recent|aktuell)\b")
_PREVIOUS = re.compile(r"\b(last|previous|prev|prior)\b")
_NOT_SALES = re.compile(r"stock|hand|inventory|price|cost|order|level|balance|date|status|year")


class _Lag(NamedTuple):
    stem: str  # what the label says beside its number
    periods: int
    is_certain: bool  # `Week-3` may as well be the third week
    unit: str | None


def counted_back(labels: Sequence[str], column: str = "") -> dict[str, str]:
    """Return the labels that count back, each spelled as `m -3`, if two or more do.

    They are a table's header, or the cells of a `column` of periods, whose name may tell.
    """
    lags = {label: lag for label in labels if (lag := _lag(label, column))}
    stems = [lag.stem for lag in lags.values()]
    if not stems:
        return {}
    stem = max(stems, key=stems.count)
    back = {label: lag.periods for label, lag in lags.items() if lag.stem == stem}
    numbers = list(back.values())
    if len(back) < 2 or 2 * len(back) <= max(numbers) - min(numbers):  # as `Prev 3`, `Prev 12`
        return {}
    if min(numbers) == 2:
        back |= dict.fromkeys(_beside_the_newest(labels, back, stem, _PREVIOUS), 1)
    present = [] if 0 in numbers else _beside_the_newest(labels, back, stem, _PRESENT)
    is_certain = all(lag.is_certain for lag in lags.values() if lag.stem == stem)
    are_short = all(re.search(r"\b[^\W\d][-−–](?!0\d)", label) for label in back)  # as `M-1`
    is_likely = are_short or numbers[0] > numbers[-1]
    if not (is_certain or (min(numbers) <= 2 and (present or is_likely))):
        return {}
    unit = (lags[next(iter(back))].unit or "t")[0]
    back |= dict.fromkeys(present, 0)
    return {label: f"{unit} -{back[label]}" for label in labels if label in back}


def note_counted_back(lags: Mapping[str, str]) -> None:
    if lags:
        in_time = sorted(lags, key=lambda label: period_number(lags[label]) or 0)
        note(
            f"the periods count back from now: {quoted(in_time[0])} is the oldest, and "
            f"{quoted(in_time[-1])} the newest"
        )


def _lag(label: str, column: str) -> _Lag | None:
    for words in (names.phrase(label), names.phrase(f"{label} {column}")):
        if worded := _WORDED.fullmatch(words):
            return _Lag(_stem(words), int(worded[1] or worded[2]), True, period_unit(_stem(words)))
    if not (signed := _MINUS.fullmatch(label)):
        return None
    stem = names.phrase(signed["stem"])
    is_a_minus = not stem or (len(signed["sign"]) > 1 and signed["sign"][-1] not in " _")
    if is_a_minus or period_unit(stem) or stem in ("t", "n"):
        return _Lag(_stem(label), int(signed["lag"]), is_a_minus, period_unit(stem))
    return None


def _stem(label: str) -> str:
    """`1 month ago` and `2 months ago` have one stem."""
    return " ".join(word.removesuffix("s") for word in names.words(re.sub(r"\d", " ", label)))


def _beside_the_newest(
    labels: Sequence[str], back: Mapping[str, int], stem: str, pattern: re.Pattern[str]
) -> list[str]:
    """Return the label of the next period, if it has a word in place of its number."""
    at = labels.index(min(back, key=back.__getitem__))
    for label in labels[max(at - 1, 0) : at + 2]:
        words = " ".join(names.words(label))
        is_worded = pattern.search(words) and not _NOT_SALES.search(words)
        is_bare = _stem(label) == stem and re.sub(r"\D", "", label) in ("", "0")
        if label not in back and (is_worded or is_bare):
            return [label]
    return []
