"""Draw panels whose units are not cointegrated, with the sieve and the signs of the panel tests.

A unit is its regressors, and what their changes leave of y. Each of those is drawn as an integrated
series of its own, and y is put together again.
"""

import functools
from collections.abc import Sequence

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._core.timeline import stretches
from fastur._inference.bootstrap import SEED, Part, drawn_sums
from fastur._panel_tests.autoregressions import ROUNDS, Fitting, autoregressions
from fastur._panel_tests.noise import Noise, dates_to_a_sign, noises
from fastur._panel_tests.record import Redrawn, Running
from fastur._panel_tests.robust import affordable_reps, drawn_terms, tail_of_draws
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.unitroot.sieve import Sieve
from fastur.tables.nulls import Null


def robust_tail(
    stat: float, redrawn: Redrawn, variables: Sequence[Aligned], terms: int, running: Running
) -> Floats:
    """The p-value, and then the critical values at LEVELS. `variables` are y and each regressor."""
    y, *regressors = variables
    ((job, units),) = redrawn.jobs
    reps, in_a_round = affordable_reps(len(y.values))
    share = in_a_round / (len(variables) * ROUNDS * in_a_round + reps)
    slopes = _short_run_slopes(variables)
    rest = y.values - np.sum(slopes.repeat(y.lengths, axis=1) * [x.values for x in regressors], 0)
    drawn = [y._replace(values=rest), *regressors]

    by_variable = [noises(drawn[0], units, Null("adf", "tau", terms))]
    by_variable += [_noises_of_a_regressor(x, terms) for x in regressors]
    coefficients = [
        autoregressions(Fitting(variable, parts, in_a_round, running.part(share)), terms)
        for variable, parts in zip(drawn, by_variable, strict=True)
    ]
    order = max(each.shape[1] for each in coefficients)
    coefficients = [np.pad(each, ((0, 0), (0, order - each.shape[1]))) for each in coefficients]
    parts = []
    for members in zip(*by_variable, strict=True):
        rows = members[0].rows
        sieve = _joined([*map(Noise.sieve, members, coefficients)])
        weights = slopes[:, rows].repeat(y.lengths[rows], axis=1)
        parts.append(Part(sieve, job, functools.partial(drawn_terms, redrawn, rows), weights))
    advance = running.part(1 - len(variables) * ROUNDS * share).advance
    dates = dates_to_a_sign([part.sieve for part in parts])
    sums = drawn_sums(parts, reps, SEED, running.threads, advance, None, dates)
    return tail_of_draws(stat, redrawn, sums, coefficients[0], y.lengths)


def _changes_about_their_mean(variable: Aligned) -> Floats:
    """A unit's first is zero."""
    starts, lengths = variable.offsets[:-1], variable.lengths
    steps = (variable.values[starts + lengths - 1] - variable.values[starts]) / (lengths - 1)
    changes: Floats = np.diff(variable.values, prepend=0.0) - steps.repeat(lengths)
    changes[starts] = 0.0
    return changes


def _short_run_slopes(variables: Sequence[Aligned]) -> Floats:
    """Those of Δy on Δx: a row for each regressor, and a column for each unit."""
    changes = np.array([*map(_changes_about_their_mean, variables)])
    starts = variables[0].offsets[:-1]
    products = np.array([np.add.reduceat(x * changes, starts, axis=1) for x in changes[1:]]).T
    slopes: Floats = (np.linalg.pinv(products[:, 1:], hermitian=True) @ products[:, 0, :, None]).T[
        0
    ]
    return slopes


def _noises_of_a_regressor(x: Aligned, terms: int) -> list[Noise]:
    """With as much of each mean step for a drift as the panel shows to be more than chance.

    A regressor that drifts acts as a trend would. That moves each unit's statistic a little, even
    if the drift is too weak to be seen in one unit, and a sum adds those moves up.
    """
    units = np.arange(len(x.firsts))
    if terms > 1:
        return noises(x, units, Null("adf", "tau", terms))
    starts, lasts = x.offsets[:-1], x.offsets[1:] - 1
    rises = x.values[lasts] - x.values[starts]
    squares = np.add.reduceat(_changes_about_their_mean(x) ** 2, starts)
    mean_squared_t = float(np.mean(rises**2 / np.maximum(squares, 1e-20 * rises**2)))
    rises *= np.sqrt(1 - 1 / max(mean_squared_t, 1))
    steps = rises / (x.lengths - 1)
    level = x._replace(values=x.values - steps.repeat(x.lengths) * stretches(0 * units, x.lengths))
    slots = x.all_slots()
    drifts = rises / (slots[lasts] - slots[starts])
    parts = noises(level, units, Null("adf", "tau", terms))
    return [part._replace(drifts=part.drifts + drifts[part.rows]) for part in parts]


def _joined(sieves: Sequence[Sieve]) -> Sieve:
    lengths = np.concatenate([np.diff(sieve.offsets) for sieve in sieves])
    return Sieve(
        np.concatenate([sieve.shocks for sieve in sieves]),
        np.append(0, lengths.cumsum()),
        np.concatenate([sieve.slots for sieve in sieves]),
        np.concatenate([sieve.coefficients for sieve in sieves]),
        np.concatenate([sieve.drifts for sieve in sieves]),
    )
