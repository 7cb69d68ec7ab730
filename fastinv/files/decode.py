"""Bytes to text, whatever program saved them."""

import codecs
import re
from contextlib import suppress

from fastinv.core.messages import note, option, quoted

_MARKS = {  # UTF-32's mark begins with UTF-16's, so it goes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_PAGES = ("cp1251", "cp1253", "gbk", "cp950", "cp932", "cp949")
_SAMPLE = 1 << 20


def decode(data: bytes, name: str, encoding: str | None) -> str:
    declared = next((_MARKS[mark] for mark in _MARKS if data.startswith(mark)), encoding)
    encoding = declared or _unmarked_utf16(data) or "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        if declared or encoding != "utf-8" or _mostly_utf8(data):
            raise ValueError(
                f"{name}, line {line}: byte {data[error.start]:#04x} is not {encoding} text. "
                f"Save the file again as UTF-8, or name its encoding with {option('encoding')}"
            ) from None
        text = _from_code_page(data, name, line, error.start)
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:2000])) > 20:
        raise _not_a_table(name)
    return text.lstrip("\ufeff").replace("\x00", "").removesuffix("\x1a")


def _not_a_table(name: str) -> ValueError:
    return ValueError(f"{name} is not a table: give CSV, a workbook, Parquet or JSON, uncompressed")


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:400]
    even = start[::2].count(0)
    odd = start[1::2].count(0)
    if max(even, odd) < len(start) / 5 or min(even, odd) > len(start) / 20 or not start:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    strays = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - strays >= 2 * strays


def _from_code_page(data: bytes, name: str, line: int, first: int) -> str:
    """Nothing in a file names its code page. Western text has its accents among plain letters."""
    sample = data[first : first + _SAMPLE]
    if len(re.findall(b"[\x00-\x08\x0e-\x19]", sample[:2000])) > 20:
        raise _not_a_table(name)
    before = re.split(b'[,;\t\r\n"]', data[max(first - 20, 0) : first])[-1]
    cell = before + re.split(b'[,;\t\r\n"]', sample[:200])[0]
    unusual = re.findall(b"[\x80-\xff]{3,}|[\x81-\x83\x86-\x89]", sample)
    if 2 * sum(map(len, unusual)) < len(re.findall(b"[\x80-\xff]", sample)):
        with suppress(UnicodeDecodeError):
            text = data.decode("cp1252")
            note(
                f"{name} is not UTF-8 and was read as Western European (cp1252), so line {line} "
                f"has {quoted(cell.decode('cp1252'))}. If that is wrong, give {option('encoding')}"
            )
            return text
    readings = []
    for page in _OTHER_PAGES:
        with suppress(UnicodeDecodeError):
            readings.append(f"\n  {option('encoding', page):19} {quoted(cell.decode(page))}")
    raise ValueError(
        f"{name} is not UTF-8, and does not say which code page it is in. Give {option('encoding')}"
        + (f" with the one that reads line {line} rightly:" + "".join(readings) if readings else "")
    )
