"""Critical values and p-values from the tables, and fresh simulations of a null distribution."""

import functools
import inspect
import math
import numbers
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from fastur._core.arguments import (
    MAX_LENGTH,
    MAX_REPS,
    TABLE_PVALUES,
    integer,
    one_of,
    probability,
    seed_value,
    switch,
    thread_count,
)
from fastur._core.progress import progress_bar
from fastur._inference.drawing import Noise, checked_shocks, numbers_from
from fastur._inference.register import PANEL_NULLS, simulated_test, simulated_tests
from fastur._inference.spec import Spec
from fastur._inference.with_exog import check_pvalues, spec_for_length
from fastur._interface.keywords import check_keywords
from fastur._interface.public import public
from fastur._results.field_types import Reals
from fastur.kernels.runtime.arrays import Floats
from fastur.tables.lookup import Distribution, curve, procedure_curve
from fastur.tables.nulls import fewest_rows
from fastur.tables.sample import sample_null

Made = TypeVar("Made")
_FARTHEST = 1e100  # an infinite statistic would give NaN on the curve


def spec_of(test: object, options: dict[str, Any]) -> Spec:
    record = simulated_test("test", test)
    assert record.spec is not None
    return _made(record.name, record.spec, options)


def _made(name: str, make: Callable[..., Made], options: dict[str, Any]) -> Made:
    signature = inspect.signature(make)
    check_keywords(name, options, signature.parameters)
    try:
        signature.bind(**options)
    except TypeError as error:
        raise TypeError(f"{name} takes {', '.join(signature.parameters)}: {error}") from None
    return make(**options)


def fewest_nobs(spec: Spec) -> int:
    """The least `nobs` that has critical values."""
    if spec.null.family.stages:
        return fewest_rows(spec.null)
    return spec.job.shortest - lost_rows(spec)


def lost_rows(spec: Spec) -> int:
    """The series' length less `nobs`."""
    lags = spec.null.family.lags
    return spec.null.lost + (max(spec.lags, 0) if lags and lags.cost_rows else 0)


def needs_chosen_lags(spec: Spec) -> bool:
    rules = spec.null.family.bandwidths
    return rules is not None and spec.lags in rules.from_data


def _lags_used(spec: Spec, rows: int, chosen_lags: int | None) -> int:
    rules = spec.null.family.bandwidths
    if needs_chosen_lags(spec):
        if chosen_lags is None:
            raise ValueError(
                f"lags={spec.options['lags']!r} depends on the data: pass a result's lags as"
                " chosen_lags, or use a number, 'short', 'long' or 'sqrt'"
            )
        return integer("chosen_lags", chosen_lags, 0, rows - 1)
    if chosen_lags is not None:
        raise ValueError("chosen_lags is only for the bandwidth rule 'auto'")
    return rules.lags(spec.null, spec.lags, rows) if rules else max(spec.lags, 0)


def _distribution(
    test: object, nobs: float, chosen_lags: int | None, options: dict[str, Any]
) -> Distribution:
    """All that `critical_values` and `pvalue` make of their arguments."""
    name = test.replace("-", "_") if isinstance(test, str) else test
    name = one_of("test", name, [*simulated_tests(), *PANEL_NULLS])
    whole = int(nobs) if isinstance(nobs, float) and nobs.is_integer() else nobs
    if name in PANEL_NULLS:
        if chosen_lags is not None:
            raise ValueError("chosen_lags is not for a panel test, whose lag rule is simulated")
        return _made(name, functools.partial(PANEL_NULLS[name], whole), options)
    pvalues = one_of("pvalues", options.pop("pvalues", "finite"), TABLE_PVALUES)
    exog = options.pop("exog", None)
    spec = spec_of(test, options)
    if exog is not None:  # its whole rule for lags is simulated, so `chosen_lags` changes nothing
        check_pvalues(pvalues)
        lost = lost_rows(spec)
        rows = integer("with exog, nobs", whole, fewest_nobs(spec), MAX_LENGTH - lost)
        if (spec := spec_for_length(spec, exog, rows + lost)).null.exog:
            return procedure_curve(spec.procedure, rows, max(spec.lags, 0))
    if not isinstance(nobs, numbers.Real) or nobs != math.inf:
        rows = integer("nobs (unless it is math.inf)", whole, fewest_nobs(spec), 2**53)
        if pvalues == "finite":
            return procedure_curve(spec.procedure, rows, _lags_used(spec, rows, chosen_lags))
    return curve(spec.null, math.inf, 0)


