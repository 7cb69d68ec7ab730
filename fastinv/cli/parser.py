"""Argument parsing that all verbs share."""

import argparse
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import fields
from typing import Any, NoReturn

from fastinv.columns.by_member import number_in
from fastinv.core.checks import Choice, InputError, Number, Spec
from fastinv.core.messages import flag
from fastinv.files.options import (
    DATE_ORDER,
    DECIMAL,
    HEADER_ROW,
    ColumnNames,
    Conditions,
    ReadOptions,
    Switch,
)
from fastinv.models.base import REQUIRED, About, Argument, Model, about
from fastinv.models.listed import MODELS


class Parser(argparse.ArgumentParser):
    """Raises `ValueError` in place of exiting, and takes flags and a file in any order."""

    def __init__(self, command: str, operands: str, description: str) -> None:
        super().__init__(
            prog=f"fastinv {command}",
            usage=f"%(prog)s {operands}",
            description=description,
            allow_abbrev=False,  # or each new flag would break somebody's abbreviation
        )

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}\nSee `{self.prog} --help`.")

    def read(self, argv: Sequence[str]) -> argparse.Namespace:
        flags = self._option_string_actions
        for word in argv:
            if word.startswith("--") and word != "--" and (name := word.split("=")[0]) not in flags:
                self.error(f"there is no flag {name}.{_suggestion(name, flags)}")
        return self.parse_intermixed_args(_with_negatives_attached(argv))


def _with_negatives_attached(words: Sequence[str]) -> list[str]:
    """Join each value such as `-1e3` or `-5:5:11` to its flag, lest argparse take it for one."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-[\d.]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def listing(summaries: Mapping[str, str]) -> str:
    width = max(map(len, summaries))
    return "\n".join(f"  {name:{width}}  {summary}" for name, summary in summaries.items())


def _suggestion(word: str, known: Collection[str]) -> str:
    from difflib import get_close_matches

    return "".join(f" Did you mean {each}?" for each in get_close_matches(word, known, 1))


def choose(argv: Sequence[str], known: Collection[str], kind: str, usage: str) -> str:
    """The first argument, which must be one of `known` or ask for help."""
    if not argv:
        raise ValueError(f"give a {kind}: {', '.join(known)}. --help describes them")
    if argv[0] in ("-h", "--help", "help"):
        print(usage)
        raise SystemExit(0)
    if argv[0] not in known:
        raise ValueError(
            f"the {kind} must be one of {', '.join(known)}; got {argv[0]!r}."
            + _suggestion(argv[0], known)
        )
    return argv[0]


def choose_model(
    verb: str, argv: Sequence[str], suits: Callable[[About], bool] = lambda model: True
) -> type[Model]:
    """The model that `argv[0]` names, among those that the verb `suits`."""
    models = {name: model for name, model in MODELS.items() if suits(about(model))}
    summaries = {name: summary(model) for name, model in models.items()}
    usage = (
        f"usage: fastinv {verb} MODEL ...\n\nmodels:\n{listing(summaries)}\n\n"
        f"`fastinv {verb} MODEL --help` lists a model's parameters."
    )
    return models[choose(argv, models, "model", usage)]


def summary(documented: object) -> str:
    """The first paragraph of a docstring."""
    return " ".join((documented.__doc__ or "").split("\n\n")[0].split())


def add_flags(parser: Parser, arguments: Mapping[str, Argument], title: str = "parameters") -> None:
    """Add a flag for each of `flat_arguments(model, ...)`. Its value is text, or else None."""
    group = parser.add_argument_group(title)
    for name, (spec, default) in arguments.items():
        text = _flag_help(spec, default)
        if isinstance(spec, Switch):
            group.add_argument(flag(name), action="store_true", default=None, help=text)
        elif isinstance(spec, ColumnNames | Conditions):
            group.add_argument(flag(name), action="append", metavar=_placeholder(spec), help=text)
        else:
            group.add_argument(flag(name), metavar=_placeholder(spec), help=text)


def _flag_help(spec: Spec, default: object) -> str:
    text = spec.help
    if isinstance(spec, Choice):
        text += f": {', '.join(spec.options)}"
    if default is not None and default is not REQUIRED:
        text += f" (default {default})"
    return text.replace("%", "%%")  # argparse takes it for a format


def _placeholder(spec: Spec) -> str:
    """Return the word that stands for a flag's value in the help."""
    if isinstance(spec, Number):
        return "N" if spec.whole else "X"
    if isinstance(spec, Choice):
        return "WORD"
    if isinstance(spec, Conditions):
        return "COLUMN=VALUE"
    return "TEXT"


def flag_values(options: argparse.Namespace, arguments: Mapping[str, Argument]) -> dict[str, Any]:
    """The flags of `add_flags` that were given, converted and checked."""
    given = {name: text for name in arguments if (text := getattr(options, name)) is not None}
    return {name: parse_value(name, arguments[name].spec, text) for name, text in given.items()}


def parse_value(name: str, spec: Spec, text: str) -> Any:
    if not isinstance(spec, Number):
        return spec.check(name, text)
    try:
        number = number_in(text)
    except ValueError:
        reason = "must be a number"
        if "," in text:
            reason += ", with a decimal point and no commas"
        raise InputError(name, reason, text) from None
    return spec.check(name, number)


def add_file_flags(parser: Parser, *, dates: bool = False) -> None:
    """Add `-o`, and the flags that `read_options` collects."""
    group = parser.add_argument_group("files")
    add = group.add_argument
    add("-o", "--output", metavar="OUT", help="write to a .csv, .parquet or .json file")
    add("--skip-bad-rows", action="store_true", help="go on without bad rows, and count them")
    add("--decimal", choices=DECIMAL.options, help=DECIMAL.help)
    if dates:
        add("--date-order", choices=DATE_ORDER.options, help=DATE_ORDER.help)
    add("--encoding", metavar="NAME", help="the code page, such as cp1251, if not Unicode")
    add("--sheet", metavar="NAME", help="the sheet of a workbook to read")
    add("--header-row", metavar="N", type=int, help=HEADER_ROW.help)


def read_options(options: argparse.Namespace) -> ReadOptions:
    names = [each.name for each in fields(ReadOptions) if each.name in options]
    return ReadOptions(**{name: getattr(options, name) for name in names})
