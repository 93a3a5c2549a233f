"""An autoregression for the noise of each series of a panel, learnt from all of them together.

A sum over N series magnifies the bias of each term by √N, so a fit to each series alone will not
do. At each lag, the partial autocorrelations get a centre and a variance across the series, and
these are moved until the draws give the estimates that the data gave (indirect inference).
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._engine import driver
from fastur._inference.bootstrap import SEED, Part, drawn_sums
from fastur._panel_tests.noise import Noise
from fastur._panel_tests.record import Running
from fastur.kernels.batch.output import Output
from fastur.kernels.numerics.lag_selection import schwert_lags
from fastur.kernels.panel_tests.panel_sieve import MemoryOptions, memory_job, most_lags
from fastur.kernels.runtime.arrays import Floats, Integers

_ROUNDS_TO_MATCH = 3
ROUNDS = 2 * _ROUNDS_TO_MATCH
_MOST_LAGS = 24
_CENTRE_PENALTY, _VARIANCE_PENALTY = 3.0, 4.0  # for a lag, in squared standard errors
_REVERSING = -0.2  # a sum of partial autocorrelations
_TRIAL_BIAS = 0.1  # what the trial's few rounds may leave in such a sum
_LEAST_LASTING = 0.36  # of a shock, as in an MA(1) of -0.64: the range of the single tests
_BEYOND_THE_TRIAL = 1.25  # it errs, and takes some of a true reversal for stationarity
_LARGEST_PARTIAL = 0.98
_SHORT = 64  # observations
_TINY = 1e-300


class Fitting(NamedTuple):
    """A panel, and how to draw from it meanwhile."""

    aligned: Aligned
    parts: Sequence[Noise]
    reps: int  # in each round
    running: Running  # each round advances it by one


class _Estimates(NamedTuple):
    """The data's partial autocorrelations: a row for each series, and a column for each lag."""

    weights: Floats  # by length, and 0 where there is no estimate. A column adds up to 1
    centres: Floats
    deviations: Floats  # from the centres
    variances: Floats

    @classmethod
    def of(cls, output: Output, lengths: Integers) -> "_Estimates":
        partials = output.reals[1:].T
        weights = np.isfinite(partials) * lengths[:, None]
        weights = weights / np.maximum(weights.sum(axis=0), 1)
        centres = np.nansum(weights * partials, axis=0)
        deviations = np.nan_to_num(partials - centres)
        return cls(weights, centres, deviations, np.sum(weights * deviations**2, axis=0))

    def drawn_terms(self, rows: Integers, output: Output) -> list[Floats]:
        """For each lag, these series' parts in a draw's mean, and then in its mean square."""
        partials = output.reals[1:].reshape(len(self.centres), len(rows), -1)
        partials = np.where(np.isfinite(partials), partials, self.centres[:, None, None])
        weighted = self.weights[rows].T[:, :, None] * partials
        return [*weighted, *(weighted * partials)]

    def shrunk(self, centres: Floats, variances: Floats) -> Floats:
        """The estimates, moved to these centres and variances. Short series move the most."""
        counts = np.maximum(np.count_nonzero(self.weights, axis=0), 1)
        signal, error = variances * self.weights * counts, np.maximum(self.variances - variances, 0)
        shares = signal / np.maximum(signal + error, _TINY)
        partials: Floats = centres + np.sqrt(shares) * self.deviations
        return partials


class _Match(NamedTuple):
    found: _Estimates
    centres: Floats
    variances: Floats
    drawn_centres: Floats  # a row for each lag, and a column for each draw of the last round
    drawn_variances: Floats


def autoregressions(fitting: Fitting, terms: int) -> Floats:
    """A row of coefficients for each series.

    The orders come from a trial that allows for stationarity, which would otherwise pass for long
    autocorrelation. The final fit imposes the unit root: the trial's estimates err with the
    statistic, and would make the test reject too often.
    """
    lengths, integrated = fitting.aligned.lengths, fitting.parts[0].integrated
    usual = schwert_lags(int(np.median(lengths)))
    top = min(usual, _MOST_LAGS, most_lags(int(lengths.max()), terms))
    if not top:
        return np.zeros((len(lengths), 0))
    trial = _match(fitting, MemoryOptions(terms, top, integrated, False), top, top, np.zeros(top))
    order = _order(trial.centres, trial.drawn_centres, _CENTRE_PENALTY)
    varied = _order(trial.variances, trial.drawn_variances, _VARIANCE_PENALTY)
    if trial.centres[0] - 2 * trial.drawn_centres[0].std() < _REVERSING:
        order = max(order, 1)  # the panel is too small to rule it out
    if order:  # the lags too weak to be seen still add up, and most of all if the noise reverses
        order += 1 + order if trial.centres[:order].sum() < _REVERSING else 1
    if varied:
        order = varied = max(order, varied + 1)
    lags = min(order, top)
    if not lags:
        return np.zeros((len(lengths), 0))
    start = None if integrated else trial.centres[:order]  # with no root, it carries the trial on
    fit = _match(fitting, MemoryOptions(terms, lags, integrated, True), order, varied, start)
    centres = fit.centres
    if integrated:
        centres = _lasting_enough(_within_reach(centres, trial, order), trial)
    return _coefficients(fit.found.shrunk(centres, fit.variances), lengths, integrated)


