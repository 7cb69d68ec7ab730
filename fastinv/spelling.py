"""How a message names an option: as a keyword, or under the command line as a flag."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_as_flags = ContextVar("as_flags", default=False)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def option(name: str, value: object = None) -> str:
    """`lead_time`, `decimal='comma'` and `skip_bad_rows=True`, or the same as flags."""
    if not _as_flags.get():
        return name if value is None else f"{name}={value!r}"
    if value is None or value is True:
        return flag(name)
    values = value if isinstance(value, list) else [value]
    return " ".join(f"{flag(name)} {shlex.quote(str(each))}" for each in values)


@contextmanager
def as_flags() -> Iterator[None]:
    token = _as_flags.set(True)
    try:
        yield
    finally:
        _as_flags.reset(token)
