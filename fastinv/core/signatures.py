"""Makes `help` show a type by the name that the source gives it, such as `ArrayLike`.

Python would spell out each alias, with the module of every class in it. Only `__signature__` is
changed, so `typing.get_type_hints` still gives the types themselves.
"""

import inspect
import re
import sys
from types import FunctionType, UnionType
from typing import Any, Union, get_args, get_origin

_MODULE = re.compile(r"(\w+\.)+(?=\w)")
_FORWARD_REFERENCE = re.compile(r"ForwardRef\('(.*?)'.*?\)")


class _Text(str):
    """An annotation that is shown without quotes."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)


def shorten_all(module: str) -> None:
    """Shorten the signatures of all the public names of a module."""
    names = vars(sys.modules[module])
    for name in names["__all__"]:
        shorten(names[name])


def shorten(public: Any) -> None:
    """Shorten the signature of a function, or those of a class, and those of their results."""
    if not isinstance(public, type):
        if callable(public):
            _shorten_function(public, public.__module__)
        return
    for kind in public.__mro__:
        if not kind.__module__.startswith("fastinv"):
            continue
        for name, member in vars(kind).items():
            function = getattr(member, "__func__", member)
            is_shown = name in ("__init__", "__new__") or not name.startswith("_")
            if is_shown and isinstance(function, FunctionType):
                _shorten_function(function, kind.__module__)


def _shorten_function(function: Any, module: str) -> None:
    signature = inspect.signature(function)
    names = vars(sys.modules[module])
    parameters = [
        each.replace(annotation=_shown(each.annotation, names))
        for each in signature.parameters.values()
    ]
    result = signature.return_annotation
    function.__signature__ = inspect.Signature(parameters, return_annotation=_shown(result, names))
    for kind in _alternatives(result):
        if isinstance(kind, type):
            shorten(kind)


def _shown(annotation: Any, names: dict[str, Any]) -> Any:
    """Return text for an annotation, or the annotation itself if that is as short."""
    if annotation is inspect.Parameter.empty or annotation is None:
        return annotation
    if annotation in (Any, bool, float, int, object, str):
        return annotation
    if isinstance(annotation, str):
        return _Text(annotation)
    aliases = [(name, _alternatives(each)) for name, each in names.items() if _is_alias(name, each)]
    aliases.sort(key=lambda alias: len(alias[1]), reverse=True)
    alternatives = _alternatives(annotation)
    for name, named in aliases:
        if all(each in alternatives for each in named):
            place = min(map(alternatives.index, named))
            alternatives = [each for each in alternatives if each not in named]
            alternatives.insert(place, _Text(name))
    return _Text(" | ".join(_text_of(each, names) for each in alternatives))


def _is_alias(name: str, value: Any) -> bool:
    return get_origin(value) is not None and not name.startswith("_")


def _alternatives(annotation: Any) -> list[Any]:
    if get_origin(annotation) in (Union, UnionType):
        return list(get_args(annotation))
    return [annotation]


def _text_of(annotation: Any, names: dict[str, Any]) -> str:
    inner = get_args(annotation)
    if len(inner) == 1 and len(_alternatives(inner[0])) > 1:  # such as `Iterable[SizeLike]`
        return f"{annotation.__name__}[{_shown(inner[0], names)}]"
    text = _FORWARD_REFERENCE.sub(r"\1", inspect.formatannotation(annotation))
    return _MODULE.sub("", text).replace("NoneType", "None")