def _within_reach(centres: Floats, trial: _Match, order: int) -> Floats:
    """With no more reversal than the trial leaves room for.

    Once a unit root is imposed on plainly stationary series, their changes reverse almost wholly,
    and the draws would be as stationary as they are.
    """
    error = trial.drawn_centres[:order].sum(axis=0).std()
    least = trial.centres[:order].sum() - 2 * error - _TRIAL_BIAS
    least = min(least, 2 * least)  # the trial takes up to half of any reversal for stationarity
    rising, reversing = np.maximum(centres, 0), np.minimum(centres, 0)
    share = np.clip((least - rising.sum()) / min(reversing.sum(), -_TINY), 0, 1)
    bounded: Floats = rising + share * reversing
    return bounded


def _lasting_enough(centres: Floats, trial: _Match) -> Floats:
    """So that enough of each shock lasts, unless the trial itself shows that less does.

    The share that lasts is 1 / Π (1 - partial). For stationary series it falls with each further
    lag, and the error that `_within_reach` allows for grows with the lags too.
    """
    shown = np.log1p(-np.minimum(trial.centres, _LARGEST_PARTIAL)).sum()
    most = max(-np.log(_LEAST_LASTING), _BEYOND_THE_TRIAL * shown)
    losses = np.log1p(-np.minimum(centres, _LARGEST_PARTIAL))
    if (excess := losses.sum() - most) <= 0:
        return centres
    reversing = np.maximum(losses, 0)
    bounded: Floats = -np.expm1(losses - reversing * excess / reversing.sum())
    return bounded


def _match(
    fitting: Fitting, options: MemoryOptions, order: int, varied: int, start: Floats | None
) -> _Match:
    """The centres beyond lag `order` stay zero, and so do the variances beyond lag `varied`.

    The centres begin at `start`, or else at the estimates.
    """
    aligned, parts, reps, running = fitting
    job, lengths = memory_job(options), aligned.lengths
    found = _Estimates.of(driver.run_as_it_is(job, aligned.panel(), running.threads), lengths)
    centres, variances = np.zeros((2, options.lags))
    centres[:order] = found.centres[:order] if start is None else start
    for _ in range(_ROUNDS_TO_MATCH):
        own = _coefficients(found.shrunk(centres, variances), lengths, options.integrated)
        drawn = [
            Part(part.sieve(own), job, functools.partial(found.drawn_terms, part.rows))
            for part in parts
        ]
        sums = drawn_sums(drawn, reps, SEED, running.threads, running.advance)
        means, squares = np.split(sums, 2)
        spreads = squares - means**2
        centres[:order] += (found.centres - means.mean(axis=1))[:order]
        variances[:varied] += (found.variances - spreads.mean(axis=1))[:varied]
        variances = np.maximum(variances, 0)
    return _Match(found, centres, variances, means, spreads)


def _order(estimates: Floats, drawn: Floats, penalty: float) -> int:
    """The number of lags whose squared t-ratios most exceed their penalties."""
    errors = drawn.var(axis=1, ddof=1)
    errors = np.maximum(errors, max(np.median(errors), _TINY))  # few draws may leave one too small
    return int(np.argmax(np.cumsum([0, *(estimates**2 / errors - penalty)])))


def most_persistence(lengths: Integers) -> Floats:
    """The greatest sum of a stationary series' coefficients.

    A null that came as near a unit root as the data do would leave no power against one. A short
    series needs less still, or its draws would give the statistic of a straight line.
    """
    most: Floats = (1 - 1 / np.sqrt(lengths)) * np.minimum(lengths / _SHORT, 1) ** 0.25
    return most


def _coefficients(partials: Floats, lengths: Integers, integrated: bool) -> Floats:
    """By Levinson's recursion, so each autoregression is stationary."""
    found = np.clip(partials, -_LARGEST_PARTIAL, _LARGEST_PARTIAL)
    if not integrated:
        nearest = 1 - (1 - most_persistence(lengths)) / np.prod(1 - found[:, 1:], axis=1)
        found[:, 0] = np.minimum(found[:, 0], np.maximum(nearest, 0))
    for lag in range(1, found.shape[1]):
        found[:, :lag] -= found[:, [lag]] * found[:, lag - 1 :: -1]
    return found
