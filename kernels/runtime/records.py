"""A kernel's options and results, by name.

Options are a NamedTuple. Results are the annotations of a `Results` subclass, which a kernel
assigns to. Each name becomes a fixed offset when the kernel is compiled, so it costs nothing.
"""

import functools
import struct
from collections.abc import Callable, Hashable, Sequence
from typing import Annotated, Any, NamedTuple, TypeAlias, TypeVar, get_type_hints

import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    lower_cast,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    typeof_impl,
)

from fastur.kernels.runtime.arrays import Integers
from fastur.kernels.runtime.lanes import VectorType, convert, primitive
from fastur.kernels.runtime.span import Span, SpanType, address, advanced

# A result that Python gets as an integer. Any other is a `Real`.
Count: TypeAlias = Annotated[float, "count"]
# An option that is a tuple of any length. It must be the last one.
Several: TypeAlias = Sequence[int]

# The first rows of the counts, which every job has.
STATUS, NOBS, COMMON_COUNTS = range(3)


class NoOptions(NamedTuple):
    pass


class _ResultsClass(type):
    """Lets compiled code be handed the class itself."""


class Results(metaclass=_ResultsClass):
    """A job may ask for several sets of a subclass's fields: see `repetition`."""

    nobs: Count  # the series' length, unless the kernel says otherwise


class Fields(NamedTuple):
    reals: tuple[str, ...]
    counts: tuple[str, ...]  # beyond the common ones


@functools.cache
def fields_of(results: type[Results]) -> Fields:
    hints = get_type_hints(results, include_extras=True)
    del hints["nobs"]
    counts = tuple(name for name, hint in hints.items() if hint == Count)
    return Fields(tuple(name for name in hints if name not in counts), counts)


def packed(options: Any) -> Integers:
    """Options as the integers that `unpacked` reads. A float keeps its bits."""
    words: list[int] = []
    for value, kind in zip(options, _option_types(options.__class__), strict=True):
        if kind == types.float64:
            words += struct.unpack("q", struct.pack("d", value))
        else:
            words += value if isinstance(kind, SpanType) else [value]
    return np.array(words, np.int64)


@functools.cache
def _option_types(options: Hashable) -> list[Any]:
    known = {int: types.int64, bool: types.boolean, float: types.float64}
    kinds = known | {Several: SpanType(types.int64)}
    return [kinds[hint] for hint in get_type_hints(options).values()]


def _unpacked(_: Any, options: Any, words: Any) -> Any:
    kinds = _option_types(options.instance_class)
    result = types.BaseTuple.from_types(kinds, options.instance_class)

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        def field(position: Any, kind: Any) -> Any:
            if isinstance(kind, SpanType):
                return advanced(builder, values[1], position)
            word = builder.load(address(context, builder, values[1], position))
            if kind == types.float64:
                return builder.bitcast(word, context.get_value_type(kind))
            return context.cast(builder, word, types.int64, kind)

        fields = [field(cgutils.intp_t(i), kind) for i, kind in enumerate(kinds)]
        return context.make_tuple(builder, result, fields)

    return result(options, words), lower


class _ClassType(types.Dummy):  # type: ignore[misc]
    def __init__(self, fields: Fields) -> None:
        self.fields = fields
        super().__init__(f"fastur.results_class({fields})")


class _ResultsType(types.Type):  # type: ignore[misc]
    def __init__(self, fields: Fields, span: Any) -> None:
        self.fields, self.span = fields, span
        super().__init__(f"fastur.results({fields}, {span})")

    def place(self, name: str) -> tuple[int, int] | None:
        """Which of the three spans holds the field, and where."""
        for part, names in enumerate((*self.fields, ("status", "nobs"))):
            if name in names:
                return part, names.index(name)
        return None


class _ResultsModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, [(n, kind.span) for n in ("reals", "counts", "common")])


class _ResultsAttributes(AttributeTemplate):  # type: ignore[misc]
    key = _ResultsType

    def generic_resolve(self, kind: Any, name: str) -> Any:
        return kind.span.item if kind.place(name) else None


def _field_address(context: Any, builder: Any, kind: Any, results: Any, name: str) -> Any:
    part, position = kind.place(name)
    span = builder.extract_value(results, part)
    return address(context, builder, span, cgutils.intp_t(position))


def _get(context: Any, builder: Any, kind: Any, results: Any, name: str) -> Any:
    return builder.load(_field_address(context, builder, kind, results, name))


def _set(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    builder.store(values[1], _field_address(context, builder, signature.args[0], values[0], name))


def _spread(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    return convert(context, builder, value, source, target)


typeof_impl.register(_ResultsClass)(lambda results, _: _ClassType(fields_of(results)))
register_model(_ClassType)(models.OpaqueModel)
register_model(_ResultsType)(_ResultsModel)
infer_getattr(_ResultsAttributes)
lower_getattr_generic(_ResultsType)(_get)
lower_setattr_generic(_ResultsType)(_set)
for _scalar in (types.Number, types.Boolean):
    lower_cast(_scalar, VectorType)(_spread)


def _results_in(_: Any, results: Any, reals: Any, counts: Any) -> Any:
    def lower(_: Any, builder: Any, __: Any, values: Any) -> Any:
        own = advanced(builder, values[2], cgutils.intp_t(COMMON_COUNTS))
        return cgutils.make_anonymous_struct(builder, [values[1], own, values[2]])

    return _ResultsType(results.fields, reals)(results, reals, counts), lower


def _repetition(_: Any, results: Any, number: Any) -> Any:
    def lower(_: Any, builder: Any, __: Any, values: Any) -> Any:
        moved = values[0]
        for part, names in enumerate(results.fields):
            cells = builder.mul(values[1], cgutils.intp_t(len(names)))
            span = advanced(builder, builder.extract_value(moved, part), cells)
            moved = builder.insert_value(moved, span, part)
        return moved

    return results(results, types.intp), lower


def _real_results(_: Any, results: Any) -> Any:
    return results.span(results), lambda _, builder, __, x: builder.extract_value(x[0], 0)


Named = TypeVar("Named")

unpacked: Callable[[type[Named], Span], Named] = primitive(_unpacked)
results_in: Callable[[type[Named], Span, Span], Named] = primitive(_results_in)
# The set of results with this number, such as those of the second bandwidth.
repetition: Callable[[Named, int], Named] = primitive(_repetition)
# The reals of all sets as one span, for results that are an array.
real_results: Callable[[Results], Span] = primitive(_real_results)
