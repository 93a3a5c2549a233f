"""Critical values from the tables, and fresh simulations of a null distribution."""

import inspect
import math
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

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
from fastur._inference.register import simulated_test
from fastur._inference.spec import Spec
from fastur._interface.keywords import check_keywords
from fastur._interface.public import public
from fastur.kernels.runtime.arrays import Floats
from fastur.tables.lookup import procedure_quantile, quantile
from fastur.tables.nulls import fewest_rows
from fastur.tables.sample import sample_null


def spec_of(test: object, options: dict[str, Any]) -> Spec:
    record = simulated_test("test", test)
    name, make = record.name, record.spec
    assert make is not None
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
    return spec.job.shortest - _lost(spec)


def _lost(spec: Spec) -> int:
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


@public
def critical_values(
    test: str,
    nobs: float,
    *,
    levels: Iterable[float] = (0.01, 0.05, 0.10),
    chosen_lags: int | None = None,
    **options: Any,
) -> dict[float, float]:
    """A test's critical values, from the distribution that gives its p-values.

    Parameters
    ----------
    test
        The name of a test's function, such as "adf".
    nobs
        The rows of the regression, as in a result's `nobs`; `math.inf` gives the limit. With a
        rule that chooses lagged differences, give the rows at lag 0: a result's `nobs` + `lags`.
    levels
        The significance levels.
    chosen_lags
        For the bandwidth rule "auto", the `lags` of the result.
    **options
        The test's own, such as `trend`. `adf` and `dfgls` have no lags here unless `lags` is given.
        `johansen` has none at all, so its values differ from those of a result that has lags.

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
    pvalues = one_of("pvalues", options.pop("pvalues", "finite"), TABLE_PVALUES)
    spec = spec_of(test, options)
    chosen = levels if isinstance(levels, Iterable) else [levels]
    checked = [probability("each level", level) for level in chosen]
    if nobs != math.inf:
        whole = int(nobs) if isinstance(nobs, float) and nobs.is_integer() else nobs
        rows = integer("nobs (unless it is math.inf)", whole, fewest_nobs(spec), 2**53)
        if pvalues == "finite":
            lags = _lags_used(spec, rows, chosen_lags)
            return {each: procedure_quantile(spec.procedure, rows, lags, each) for each in checked}
    return {level: quantile(spec.null, math.inf, 0, level) for level in checked}


@public
def simulate_null(
    test: str,
    nobs: int,
    *,
    reps: int,
    seed: int,
    threads: int | None = None,
    progress: bool = False,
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
    threads, progress
        See `help(fastur)`. The draws do not depend on `threads`.
    checkpoint
        A folder that keeps finished work, so that the same call resumes from it.
    **options
        The test's own, such as `trend`. `adf` and `dfgls` have no lags here unless `lags` is given.
        `johansen` has none at all, so its values differ from those of a result that has lags.

    Returns
    -------
    ndarray
        `reps` values of the statistic.

    Examples
    --------
    >>> import fastur
    >>> result = fastur.adf(fastur.datasets.nelson_plosser()["unemploy"], lags=0)
    >>> draws = fastur.simulate_null("adf", result.nobs, reps=2000, seed=0)
    >>> print((draws < result.stat).mean() < 0.05)
    True
    """
    spec = spec_of(test, options)
    lost = _lost(spec)
    length = integer("nobs", nobs, spec.job.shortest - lost, MAX_LENGTH - lost) + lost
    reps, seed = integer("reps", reps, 1, MAX_REPS), seed_value(seed)
    with progress_bar(switch("progress", progress), "simulating") as advance:
        return sample_null(
            *(spec.null, length, spec.lags, spec.max_lags),
            reps=reps,
            seed=seed,
            threads=thread_count(threads),
            advance=advance,
            checkpoint=None if checkpoint is None else Path(checkpoint),
        )
