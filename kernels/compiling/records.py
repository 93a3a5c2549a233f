"""The machine code of `runtime/records.py`."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_cast,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    typeof_impl,
)

from fastur.kernels.compiling.lanes import VectorType, convert
from fastur.kernels.compiling.primitives import implements
from fastur.kernels.compiling.span import SpanType, address, advanced
from fastur.kernels.runtime import records
from fastur.kernels.runtime.records import (
    COMMON_COUNTS,
    Fields,
    ResultsClass,
    Several,
    fields_of,
    option_hints,
)

_OPTION_TYPES = {
    int: types.int64,
    bool: types.boolean,
    float: types.float64,
    Several: SpanType(types.int64),
}


@implements(records.unpacked)
def _unpacked(options: Any, words: Any) -> Any:
    kinds = [_OPTION_TYPES[hint] for hint in option_hints(options.instance_class)]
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


typeof_impl.register(ResultsClass)(lambda results, _: _ClassType(fields_of(results)))
register_model(_ClassType)(models.OpaqueModel)
register_model(_ResultsType)(_ResultsModel)
infer_getattr(_ResultsAttributes)
lower_getattr_generic(_ResultsType)(_get)
lower_setattr_generic(_ResultsType)(_set)
for _scalar in (types.Number, types.Boolean):
    lower_cast(_scalar, VectorType)(_spread)


@implements(records.results_in)
def _results_in(results: Any, reals: Any, counts: Any) -> Any:
    def lower(_: Any, builder: Any, __: Any, values: Any) -> Any:
        further = advanced(builder, values[2], cgutils.intp_t(COMMON_COUNTS))
        return cgutils.make_anonymous_struct(builder, [values[1], further, values[2]])

    return _ResultsType(results.fields, reals)(results, reals, counts), lower


@implements(records.repetition)
def _repetition(results: Any, number: Any) -> Any:
    def lower(_: Any, builder: Any, __: Any, values: Any) -> Any:
        moved = values[0]
        for part, names in enumerate(results.fields):
            cells = builder.mul(values[1], cgutils.intp_t(len(names)))
            span = advanced(builder, builder.extract_value(moved, part), cells)
            moved = builder.insert_value(moved, span, part)
        return moved

    return results(results, types.intp), lower


@implements(records.real_results)
def _real_results(results: Any) -> Any:
    return results.span(results), lambda _, builder, __, x: builder.extract_value(x[0], 0)
