"""Say what kind of trend each series has."""

from typing import Any, Literal, NamedTuple, Unpack

import numpy as np

from fastur._core import arguments
from fastur._core.arguments import MAX_CANOVA_HANSEN_PERIOD, period_value
from fastur._core.options import Given, Option, checked, choice, probability, switch, whole_number
from fastur._engine.call import Call, Tabled
from fastur._engine.parts import in_parts
from fastur._gaps.placing import Placed, as_if_whole
from fastur._interface.public import public
from fastur._interface.spelling import option
from fastur._measures.white_noise import checks, job_at_level
from fastur._results.result import Columns
from fastur._seasons.adjustment import Adjustment, Seasons
from fastur._seasons.cycles import PERIOD, Period
from fastur._seasons.finding import find_seasons
from fastur._seasons.kinds import FIXED_SEASON, UNTESTED
from fastur._verdicts.cautions import cautions, count_cautions, idle_options
from fastur._verdicts.dating import dates_of
from fastur._verdicts.decisions import Decisions
from fastur._verdicts.labels import (
    DETERMINISTIC,
    INCONCLUSIVE,
    METHODS,
    PROBABILITY_COLUMNS,
    SEASONAL_ROOT,
    STATIONARY,
    STOCHASTIC,
    probability_column,
)
from fastur._verdicts.likelihood import likelihood
from fastur._verdicts.logs import NO_POINTS, Points, logged, prefers_log
from fastur._verdicts.matching import names_with_constants
from fastur._verdicts.outliers import outlier_columns
from fastur._verdicts.published.seasons import published_seasons
from fastur._verdicts.published.strategies import dickey_fuller
from fastur._verdicts.published.tdt import tdt
from fastur._verdicts.result import Classification
from fastur._verdicts.steps import Steps
from fastur.kernels.likelihood.settings import SHORTEST
from fastur.kernels.measures.autocorrelation import USUAL_LAGS
from fastur.kernels.measures.residuals import DEGREE_JOB
from fastur.kernels.runtime.status import (
    CONSTANT,
    DEGENERATE,
    EXACT_FIT,
    MAY_COME_OF_GAPS,
    NON_FINITE,
    OK,
)
from fastur.kernels.seasons.seasonal_pattern import pattern_job


def _checked_log(name: str, given: Given) -> bool | str:
    if isinstance(given[name], str) and given[name] == "auto":
        return "auto"
    return arguments.switch(f"{name} (unless 'auto')", given[name])


OPTIONS = {
    "method": choice(
        ("auto", *METHODS),
        f"auto, the likelihood with TDT's response beside it; or {', '.join(METHODS)}",
    ),
    "alpha": probability("the level of the tests"),
    "period": PERIOD,
    "log": Option(
        "take logarithms where they fit better", _checked_log, tidies=True, has_flag=False
    ),
    "pool": switch("learn the odds of the classes from the panel"),
    "max_order": whole_number("the highest degree or number of unit roots, 2 to 5", 2, 5),
    "fdr": switch("control the share of wrong verdicts across the panel"),
}


