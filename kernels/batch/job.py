"""A kernel with its options: what Python hands a block of series to."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fastur._locks import cached_property
from fastur.kernels.batch.block import Block
from fastur.kernels.batch.kernel import Kernel
from fastur.kernels.batch.loop import LOOPS, PREPARER, SUMMARISER, Admission
from fastur.kernels.batch.output import Output
from fastur.kernels.numerics.prepare import UNPREPARED, Preparation
from fastur.kernels.robust.summaries import SUMMARIES, Noise, needs_work
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.lanes import WIDTH
from fastur.kernels.runtime.pool import MOST_WORK_IN_PLACE, interruptibly
from fastur.kernels.runtime.records import COMMON_COUNTS, packed

# Beyond this many cells (64 MB as lanes), series go one at a time instead of eight.
_MOST_WIDE_CELLS = 2**20
_MOST_LENGTHS_KNOWN = 1024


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
    further_reals: int = 0  # after the named ones, for results whose number the options give
    cost_of_length: float = 0.0  # for a search of all pairs of points: what each adds to `cost`
    longest: int = 0  # the length beyond which such a kernel gives TOO_LONG
    noise: Noise | None = None  # to get its summaries too, as the last reals
    season: int = 0  # the period that it tests, whose seasons must stay on their dates

    def cost_at(self, length: int) -> int:
        return self.cost + int(self.cost_of_length * length)

    @cached_property
    def _settings(self) -> Integers:
        habits = self.kernel.fetches_ahead, self.kernel.is_given_a_number
        admission = Admission(self.shortest, self.accepts_constant, *habits)
        noise = self.noise or Noise(0, 0, False, False)
        parts = admission, self.preparation, noise, self.options
        return np.concatenate([packed(part) for part in parts])

    @cached_property
    def _rows(self) -> tuple[int, int]:
        reals, counts = self.kernel.fields
        used = reals.index(self.last_real) + 1 if self.last_real else len(reals) * self.repetitions
        used += self.further_reals + (SUMMARIES if self.noise else 0)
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
        lanes = block.index.shape[1] + WIDTH - 1  # idle ones count too
        effort = longest * self.cost_at(longest) * lanes
        if effort <= MOST_WORK_IN_PLACE:
            return self._run(block, longest, output)
        return interruptibly(effort, self._run, block, longest, output)

    def _run(self, block: Block, longest: int, output: Output) -> bool:
        loop, arguments = self._loop(longest, WIDTH)
        return loop(*block, *arguments, output.reals, output.counts)

    def _loop(self, longest: int, most_lanes: int) -> tuple[Callable[..., bool], tuple[Any, ...]]:
        """The block loop, and its arguments between the block and the results."""
        kernel = self.kernel
        work = plan = 1
        if longest >= self.shortest:
            work, plan = kernel.work(longest, self.options), kernel.plan(longest, self.options)
            work += longest if self.noise and needs_work(self.noise) else 0
        width = most_lanes if longest + work <= _MOST_WIDE_CELLS else 1
        preparer = 0 if self.preparation == UNPREPARED else PREPARER.by_width[width].address
        summariser = SUMMARISER.by_width[width].address if self.noise else 0
        addresses = preparer, summariser, kernel.by_width[width].address
        return LOOPS[width].call, (*addresses, self._settings, longest, work, plan)

    @cached_property
    def _lone_loops(self) -> dict[int, tuple[Callable[..., bool], tuple[Any, ...]]]:
        return {}

    def run_alone(self, values: Floats, output: Output) -> bool:
        return self.fill_alone(values, output.reals, output.counts)

    def fill_alone(self, values: Floats, reals: Floats, counts: Integers) -> bool:
        """One series, in one lane, which takes half the time of eight."""
        length, known = len(values), self._lone_loops
        if (found := known.get(length)) is None:
            loop, arguments = self._loop(length, 1)
            if (effort := length * self.cost_at(length) * WIDTH) > MOST_WORK_IN_PLACE:
                loop = functools.partial(interruptibly, effort, loop)
            if len(known) >= _MOST_LENGTHS_KNOWN:
                known.clear()
            found = known[length] = loop, (1, np.array([[0], [length], [0]], np.int64), *arguments)
        return found[0](values, *found[1], reals, counts)
