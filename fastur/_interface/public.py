"""Every public function's decorator: it shows the real signature, and explains a wrong call."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

from fastur._interface.keywords import check_keywords, suggestion, too_many_arguments
from fastur._interface.signatures import INHERITED, shown_signature

Function = TypeVar("Function", bound=Callable[..., Any])


def public(function: Function) -> Function:
    """For a class, its constructor is meant."""
    if isinstance(function, type):
        constructor = vars(function)["__init__"]
        type.__setattr__(function, "__init__", public(constructor))
        return cast(Function, function)
    signature, most = shown_signature(function), function.__code__.co_argcount
    # The keywords that can be passed on unseen.
    plain = frozenset(
        name
        for name, each in signature.parameters.items()
        if each.kind is not each.VAR_KEYWORD and each.default is not INHERITED and name != "axis"
    )

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        if len(arguments) == 1 <= most and not keywords:  # the quickest way that Python has
            return function(arguments[0])
        if len(arguments) <= most and plain.issuperset(keywords):
            return function(*arguments, **keywords)
        return checked.call(arguments, keywords)

    checked, vars(call)["__signature__"] = _Checked(function, signature), signature
    return cast(Function, call)


class _Checked:
    def __init__(self, function: Callable[..., Any], signature: inspect.Signature) -> None:
        self._function = function
        self._name = function.__qualname__.removesuffix(".__init__").rpartition(".")[2]
        self._most = function.__code__.co_argcount
        every = signature.parameters.values()
        self._passes_on = any(each.kind is each.VAR_KEYWORD for each in every)
        self._defaults = {p.name: p.default for p in every if p.kind is not p.VAR_KEYWORD}
        self._valid = [name for name in self._defaults if name != "self"]

    def call(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        if len(arguments) > self._most:
            positional = [name for name in list(self._defaults)[: self._most] if name != "self"]
            raise too_many_arguments(self._name, positional, self._valid)
        for name, value in list(keywords.items()):
            if value is INHERITED or (value is None and name == "axis"):
                del keywords[name]  # such a default means whatever happens without the keyword
        if self._passes_on:
            return self._call_and_explain(arguments, keywords)
        check_keywords(self._name, keywords, self._valid)
        return self._function(*arguments, **keywords)

    def _call_and_explain(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        """Only the test that gets the further keywords can tell whether they are wrong."""
        for name in list(self._defaults)[len(arguments) :]:
            if self._defaults[name] is inspect.Parameter.empty and name not in keywords:
                others = keywords.keys() - self._defaults.keys()
                meant = [keyword for keyword in others if suggestion(keyword, [name])]
                check_keywords(self._name, meant, self._valid)
        try:
            return self._function(*arguments, **keywords)
        except TypeError as error:
            if (theirs := vars(error).get("valid_keywords")) is None:
                raise
            refusal = error
        check_keywords(self._name, keywords, list(dict.fromkeys([*self._valid, *theirs])))
        raise refusal