@public
def classify(
    data: Any,
    *,
    method: str = "auto",
    alpha: float = 0.05,
    period: Period = "auto",
    log: bool | Literal["auto"] = False,
    pool: bool = False,
    max_order: int = 2,
    fdr: bool = False,
    **common: Unpack[Tabled],
) -> Classification:
    """Whether each series is stationary, or has a deterministic or a stochastic trend.

    It gives the evidence too. For what to do about the trend, `diagnose` is simpler.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
    method
        - "likelihood": the most probable of five classes of model, allowing for outliers and
          breaks. It works from 12 observations.
        - "auto": the same, with the test outcomes and p-values of "tdt" beside it. It may improve
          between releases.
        - "tdt": the published trend diagnosis tests (TDT), which run `opp` and `kpss` on the
          series and on its difference.
        - "dickey1986", "perron1988", "dolado1990", "adf-steps": sequences of Dickey-Fuller tests.
    alpha
        The level of every test involved. The likelihood's verdicts involve none.
    period
        The observations in a seasonal cycle, or None. A season is tested for, and removed first.
        "auto" is the cycle that the dates imply or the data plainly show; for TDT and the
        Dickey-Fuller methods it means none. The likelihood also takes a list of cycles.
    log
        True to classify logarithms, or "auto" to do so where they fit better.
    pool
        Learn from all the series how common each class is. A verdict then depends on the others.
    max_order
        The highest degree or number of unit roots, from 2 to 5. Above 2, only TDT applies.
    fdr
        Control the false discovery rate. The likelihood marks its least certain verdicts ambiguous,
        until at most `alpha` of the rest are expected to be wrong. TDT uses Benjamini-Hochberg
        p-values. A verdict then depends on the others.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    Classification
        `kind`, `order` (the degree, or ARIMA's d), `ambiguous` and the evidence.

    Examples
    --------
    >>> import fastur
    >>> result = fastur.classify(fastur.datasets.nelson_plosser())
    >>> result["cpi"].kind, result["cpi"].order, result["unemploy"].kind
    ('stochastic', 1, 'stationary')

    References
    ----------
    For TDT: Boutahar and Royer-Carenzi (2024), International Journal of Computational Economics and
    Econometrics 14(1), 1-22.
    """
    options = Options(**checked(OPTIONS, locals()).recorded)
    return verdicts(data, options, common, with_evidence=True)


class Options(NamedTuple):
    method: str
    alpha: float
    period: Period
    log: bool | str
    pool: bool
    max_order: int
    fdr: bool


def verdicts(data: Any, options: Options, common: Tabled, with_evidence: bool) -> Classification:
    decider = _decider(options)
    if options.period == "auto" and decider != "likelihood":
        options = options._replace(period=None)

    call = data if isinstance(data, Call) else Call(data, common)
    if decider != "likelihood" or options.pool or options.fdr:
        columns, shortest = _decide(call, options, decider, with_evidence)
    else:
        columns = in_parts(call, lambda part: _decide(part, options, decider, with_evidence)[0])
        shortest = SHORTEST
    untested, lengths = columns.pop("_untested", np.zeros(1, bool)), call.panel.lengths
    if options.period != "auto" and untested.all() and lengths.max(initial=0) >= SHORTEST:
        call.notes.append("period is too long for the data, so no season was looked for")

    names = names_with_constants(call.panel)
    result = Classification(columns, names, call.panel.single, options._asdict() | call.options)
    call.notes += idle_options(result.options, len(result)) + cautions(
        count_cautions(result), len(result)
    )
    if options.log is True and call.errors == "flag" and (columns["status"] == NON_FINITE).any():
        call.notes.append("a value of zero or less has no log, and counts as infinite")
    call.finish(columns["status"], shortest)
    return result


def _decide(call: Call, options: Options, decider: str, with_evidence: bool) -> tuple[Columns, int]:
    """Also gives the fewest observations that a series needs."""
    is_default, is_seasonal = decider == "likelihood", (options.period or 1) != 1
    if not (is_default or is_seasonal or len(call.panel.off_calendar())):
        # These are so quick that a search for gaps would show, and most panels have none.
        whole = as_if_whole(call.panel, call.threads)
        columns, shortest = _decide_placed(call, whole, options, decider, with_evidence)
        statuses = columns["status"]
        if not statuses.any() or not np.isin(statuses, MAY_COME_OF_GAPS).any():
            return columns, shortest
    placed = call.placed(by_date=is_default or is_seasonal, local=is_default and is_seasonal)
    return _decide_placed(call, placed, options, decider, with_evidence)


