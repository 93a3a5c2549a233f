"""Run a kernel on each series by its places in time, less its season as `diagnose` finds that."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fastur._breaks.uneven import on_even_grid
from fastur._core.blocks import groups
from fastur._engine.call import Call
from fastur._engine.parts import in_parts
from fastur._gaps.placing import CLOSED, Placed, place
from fastur._inference.result import extended
from fastur._inputs.times.checks import UNEVEN
from fastur._results.result import Columns
from fastur._seasons.adjustment import Seasons
from fastur._seasons.cycles import Period
from fastur._seasons.finding import find_seasons
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.status import OK

# From the period of a pattern, the cycle of a wave, and the excess variance that gaps leave in a
# line's slope. Its kernel gives `harmonics`.
JobFor = Callable[[int, float, float], Job]


class Adjusted(NamedTuple):
    output: Output
    placed: Placed
    pattern: Integers
    wave: Floats
    given: Integers  # which of the call's series these are
    steps: Floats  # the length of one place, in the unit of the slopes


def by_place(
    call: Call,
    period: Period,
    job: JobFor,
    columns_of: Callable[[Call, Adjusted], Columns],
    excess_of: Callable[[Placed], Floats] | None = None,
) -> Columns:
    """Those of `columns_of`, and then `per`, `period`, `nobs`, `gaps` and `status`."""

    def of_placed(part: Call, placed: Placed, given: Integers, steps: Floats) -> Columns:
        excess = np.zeros(len(given)) if excess_of is None else excess_of(placed)
        output, pattern, wave = _run(part, placed, period, job, excess)
        longest = np.where(output.harmonics > 0, np.rint(wave).astype(np.int64), pattern)
        further = {
            "per": _steps_in_words(placed),
            "period": longest * (output.status == OK),
            "nobs": placed.without_draws(output.nobs),
            "gaps": placed.gaps,
            "status": output.status.copy(),
        }
        found = Adjusted(output, placed, pattern, wave, given, steps)
        return extended(columns_of(part, found), further)

    def of_a_part(part: Call) -> Columns:
        placed = place(part.panel, part.gaps, part.threads, by_date=True, regrids=True)
        every = np.arange(len(part.panel))
        if not len(uneven := np.flatnonzero(placed.fates == CLOSED)):
            return of_placed(part, placed, every, np.ones(len(every)))
        rows, regridded, steps, units = on_even_grid(placed.subset(uneven))
        rest = np.delete(every, uneven[rows])
        as_they_are = of_placed(part, placed.subset(rest), rest, np.ones(len(rest)))
        on_grids = of_placed(part, regridded, uneven[rows], steps) | {"per": units}
        order = np.r_[rest, uneven[rows]].argsort()
        return {
            name: np.concatenate([values, on_grids[name]])[order]
            for name, values in as_they_are.items()
        }

    columns, plain = in_parts(call, of_a_part), job(0, 0.0, 0.0)
    call.notes = [note for note in call.notes if note != UNEVEN]  # not so here
    call.finish(columns["status"], plain.shortest, plain.longest)
    return columns


def _run(
    call: Call, placed: Placed, period: Period, job: JobFor, excess: Floats
) -> tuple[Output, Integers, Floats]:
    seasons, cycles = Seasons.none(len(excess)), np.zeros((len(excess), 3))
    if period is not None:
        seasons, cycles = find_seasons(call, placed, period)
    patterns, panel = np.maximum(seasons.removed_period, seasons.pattern), placed.filled(cycles)
    keys, plain = (patterns, seasons.wave, excess), job(0, 0.0, 0.0)
    if not any(key.any() for key in keys):
        return call.run(plain, panel), patterns, seasons.wave
    output = plain.allocate(len(panel))
    for rows in groups(*keys):
        own = job(*(key[rows[0]].item() for key in keys))
        output.put(rows, call.run(own, panel.subset(rows)))
    return output, patterns, seasons.wave


def _steps_in_words(placed: Placed) -> np.ndarray:
    words, timeline = np.empty(len(placed.gaps), object), placed.panel.timeline
    words.fill("observation")
    if timeline is not None:
        for rows in groups(timeline.kinds, timeline.steps):
            if step := int(timeline.steps[rows[0]]):
                words[rows] = timeline.calendar(rows[0]).step_in_words(step)
    return words
