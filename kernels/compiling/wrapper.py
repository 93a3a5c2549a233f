"""The function that Python calls: it checks the arguments, and calls the entry without the GIL.

It uses only Python's stable ABI and the first fields of `PyArrayObject`, which no release may
change. So one wheel serves every version of both.
"""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from fastur.kernels.compiling.frames import ARRAY, ENTRY, INT, POINTER, WORD, numbers_in
from fastur.kernels.runtime.compiler import INTEGER, Array
from fastur.kernels.runtime.native.code import SYMBOL
from fastur.kernels.runtime.native.loader import Failure, Given

_DOUBLE, _VOID = ir.DoubleType(), ir.VoidType()
_NDARRAY = ir.LiteralStructType([POINTER, INT, *ARRAY.elements[1:], POINTER, POINTER, INT])
_DATA, _DIMENSIONS, _SHAPE, _STRIDES, _BASE, _DTYPE, _FLAGS = range(7)
_CONTIGUOUS, _WRITABLE = 0x1, 0x400
_EQUAL = 2  # Py_EQ


def python_wrapper(entry: str, signature: Sequence[Any], result: Any) -> str:
    """The IR of a METH_FASTCALL function around the function named `entry`."""
    wrapper = _Wrapper()
    builder, kinds = wrapper.builder, numbers_in(result)
    arguments = cgutils.make_anonymous_struct(builder, wrapper.arguments(signature))
    frame = cgutils.alloca_once(builder, ir.ArrayType(WORD, 3 * len(signature) + len(kinds)))
    builder.store(arguments, builder.bitcast(frame, arguments.type.as_pointer()))

    thread = wrapper.call("PyEval_SaveThread", POINTER)
    raised = wrapper.call(entry, ENTRY.return_type, builder.bitcast(frame, POINTER))
    wrapper.call("PyEval_RestoreThread", _VOID, thread)
    wrapper.require(cgutils.is_null(builder, raised), Failure.RAISED)

    words = builder.load(frame)
    objects = [wrapper.boxed(builder.extract_value(words, i), kind) for i, kind in enumerate(kinds)]
    form = "N" * len(kinds)
    builder.ret(
        wrapper.built(f"({form})" if isinstance(result, types.BaseTuple) else form, objects)
    )
    return str(builder.module)


class _Wrapper:
    def __init__(self) -> None:
        prototype = ir.FunctionType(POINTER, [POINTER, POINTER.as_pointer(), WORD])
        function = ir.Function(ir.Module(), prototype, SYMBOL)
        self._given, self._objects, self._count = function.args
        self.builder = builder = ir.IRBuilder(function.append_basic_block())
        self._failed = function.append_basic_block()
        with builder.goto_block(self._failed):
            self._reason = builder.phi(WORD)
            self.call("PyErr_Clear", _VOID)
            reason = self.call("PyLong_FromLongLong", POINTER, self._reason)
            arguments = self.built("(N)", [reason])
            outcome = self.call("PyObject_CallObject", POINTER, self._item(Given.FAIL), arguments)
            self.call("Py_DecRef", _VOID, arguments)
            builder.ret(outcome)

    def call(self, name: str, result: Any, *values: Any) -> Any:
        prototype = ir.FunctionType(result, [value.type for value in values])
        function = cgutils.get_or_insert_function(self.builder.module, prototype, name)
        return self.builder.call(function, values)

    def require(self, condition: Any, reason: int) -> None:
        passed = self.builder.append_basic_block()
        self._reason.add_incoming(WORD(int(reason)), self.builder.block)
        self.builder.cbranch(condition, passed, self._failed)
        self.builder.position_at_end(passed)

    def _item(self, position: int) -> Any:
        return self.call("PyTuple_GetItem", POINTER, self._given, WORD(int(position)))

    def arguments(self, signature: Sequence[Any]) -> list[Any]:
        builder = self.builder
        self.require(builder.icmp_signed("==", self._count, WORD(len(signature))), Failure.COUNT)
        header = self.call("PyLong_AsLongLong", WORD, self._item(Given.OBJECT_HEADER))
        values, dtype = [], int(Given.DTYPES)
        for position, kind in enumerate(signature):
            argument = builder.load(builder.gep(self._objects, [WORD(position)]))
            if isinstance(kind, Array):
                values.append(self._array(argument, kind, position, header, self._item(dtype)))
                dtype += 1
            else:
                values.append(self._number(argument, kind, position))
        return values

    def _number(self, argument: Any, kind: str, position: int) -> Any:
        if kind == INTEGER:  # as `int` converts, so that NumPy's bools pass
            whole = self.call("PyNumber_Long", POINTER, argument)
            self.require(cgutils.is_not_null(self.builder, whole), position)
            value = self.call("PyLong_AsLongLong", WORD, whole)
            self.call("Py_DecRef", _VOID, whole)
        else:
            value = self.call("PyFloat_AsDouble", _DOUBLE, argument)
        self.require(cgutils.is_null(self.builder, self.call("PyErr_Occurred", POINTER)), position)
        return value

    def _array(self, argument: Any, kind: Array, position: int, header: Any, dtype: Any) -> Any:
        builder = self.builder

        def require_equal(value: Any, expected: int) -> None:
            self.require(builder.icmp_signed("==", value, INT(expected)), position)

        start = builder.gep(argument, [header])
        type_field = builder.gep(builder.bitcast(start, POINTER.as_pointer()), [WORD(-1)])
        classes = builder.load(type_field), self._item(Given.NDARRAY)
        require_equal(self.call("PyType_IsSubtype", INT, *classes), 1)
        fields = cgutils.unpack_tuple(
            builder, builder.load(builder.bitcast(start, _NDARRAY.as_pointer()))
        )
        flags = _CONTIGUOUS | _WRITABLE * kind.writable
        require_equal(builder.and_(fields[_FLAGS], INT(flags)), flags)
        require_equal(fields[_DIMENSIONS], kind.ndim)
        same = self.call("PyObject_RichCompareBool", INT, fields[_DTYPE], dtype, INT(_EQUAL))
        require_equal(same, 1)
        return cgutils.make_anonymous_struct(
            builder, [fields[i] for i in (_DATA, _SHAPE, _STRIDES)]
        )

    def boxed(self, word: Any, kind: Any) -> Any:
        if isinstance(kind, types.Float):
            return self.call("PyFloat_FromDouble", POINTER, self.builder.bitcast(word, _DOUBLE))
        is_bool = isinstance(kind, types.Boolean)
        return self.call("PyBool_FromLong" if is_bool else "PyLong_FromLongLong", POINTER, word)

    def built(self, form: str, objects: Sequence[Any]) -> Any:
        module = self.builder.module
        text = cgutils.make_bytearray(form.encode() + b"\0")
        constant = cgutils.global_constant(module, "form", text).bitcast(POINTER)
        prototype = ir.FunctionType(POINTER, [POINTER], var_arg=True)
        function = cgutils.get_or_insert_function(module, prototype, "Py_BuildValue")
        return self.builder.call(function, [constant, *objects])
