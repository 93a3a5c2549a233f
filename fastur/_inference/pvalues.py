"""The columns that every test has: its statistic, and the p-values that a call asks for."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from fastur._core.arguments import ASYMPTOTIC, ROBUST
from fastur._engine.call import Call
from fastur._engine.parts import in_parts
from fastur._inference.bootstrap import Draws, bootstrap
from fastur._inference.result import CRITICAL_COLUMNS, assemble, extended
from fastur._results.result import Columns
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.numerics.distribution import LIMIT
from fastur.kernels.robust.summaries import SUMMARIES
from fastur.kernels.runtime.arrays import Flags, Floats
from fastur.kernels.runtime.status import OK
from fastur.tables.lookup import evaluate, observed
from fastur.tables.nulls import Procedure
from fastur.tables.robust.lookup import robust_tail

# Gives a test's own columns, and sees the others.
Further: TypeAlias = Callable[[Call, Output, Columns], Columns]

_MOST_SERIES_AT_ONCE = 2**17  # their summaries take 12 MB
_POINTS_IN_A_PART = 2**24
_MOST_GAIN_BY_TAMING = 0.5  # or cutting off a season's peaks could make a bubble of steady growth


def job_for(procedure: Procedure, pvalues: str) -> Job:
    return procedure.robust_job if pvalues == ROBUST else procedure.job


def columns_of(procedure: Procedure, output: Output, pvalues: str, threads: int | None) -> Columns:
    """From the output of `job_for`."""
    found = observed(procedure, output)
    tail = finite = evaluate(found, procedure.bandwidth, True, threads)
    if pvalues == ASYMPTOTIC:
        tail = evaluate(found, LIMIT, True, threads)
    elif pvalues == ROBUST:
        lengths = procedure.series_lengths(found.nobs, found.lags)
        summaries = output.reals[-SUMMARIES:]
        tail = robust_tail(procedure, lengths, found.statistics, summaries, finite, threads)
    return _columns(procedure, output, tail, finite[0])


def _columns(procedure: Procedure, output: Output, tail: Floats, finite: Floats) -> Columns:
    """Copies, or a result would keep all the rows that these are views of."""
    stat = output.get(procedure.null.result).copy()
    lags = output.get("lags")
    return assemble(stat, tail, finite.copy(), lags, output.nobs, output.gaps, output.status)


def _judged_when_tamed(procedure: Procedure, call: Call) -> tuple[Output, Columns]:
    output, tamed = call.run(procedure.job), call.run(procedure.robust_job)
    judged = tamed.get(procedure.null.result)
    np.minimum(judged, output.get(procedure.null.result) + _MOST_GAIN_BY_TAMING, out=judged)
    return output, judged_by(procedure, output, tamed, call.threads)


def judged_by(procedure: Procedure, output: Output, other: Output, threads: int | None) -> Columns:
    """The p-value is that of the `robust_job`'s other statistic, and the critical values move by
    the distance between the two."""
    failed = (output.status == OK) & (other.status != OK)
    output.put(np.flatnonzero(failed), _without_summaries(other, failed))
    output.gaps = other.gaps
    found = observed(procedure, output)
    robust = columns_of(procedure, other, ROBUST, threads)
    rise = found.statistics - robust["stat"]
    pvalues = np.where(output.status == OK, robust["pvalue"], np.nan)
    tail = np.array([pvalues, *(robust[name] + rise for name in CRITICAL_COLUMNS)])
    finite = evaluate(found, procedure.bandwidth, threads=threads)[0]
    return _columns(procedure, output, tail, finite)


def _without_summaries(output: Output, rows: Flags) -> Output:
    return Output(output.fields, output.reals[:-SUMMARIES, rows], output.counts[:, rows])


def tested(
    procedure: Procedure, call: Call, further: Further | None, draws: Draws | None
) -> Columns:
    """For each series of the call."""

    def of_a_part(part: Call) -> Columns:
        if part.pvalues == ROBUST and procedure.null.noise.is_tamed:
            output, columns = _judged_when_tamed(procedure, part)
        else:
            output = part.run(job_for(procedure, part.pvalues))
            columns = columns_of(procedure, output, part.pvalues, part.threads)
        if draws:
            tail = bootstrap(part, procedure, procedure.null.folded(columns["stat"]), draws)
            columns |= dict(zip(("pvalue", *CRITICAL_COLUMNS), tail, strict=True))
        if further:
            columns = extended(columns, further(part, output, columns))
        return columns

    # Series are tested in order of length, and parts keep their summaries in that order too.
    lengths = call.panel.lengths
    is_even = len(lengths) < 2 or lengths.min() == lengths.max()
    if further or call.pvalues != ROBUST or (is_even and len(lengths) <= _MOST_SERIES_AT_ONCE):
        return of_a_part(call)
    return in_parts(call, of_a_part, _POINTS_IN_A_PART)
