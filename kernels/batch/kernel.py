"""What the block loop hands a kernel, and how it calls one.

A kernel is a `jit` function `(series, options, out, memory) -> status`. Each is compiled apart
from the loop, behind one signature, so that the loop is compiled once for all of them.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias, TypeVar

from fastur.kernels.numerics.series import Series
from fastur.kernels.runtime.compiler import Addressed, Entry, full_name, inline, primitive
from fastur.kernels.runtime.lanes import WIDTH, Real
from fastur.kernels.runtime.records import Results, fields_of, results_in, unpacked
from fastur.kernels.runtime.span import Span

Options = TypeVar("Options")
Out = TypeVar("Out", bound=Results)


class Memory(NamedTuple):
    work: Span  # scratch, a cell for each lane
    plan: Span  # plain floats that outlive a group: what depends on the length alone
    regressors: int  # how many came with the series: see `joint.py`
    members: int  # how many lanes have a series of their own. The rest repeat the last
    given: Real  # a number that came with each series, if the kernel `is_given_a_number`


Compute: TypeAlias = Callable[[Series, Any, Any, Memory], Real]

# Whether the kernel at this address raised, and its status.
call_at: Callable[[int, Series, Span, Span, Span, Memory], tuple[int, Real]] = primitive("call_at")


@inline
def call_kernel(
    address: int, series: Series, words: Span, reals: Span, counts: Span, memory: Memory
) -> Real:
    raised, status = call_at(address, series, words, reals, counts, memory)
    if raised:
        raise RuntimeError
    return status


def _entry(compute: Compute, options_class: type, results_class: type, width: int) -> Entry:
    def run(series: Series, words: Span, reals: Span, counts: Span, memory: Memory) -> Real:
        options: Any = unpacked(options_class, words)
        return compute(series, options, results_in(results_class, reals, counts), memory)

    signature = Addressed(width, (Series._fields, Memory._fields))
    return Entry(run, signature, f"{full_name(compute)}_by_{width}")


class Kernel:
    """`work` and `plan` give the memory that `compute` needs for a length and options.

    A kernel `fetches_ahead` if its own loops bring the next series into the cache, if adjoining.
    If it `is_given_a_number` for each series, the loop reads that from the first row of results.
    """

    def __init__(
        self,
        compute: Callable[[Series, Options, Out, Memory], Real],
        options: type[Options],
        results: type[Out],
        work: Callable[[int, Options], int] = lambda n, options: 0,
        plan: Callable[[int, Options], int] = lambda n, options: 1,
        fetches_ahead: bool = False,
        is_given_a_number: bool = False,
    ) -> None:
        self.work: Callable[[int, Any], int] = work
        self.plan: Callable[[int, Any], int] = plan
        self.fetches_ahead = fetches_ahead
        self.is_given_a_number = is_given_a_number
        self.fields = fields_of(results)
        self.by_width = {width: _entry(compute, options, results, width) for width in (WIDTH, 1)}
