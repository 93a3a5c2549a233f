"""What the block loop hands a kernel, and how it calls one.

A kernel is a `jit` function `(series, options, out, memory) -> status`. Each is compiled apart
from the loop, behind one signature, so that the loop is compiled once for all of them.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias, TypeVar

from numba import types

from fastur.kernels.numerics.series import Series
from fastur.kernels.runtime.compiler import Entry, full_name
from fastur.kernels.runtime.lanes import LANES, WIDTH, Real, primitive
from fastur.kernels.runtime.records import Results, fields_of, results_in, unpacked
from fastur.kernels.runtime.span import Span, SpanType

Options = TypeVar("Options")
Out = TypeVar("Out", bound=Results)


class Memory(NamedTuple):
    work: Span  # scratch, a cell for each lane
    plan: Span  # plain floats that outlive a group: what depends on the length alone
    regressors: int  # how many came with the series: see `joint.py`


Compute: TypeAlias = Callable[[Series, Any, Any, Memory], Real]


def _signature(real: Any) -> Any:
    cells, floats = SpanType(real), SpanType(types.float64)
    series = types.BaseTuple.from_types([cells, real, real, real, floats], Series)
    memory = types.BaseTuple.from_types([cells, floats, types.int64], Memory)
    return real(series, SpanType(types.int64), cells, cells, memory)


def _call_kernel(
    _: Any, at: Any, series: Any, words: Any, reals: Any, counts: Any, memory: Any
) -> Any:
    signature = _signature(reals.item)
    result, arguments = signature.return_type, signature.args

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        convention = context.call_conv
        prototype = convention.get_function_type(result, arguments)
        kernel = builder.inttoptr(values[0], prototype.as_pointer())
        outcome, status = convention.call_function(builder, kernel, result, arguments, values[1:])
        with builder.if_then(outcome.is_error, likely=False):
            convention.return_status_propagate(builder, outcome)
        return status

    return result(types.int64, *arguments), lower


call_kernel: Callable[[int, Series, Span, Span, Span, Memory], Real] = primitive(_call_kernel)


def _entry(compute: Compute, options_class: type, results_class: type, width: int) -> Entry:
    def run(series: Series, words: Span, reals: Span, counts: Span, memory: Memory) -> Real:
        options: Any = unpacked(options_class, words)
        return compute(series, options, results_in(results_class, reals, counts), memory)

    real = LANES if width == WIDTH else types.float64
    return Entry(run, _signature(real), f"{full_name(compute)}_by_{width}")


class Kernel:
    """`work` and `plan` give the memory that `compute` needs for a length and options.

    A kernel `fetches_ahead` if its own loops bring the next series into the cache, if adjoining.
    """

    def __init__(
        self,
        compute: Callable[[Series, Options, Out, Memory], Real],
        options: type[Options],
        results: type[Out],
        work: Callable[[int, Options], int] = lambda n, options: 0,
        plan: Callable[[int, Options], int] = lambda n, options: 1,
        fetches_ahead: bool = False,
    ) -> None:
        self.work: Callable[[int, Any], int] = work
        self.plan: Callable[[int, Any], int] = plan
        self.fetches_ahead = fetches_ahead
        self.fields = fields_of(results)
        self.by_width = {width: _entry(compute, options, results, width) for width in (WIDTH, 1)}