def _decide_placed(
    call: Call, placed: Placed, options: Options, decider: str, with_evidence: bool
) -> tuple[Columns, int]:
    panel, is_default = placed.panel, decider == "likelihood"
    scale, scaled, strays = _on_their_scales(call, placed, options, decider)
    if is_default:
        decisions, adjustment = _by_likelihood(call, scaled, options, strays)
    else:
        decisions, adjustment = _as_published(call, scaled, options)

    columns = _verdict_columns(decisions, adjustment, options.alpha if with_evidence else None)
    columns["method"] = np.full(len(panel), METHODS.index(decider), np.int8)
    seasons = adjustment.seasons or Seasons.none(len(panel))
    waves = np.rint(decisions.evidence.get("_wave", 0.0 * seasons.wave)).astype(np.int64)
    only_wave = (waves > 0) & (seasons.removed_period == 0)
    if options.period is not None:
        kind = np.where(only_wave, FIXED_SEASON, seasons.kind).astype(np.int8)
        if np.count_nonzero(decisions.status):
            kind[np.isin(decisions.status, MAY_COME_OF_GAPS)] = UNTESTED
        columns |= {"seasonality": kind, "verdict_on": kind}
    columns |= decisions.evidence | {"nobs": placed.without_draws(decisions.nobs)}
    columns |= {"gaps": placed.gaps, "status": decisions.status}
    columns |= scale | {"period": np.where(only_wave, waves, seasons.period)}
    if is_default:
        steps = Steps.of(columns)._replace(log=scale["logged"]).only_where(decisions.status == OK)
        columns |= steps.as_columns()
        # A trend that the seasonal difference removes is still the series' own.
        columns["kind"] = np.where(steps.known, columns["_trend"], columns["kind"])
        columns["drift"] = steps.drift
        if with_evidence:
            columns = _with_class_of_seasonal_root(columns, steps)
        columns |= dates_of(columns, call.panel)
        columns["_untested"] = (seasons.kind == UNTESTED) & (seasons.wave == 0)
        is_found = waves == np.rint(seasons.untested)  # as a wave
        columns["_untested_period"] = np.where(is_found, 0.0, seasons.untested)
    if not with_evidence:  # a recipe has no use for them, and they take 40 bytes a series
        for name in PROBABILITY_COLUMNS:
            columns.pop(name, None)
    return columns, max(decisions.shortest, adjustment.shortest)


def _with_class_of_seasonal_root(columns: Columns, steps: Steps) -> Columns:
    """A stationary seasonal difference of a series that has a trend is "stochastic 0"."""
    is_removed = (steps.seasonal_differences > 0) & (columns["kind"] == STOCHASTIC)
    stationary = columns[PROBABILITY_COLUMNS[STATIONARY]]
    cut = list(columns).index(PROBABILITY_COLUMNS[-1]) + 1
    items = list(columns.items())
    moved = {
        PROBABILITY_COLUMNS[STATIONARY]: np.where(is_removed, 0.0, stationary),
        probability_column(SEASONAL_ROOT): np.where(is_removed, stationary, 0.0 * stationary),
    }
    return dict(items[:cut]) | moved | dict(items[cut:])


def _by_likelihood(
    call: Call, placed: Placed, options: Options, strays: Points
) -> tuple[Decisions, Adjustment]:
    seasons, cycles = find_seasons(call, placed, options.period or 1)
    panel, wrong_share = placed.filled(cycles), options.alpha if options.fdr else None
    decisions = likelihood(call, panel, seasons, options.pool, wrong_share)
    counts = decisions.evidence["outliers"]
    decisions.evidence |= outlier_columns(call, panel, seasons, counts, strays)
    adjustment = Adjustment(call, panel, seasons, 0, True)
    if options.method == "auto":
        beside = tdt(call, adjustment, options.alpha, options.max_order, options.fdr)
        decisions.evidence = beside.evidence | decisions.evidence
    return decisions, adjustment


