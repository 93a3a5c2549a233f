"""Each series' part in Pesaran's CIPS: a Dickey-Fuller test beside the panel's mean."""

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._cointegration.on_regressors import run_groups
from fastur._core.options import Checked, lag_search, trends
from fastur._engine.call import Call
from fastur._inference.pvalues import columns_of, job_for
from fastur._inference.register import register, spec_maker, unit_root_advice
from fastur._inference.result import TestResult
from fastur._inference.spec import Hypothesis, Spec, unit_root_hypothesis
from fastur.kernels.numerics.lag_selection import DEFAULT_MAX_LAGS
from fastur.kernels.panel_tests.cadf import BY_LENGTH, CADF_RULES, CadfOptions, cadf_job
from fastur.kernels.runtime.arrays import Floats
from fastur.tables.nulls import (
    Family,
    Lags,
    Null,
    Procedure,
    Process,
    Statistic,
    Tail,
    register_family,
)

_MOST_LAGS = 24
_LAG_SEARCH = lag_search(CADF_RULES, _MOST_LAGS)
_USUAL = tuple(Procedure(Null("cadf", "tau", terms), BY_LENGTH) for terms in (1, 2))

# The regression is the same for a series less any multiple of the mean, and some such difference
# is independent of the mean. So one distribution serves panels of every width.
CADF = register_family(
    Family(
        "cadf",
        job=lambda null, lags, top: cadf_job(CadfOptions(null.terms, lags[0], top)),
        statistics={"tau": Statistic("tau", Tail.LOWER)},
        process=Process.RANDOM_WALK,
        lags=Lags(_USUAL, rules=CADF_RULES),
        regressors=lambda null: 1,
        corrected=_USUAL,
    )
)


def _hypothesis(options: Checked) -> Hypothesis:
    if options.lags == BY_LENGTH and options.max_lags != DEFAULT_MAX_LAGS:
        raise ValueError("max_lags bounds a search, so lags must be 'aic' or 'bic'; got 'short'")
    return Null(CADF.name, "tau", options.trend), unit_root_hypothesis(options.trend)


def panel_mean(aligned: Aligned) -> Floats:
    """The mean at each slot. It moves by the mean change, so a series may join without a jump."""
    slots, offsets = aligned.all_slots(), aligned.offsets
    count, within = int(slots.max()) + 1, np.ones(len(slots) - 1, bool)
    within[offsets[1:-1] - 1] = False
    starts, stops = slots[:-1][within], slots[1:][within]
    changes = np.diff(aligned.values)[within] / (stops - starts)
    if aligned.slots is None:
        totals, present = np.bincount(stops, changes, count), np.bincount(stops, None, count)
    else:  # a change over several slots is shared among them
        totals, present = (
            np.cumsum(np.bincount(starts + 1, each, count + 1) - np.bincount(stops + 1, each))[:-1]
            for each in (changes, None)
        )
    first = aligned.values[offsets[:-1][aligned.firsts == aligned.firsts.min()]].mean()
    mean: Floats = first + np.cumsum(totals / np.maximum(present, 1))
    return mean


@register(
    summary="one series' part in CIPS; null: a unit root",
    options={
        "trend": trends(0, 2)._replace(table_default="c"),
        "lags": _LAG_SEARCH["lags"]._replace(table_default="short"),
        "max_lags": _LAG_SEARCH["max_lags"],
    },
    hypothesis=_hypothesis,
    advice=unit_root_advice,
    joint=True,
)
def cadf(spec: Spec, aligned: Aligned, call: Call) -> TestResult:
    """For series that have no gaps and are not empty."""
    mean, count = panel_mean(aligned), len(aligned.firsts)
    both = Aligned(
        np.concatenate([aligned.values, mean]),
        np.append(aligned.offsets, aligned.offsets[-1] + len(mean)),
        np.append(aligned.firsts, 0),
        None if aligned.slots is None else np.concatenate([aligned.slots, np.arange(len(mean))]),
    )
    groups = np.array([np.arange(count), np.full(count, count)])
    output = run_groups(job_for(spec.procedure, call.pvalues), both, groups, call)
    columns = columns_of(spec.procedure, output, call.pvalues, call.threads)
    return TestResult(columns, None, False, spec.options | call.options)


cadf_spec = spec_maker(cadf)
