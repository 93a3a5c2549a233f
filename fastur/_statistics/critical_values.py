"""Critical values from the tables, and fresh simulations of a null distribution."""

import inspect
import math
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from fastur._base.arguments import (
    MAX_LENGTH,
    MAX_REPS,
    PVALUES,
    integer,
    one_of,
    probability,
    seed_value,
    switch,
    thread_count,
)
from fastur._base.progress import progress_bar
from fastur._statistics.register import simulated_test
from fastur._statistics.spec import Spec
from fastur.kernels.numerics.variance import AUTO
from fastur.kernels.runtime.arrays import Floats
from fastur.tables.lookup import quantile
from fastur.tables.nulls import fewest_rows
from fastur.tables.sample import sample_null


def spec_of(test: object, options: dict[str, Any]) -> Spec:
    record = simulated_test("test", test)
    name, make = record.name, record.spec
    assert make is not None
    signature = inspect.signature(make)
    try:
        signature.bind(**options)
    except TypeError as error:
        raise TypeError(f"{name} takes {', '.join(signature.parameters)}: {error}") from None
    return make(**options)


def table_bandwidth(spec: Spec, rows: int) -> int:
    """The bandwidth that the test uses on this many rows."""
    rules = spec.null.family.bandwidths
    if rules is None:
        return 0
    if spec.lags == AUTO:
        raise ValueError(
            "lags='auto' depends on the data: pass the number of lags it chose,"
            " or 'short', 'long' or 'sqrt'"
        )
    return rules.lags(spec.null, spec.lags, rows)


def critical_values(
    test: str, nobs: float, *, levels: Iterable[float] = (0.01, 0.05, 0.10), **options: Any
) -> dict[float, float]:
    """{level: critical value}, from the distribution that gives the test's p-values.

    test: the name of a test's function, such as "adf"; `options` are its own.
    nobs: the rows of the regression, as in a result's `nobs`; `math.inf` gives the limit.

    The Dickey-Fuller tests have one distribution for each `nobs`, whatever the lags.
    """
    pvalues = one_of("pvalues", options.pop("pvalues", "finite"), PVALUES)
    spec = spec_of(test, options)
    chosen = levels if isinstance(levels, Iterable) else [levels]
    checked = [probability("each level", level) for level in chosen]
    rows, lags = math.inf, 0
    if nobs != math.inf:
        whole = int(nobs) if isinstance(nobs, float) and nobs.is_integer() else nobs
        count = integer("nobs (unless it is math.inf)", whole, fewest_rows(spec.null), 2**53)
        if pvalues == "finite":
            rows, lags = count, table_bandwidth(spec, count)
    return {level: quantile(spec.null, rows, lags, level) for level in checked}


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
    """`reps` values of a test's statistic on Gaussian random walks, or white noise, its null.

    test: the name of a test's function, such as "adf"; `options` are its own.
    nobs: the rows of the regression. With a rule that chooses lags, the rows at lag 0.
    checkpoint: a folder that keeps finished work, so that the same call resumes from it.

    The Dickey-Fuller tests have no lags unless `lags` is given. The numbers do not depend on
    `threads`, and a longer run begins with the numbers of a shorter one.
    """
    spec = spec_of(test, options)
    family = spec.null.family
    lost = family.unit_root + (0 if family.bandwidths else max(spec.lags, 0))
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