def _as_published(call: Call, placed: Placed, options: Options) -> tuple[Decisions, Adjustment]:
    method, alpha, period, _, _, max_order, fdr = options
    if isinstance(period, int) and period > 1:
        period = period_value(period, 1, MAX_CANOVA_HANSEN_PERIOD)
        panel = placed.filled((period, 0, 0))
        seasons = published_seasons(call, panel, period, alpha)
        adjustment = Adjustment(call, panel, seasons, pattern_job(period).shortest)
    else:
        adjustment = Adjustment(call, placed.filled())
    if method == "auto" and period:
        # The paper's means leave a false season, which can hide a unit root or an exact fit.
        clean = tdt(call, adjustment.estimated_from_changes(), alpha, max_order, False)
        adjustment = adjustment.estimated_from_changes(
            (clean.kind == STOCHASTIC) | (clean.status != OK)
        )
    if method in ("auto", "tdt"):
        decisions = tdt(call, adjustment, alpha, max_order, fdr)
    else:
        decisions = dickey_fuller(call, adjustment, method, alpha)
    return decisions, adjustment


def _decider(options: Options) -> str:
    method, _, period, _, pool, max_order, fdr = options
    decider = method if method != "auto" else "likelihood" if max_order == 2 else "tdt"
    for asked, what, able in (
        (max_order > 2, option("max_order", max_order), ("tdt",)),
        (fdr, option("fdr", True), ("tdt", "likelihood")),
        (pool, option("pool", True), ("likelihood",)),
        (isinstance(period, tuple), "a list of periods", ("likelihood",)),
    ):
        if asked and decider not in able:
            needed = ", ".join(map(repr, able))
            raise ValueError(
                f"{what} needs method {needed} or 'auto'; {decider!r} does not support it"
            )
    return decider


def _on_their_scales(
    call: Call, placed: Placed, options: Options, decider: str
) -> tuple[Columns, Placed, Points]:
    """Also gives the points that are set aside because they have no log."""
    columns: Columns = {"logged": np.full(len(call.panel), options.log is True)}
    if options.log == "auto" or decider == "likelihood":
        prefers, (series, points) = prefers_log(call, placed)
        if decider != "likelihood":  # which alone can set a value aside
            prefers[series] = False
        columns["prefers_log"] = prefers
        if options.log == "auto":
            columns["logged"], kept = prefers, prefers[series]
            columns["_lacks_a_log"] = np.bincount(series[kept], minlength=len(prefers)) > 0
            return columns, logged(placed, prefers, True), (series[kept], points[kept])
    return columns, logged(placed, columns["logged"], bridges=False), NO_POINTS


def _verdict_columns(decisions: Decisions, adjustment: Adjustment, alpha: float | None) -> Columns:
    """A flagged series is inconclusive, unless it is a constant or an exact polynomial."""
    kind, order, statuses = decisions.kind, decisions.order.astype(np.int64), decisions.status
    flagged, white = statuses.nonzero()[0], np.zeros(len(kind), bool)
    kind[flagged], order[flagged], decisions.ambiguous[flagged] = INCONCLUSIVE, -1, False
    if alpha is not None and len(stationary := np.flatnonzero(kind == STATIONARY)):
        output = adjustment.subset(stationary).run(job_at_level(USUAL_LAGS, alpha))
        white[stationary] = checks(output, alpha)["white"]
    if len(flagged):
        order[flagged[statuses[flagged] == CONSTANT]] = 0
        if len(exact := flagged[np.isin(statuses[flagged], DEGENERATE)]):
            order[exact] = adjustment.subset(exact).estimated_from_changes().run(DEGREE_JOB).degree
        kinds = INCONCLUSIVE, STATIONARY, DETERMINISTIC
        kind[flagged] = np.choose(np.sign(order[flagged]) + 1, kinds)
        if adjustment.seasons is not None:  # nothing but a season
            statuses[(statuses == CONSTANT) & (adjustment.seasons.removed_period > 0)] = EXACT_FIT
    drift = decisions.drift & (kind == STOCHASTIC) & (order == 1)
    columns: Columns = {"kind": kind, "order": order, "ambiguous": decisions.ambiguous}
    return columns | {"drift": drift, "white_noise": white}
