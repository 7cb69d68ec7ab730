"""Writes `fastinv.h`, with the descriptions that the kernels and the classes already have."""

import inspect
import json
import re
import textwrap
from collections.abc import Iterator, Sequence
from itertools import groupby

from fastinv import __version__
from fastinv.models.base import about, spec_of
from fastinv.models.listed import MODELS
from fastinv.native.c_library.declarations import Declared, template
from fastinv_kernels.core import limits

_FORM_NOTES = {
    "_in": "The same in the caller's buffer.",
    "_many": "The same for many items, whose number is `{}`.",
}
_BY_SIZE = {
    "by_size": "Gets the derivatives by the sizes, as described at the top.",
    "derivatives": "How many of those to give for an item.",
}


def header(declared: Sequence[Declared], cpu: str) -> str:
    groups = groupby(declared, lambda each: each.result)
    text = "\n\n".join(part for _, verbs in groups for part in _model(list(verbs), declared))
    return template("fastinv.h.in").substitute(
        vars(limits), version=__version__, cpu=cpu, models=text
    )


def _model(verbs: list[Declared], declared: Sequence[Declared]) -> Iterator[str]:
    """Yield the header's parts for the verbs that share one result."""
    yield f"/* ---- {verbs[0].title} ---- */"
    yield _result(verbs[0])
    model = verbs[0].title.removesuffix("Gradient")
    meanings = _meanings([each for each in declared if each.title == model]) | _BY_SIZE
    meanings["count"] = "The number of members, and so of the entries in each array."
    if measures := verbs[0].plan.entry.measures:
        meanings["of"] = f"The measure: {', '.join(map(json.dumps, measures))}. Null is the first."
    for verb in verbs:
        summary = (verb.plan.declaration.__doc__ or "").split("\n\n")[0]
        lines = [*textwrap.wrap(" ".join(summary.split()), 96), ""]
        names = list(verb.parameters)
        if verb.plan.entry.by_size:
            names.extend(_BY_SIZE)
        if verb.has_members:
            names.insert(0, "count")
        width = max(map(len, names))
        for name in names:
            text = f"{name:{width}}  {meanings.get(name, '')}"
            lines += textwrap.wrap(text, 96, subsequent_indent=" " * (width + 2))
        comment = "".join(f" * {line}".rstrip() + "\n" for line in lines)
        yield f"/*{comment[2:]} */\n{verb.prototype('')};"
        for form in verb.forms[1:]:
            items, _ = verb.counts(form)
            yield f"/* {_FORM_NOTES[form].format(items)} */\n{verb.prototype(form)};"


def _result(verb: Declared) -> str:
    result = verb.plan.entry.result
    remarks = dict(re.findall(r"^ +(\w+): \w+ +# (.*)", inspect.getsource(result), re.MULTILINE))
    lines = [f"/* {result.__doc__} */", "typedef struct {"]
    for name, kind in verb.fields.items():
        line = f"    {kind} {name};"
        if name in remarks:
            line += f" /* {remarks[name]} */"
        lines.append(line)
    return "\n".join([*lines, "    int status;", f"}} {verb.result};"])


def _meanings(verbs: list[Declared]) -> dict[str, str]:
    """What a docstring says of each parameter, or the class where the docstring refers to that."""
    meanings = {"pmf": "The sizes: a family, or a table."}
    result = verbs[0].plan.entry.result
    models = [model for model in MODELS.values() if about(model).verbs.evaluate.result is result]
    for verb in verbs:
        text = inspect.getdoc(verb.plan.declaration) or ""
        for names, meaning in re.findall(r"^([\w, ]+)\n((?: +.+\n)+)", text, re.MULTILINE):
            meanings |= dict.fromkeys(names.split(", "), " ".join(meaning.split()))
        for name in verb.parameters:
            if models and meanings.get(name, "As in").startswith("As in"):
                meaning = spec_of(models[0], name).help
                meanings[name] = f"{meaning[0].upper()}{meaning[1:]}."
    return meanings