@public
def critical_values(
    test: str,
    nobs: float,
    *,
    levels: Iterable[float] = (0.01, 0.05, 0.10),
    chosen_lags: int | None = None,
    **options: Any,
) -> dict[float, float]:
    """A test's critical values, from the distribution that gives its finite p-values.

    Parameters
    ----------
    test
        The name of a test's function, such as "adf", or of a panel test, such as "cips".
    nobs
        The rows of the regression, as in a result's `nobs`; `math.inf` gives the limit. With a
        rule that chooses lagged differences, give the rows at lag 0: a result's `nobs` + `lags`.
    levels
        The significance levels.
    chosen_lags
        For the bandwidth rule "auto", the `lags` of the result.
    **options
        The test's own, such as `trend`. `adf`, `dfgls` and `johansen` have no lags here unless
        `lags` is given. `johansen` takes `common_trends`. A panel test needs `series`, their
        number, and `nobs` is then that of each one's regression. `exog` has a row for each
        point of the series, so `nobs` + 1 + any fixed lags in `adf`. Its breaks are positions.

    Returns
    -------
    dict
        {level: critical value}.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> rows = fastur.adf(data["cpi"], lags=0).nobs
    >>> round(fastur.critical_values("adf", rows, trend="c")[0.05], 1)
    -2.9
    """
    chosen = levels if isinstance(levels, Iterable) else [levels]
    checked = [probability("each level", level) for level in chosen]
    distribution = _distribution(test, nobs, chosen_lags, options)
    return {level: distribution.critical_value(level) for level in checked}


@public
def pvalue(
    test: str, stat: ArrayLike, nobs: float, *, chosen_lags: int | None = None, **options: Any
) -> Reals:
    """The p-value of a statistic that you already have. It is the inverse of `critical_values`.

    It assumes Gaussian white noise, as a result's `finite_pvalue` does: a robust p-value needs
    the series itself.

    Parameters
    ----------
    test, nobs, chosen_lags, **options
        As for `critical_values`.
    stat
        The test's statistic, or an array of them.

    Returns
    -------
    float or ndarray
        In the shape of `stat`, with NaN for NaN.

    Examples
    --------
    >>> import fastur
    >>> round(fastur.pvalue("adf", -3.45, 100, trend="ct"), 2)
    0.05
    """
    statistics = numbers_from(stat, "stat must be a number, or an array of numbers")
    distribution = _distribution(test, nobs, chosen_lags, options)
    pvalues = distribution.pvalues(statistics.ravel().clip(-_FARTHEST, _FARTHEST))
    shaped: Any = pvalues.reshape(statistics.shape) if np.ndim(stat) else float(pvalues[0])
    result: Reals = shaped
    return result


@public
def simulate_null(
    test: str,
    nobs: int,
    *,
    reps: int = 10_000,
    seed: int = 0,
    exog: Any = None,
    noise: Noise | None = None,
    threads: int | None = None,
    progress: bool = False,
    client: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Floats:
    """Simulate a test's statistic under its null hypothesis, such as on Gaussian random walks.

    Parameters
    ----------
    test
        The name of a test's function, such as "adf".
    nobs
        The rows of the regression. With a rule that chooses lags, the rows at lag 0.
    reps, seed
        The number of draws, and their seed. A longer run begins with the draws of a shorter one.
    exog
        Deterministic regressors, for a test that takes them, as for `critical_values`.
    noise
        `noise(rng, shape)` gives the shocks, in place of white Gaussian ones: an array of that
        shape, with a row for each series. It must take all its random numbers from `rng`. It is
        called for each block of draws, and in a system for each member.
    threads, progress
        See `help(fastur)`.
    client
        A Dask client to run on. The draws depend neither on it nor on `threads`.
    checkpoint
        A folder that keeps finished work, so that the same call resumes from it. Not with `noise`.
    **options
        The test's own, as for `critical_values`.

    Returns
    -------
    ndarray
        `reps` values of the statistic, with NaN for a draw that the test flags.

    Examples
    --------
    >>> import fastur
    >>> result = fastur.adf(fastur.datasets.nelson_plosser()["unemploy"], lags=0)
    >>> draws = fastur.simulate_null("adf", result.nobs, reps=2000, seed=0)
    >>> print((draws < result.stat).mean() < 0.05)
    True
    """
    spec = spec_of(test, options)
    lost = lost_rows(spec)
    length = integer("nobs", nobs, spec.job.shortest - lost, MAX_LENGTH - lost) + lost
    spec = spec_for_length(spec, exog, length)
    reps, seed = integer("reps", reps, 1, MAX_REPS), seed_value(seed)
    shocks = None if noise is None else checked_shocks(noise)
    if shocks is not None and checkpoint is not None:
        raise ValueError("a checkpoint cannot tell one noise from another: pass only one of them")
    with progress_bar(switch("progress", progress), "simulating") as advance:
        return sample_null(
            *(spec.null, length, spec.lags, spec.max_lags),
            reps=reps,
            seed=seed,
            threads=thread_count(threads),
            advance=advance,
            checkpoint=None if checkpoint is None else Path(checkpoint),
            noise=shocks,
            client=client,
        )
