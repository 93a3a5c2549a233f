"""A signature as `help` should show it: every keyword with its default, and short annotations."""

import inspect
import re
import types
import typing
from collections.abc import Callable
from typing import Any


class _Text(str):
    """Shown without quotes."""

    __repr__ = str.__str__


INHERITED = _Text("<as before>")  # a method's default for a keyword that its object already has


def shown_signature(function: Callable[..., Any]) -> inspect.Signature:
    """`**common: Unpack[Common]` is spread out, with the defaults that `Common` notes."""
    signature = inspect.signature(function)
    parameters = list(signature.parameters.values())
    if parameters and typing.get_origin(parameters[-1].annotation) is typing.Unpack:
        (shared,) = typing.get_args(parameters.pop().annotation)
        for name, noted in shared.__annotations__.items():
            kind, default = typing.get_args(noted)
            default = INHERITED if "self" in signature.parameters else default
            keyword = inspect.Parameter.KEYWORD_ONLY
            parameters.append(inspect.Parameter(name, keyword, default=default, annotation=kind))
    return inspect.Signature(
        [each.replace(annotation=_readable(each.annotation)) for each in parameters],
        return_annotation=_readable(signature.return_annotation),
    )


def _readable(annotation: Any) -> Any:
    """A class stays itself. Anything else becomes text, as it would be typed."""
    return _Text(_text(annotation)) if typing.get_origin(annotation) else annotation


def _text(annotation: Any) -> str:
    origin = typing.get_origin(annotation)
    if origin in (typing.Union, types.UnionType):
        return " | ".join(map(_text, typing.get_args(annotation)))
    if getattr(origin, "__name__", "") in ("ndarray", "NDArray"):
        return "ndarray"
    text = inspect.formatannotation(annotation)
    return "None" if text == "NoneType" else re.sub(r"\b(\w+\.)+(?=\w)", "", text)
