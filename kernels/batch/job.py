"""A kernel with its options: what Python hands a block of series to."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from fastur.kernels.batch.block import Block
from fastur.kernels.batch.kernel import Kernel
from fastur.kernels.batch.loop import LOOPS, PREPARER, Admission
from fastur.kernels.batch.output import Output
from fastur.kernels.numerics.prepare import UNPREPARED, Preparation
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.lanes import WIDTH
from fastur.kernels.runtime.pool import MOST_WORK_IN_PLACE, interruptibly
from fastur.kernels.runtime.records import COMMON_COUNTS, packed

# Beyond this many cells (64 MB as lanes), series go one at a time instead of eight.
_MOST_WIDE_CELLS = 2**20


@dataclass(frozen=True)
class Job:
    kernel: Kernel
    options: tuple[object, ...]
    shortest: int
    repetitions: int = 1  # sets of results, such as one for each bandwidth
    last_real: str | None = None  # if the options tell the kernel to leave out those after it
    preparation: Preparation = UNPREPARED
    cost: int = 1  # time for a point, where KPSS is 1; it sizes blocks and keeps Ctrl-C prompt
    accepts_constant: bool = False

    @functools.cached_property
    def _settings(self) -> Integers:
        admission = Admission(self.shortest, self.accepts_constant, self.kernel.fetches_ahead)
        return np.concatenate(
            [packed(part) for part in (admission, self.preparation, self.options)]
        )

    @functools.cached_property
    def _rows(self) -> tuple[int, int]:
        reals, counts = self.kernel.fields
        used = reals.index(self.last_real) + 1 if self.last_real else len(reals) * self.repetitions
        return used, COMMON_COUNTS + len(counts) * self.repetitions

    def after(self, preparation: Preparation) -> "Job":
        return replace(self, preparation=preparation)

    def allocate(self, count: int) -> Output:
        reals, counts = self._rows
        return Output(
            self.kernel.fields, np.empty((reals, count)), np.empty((counts, count), np.int64)
        )

    def run(self, block: Block, longest: int, output: Output) -> bool:
        """Fill in the block's series. Gives whether any was flagged."""
        effort = longest * self.cost * (block.index.shape[1] + WIDTH - 1)  # idle lanes count too
        if effort <= MOST_WORK_IN_PLACE:
            return self._run(block, longest, output)
        return interruptibly(effort, self._run, block, longest, output)

    def _run(self, block: Block, longest: int, output: Output) -> bool:
        kernel = self.kernel
        work = plan = 1
        if longest >= self.shortest:
            work, plan = kernel.work(longest, self.options), kernel.plan(longest, self.options)
        width = WIDTH if longest + work <= _MOST_WIDE_CELLS else 1
        preparer = 0 if self.preparation == UNPREPARED else PREPARER.by_width[width].address
        address = kernel.by_width[width].address
        flagged: bool = LOOPS[width].call(
            *block,
            preparer,
            address,
            self._settings,
            longest,
            work,
            plan,
            output.reals,
            output.counts,
        )
        return flagged

    def run_alone(self, values: Floats, output: Output) -> bool:
        return self.run(Block(values, 1, _lone_index(len(values))), len(values), output)


@functools.lru_cache(maxsize=256)
def _lone_index(length: int) -> Integers:
    return np.array([[0], [length], [0]], np.int64)
