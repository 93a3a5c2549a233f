"""Pesaran's (2007) CIPS: the mean of the series' CADF statistics.

They share the panel's mean, so theirs is not normal however many they are. Whole panels are drawn.
"""

import functools
import math

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._engine.call import Call
from fastur._inference.result import TestResult
from fastur._inference.spec import Spec
from fastur._panel_tests.cadf import cadf, cadf_spec
from fastur._panel_tests.draws import Spans, draw_panels
from fastur._panel_tests.record import (
    SOME_ARE_STATIONARY,
    Combined,
    PanelTest,
    Redrawn,
    Running,
    all_have_unit_roots,
)
from fastur.kernels.batch.job import Job
from fastur.kernels.numerics.distribution import PROBABILITIES
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.tables.fit import with_straight_tails
from fastur.tables.lookup import Curve, procedure_quantile
from fastur.tables.nulls import Procedure, Tail

# A wider or longer panel's distribution has the same shape, with another spread and centre.
_WIDEST, _LONGEST = 64, 200
_SERIES_DRAWN, _MOST_PANELS = 256_000, 12_000


def _drawn_spans(firsts: Integers, lengths: Integers, shortest: int) -> Spans:
    """A panel like this one, but no wider or longer than need be."""
    ranks = (np.arange(count := min(len(firsts), _WIDEST)) + 0.5) * len(firsts) / count
    chosen = np.lexsort([firsts, lengths])[ranks.astype(np.int64)]
    firsts, lengths = firsts[chosen] - firsts[chosen].min(), lengths[chosen]
    scale = min(max(_LONGEST, 6 * shortest) / (firsts + lengths).max(), 1)
    lengths = np.maximum(np.round(lengths * scale), np.minimum(lengths, 4 * shortest))
    return Spans(*(tuple(each.astype(np.int64).tolist()) for each in (firsts * scale, lengths)))


@functools.lru_cache(maxsize=64)
def _quantiles(job: Job, spans: Spans, count: int, running: Running) -> Floats:
    """At PROBABILITIES, for a panel of `count` series like these."""
    drawn = len(spans.firsts)
    reps = min(_SERIES_DRAWN // drawn, _MOST_PANELS)
    taus = draw_panels(job, spans, drawn == count, reps, running.threads, running.advance)
    means = np.nanmean(taus, axis=1)
    if count > drawn:  # the series' own noise averages out further; the mean's effect stays
        own = np.nanvar(taus - np.nanmean(taus, axis=0), axis=1, ddof=1).mean()
        kept = max(1 - own * (1 / drawn - 1 / count) / means.var(), drawn / count)
        means = means.mean() + (means - means.mean()) * math.sqrt(kept)
    return with_straight_tails(np.quantile(means, PROBABILITIES, method="hazen"), reps)


def _centre(procedure: Procedure, lengths: Integers) -> float:
    """The mean of the series' median CADF statistics."""
    distinct, counts = np.unique(lengths, return_counts=True)
    medians = [procedure_quantile(procedure, n - 1, 0, 0.5) for n in distinct.tolist()]
    return float(np.average(medians, weights=counts))


def _finite(spec: Spec, firsts: Integers, lengths: Integers, running: Running) -> Curve:
    spans = _drawn_spans(firsts, lengths, spec.procedure.roomy)
    shift = _centre(spec.procedure, lengths) - _centre(spec.procedure, np.array(spans.lengths))
    quantiles = _quantiles(spec.job, spans, len(lengths), running) + shift
    return Curve(np.array([[math.inf, 0.0, *quantiles]]), Tail.LOWER)


def _cips(spec: Spec, aligned: Aligned, own: TestResult, _: Call, running: Running) -> Combined:
    stat = own.stat.mean()
    redrawn = Redrawn(
        [(spec.job, np.arange(len(own)))],
        lambda _, output: [output.tau],
        [own.stat],
        lambda sums: sums[0] / len(own),
        1 / math.sqrt(len(own)),
    )
    return Combined(stat, stat, redrawn)


CIPS = PanelTest(
    "Pesaran's CIPS, which takes out a common factor; null: all have a unit root",
    "short",
    cadf_spec,
    lambda spec: spec.job.shortest,
    cadf,
    _cips,
    _finite,
    all_have_unit_roots,
    SOME_ARE_STATIONARY,
    has_limit=False,
)
