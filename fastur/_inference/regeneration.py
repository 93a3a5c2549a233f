"""Remake the tables of null distributions, and check them."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from fastur._core.arguments import (
    MAX_LENGTH,
    MAX_REPS,
    integer,
    seed_value,
    switch,
    thread_count,
)
from fastur._core.progress import progress_bar
from fastur._inference.register import simulated_test, simulated_tests
from fastur._interface.public import public
from fastur.tables import grid
from fastur.tables.build import build_tables
from fastur.tables.chosen import forget_tables, use
from fastur.tables.nulls import family_names
from fastur.tables.verify import LENGTHS, TableCheck, check_tables


def _families(tests: Iterable[str] | None) -> tuple[str, ...]:
    """The tables that these tests use, in a fixed order."""
    if tests is None:
        return tuple(family_names())
    listed = [tests] if isinstance(tests, str) else tests
    wanted = {simulated_test("each test", str(test)).family for test in listed}
    if not wanted:
        raise ValueError(f"tests must name at least one of {', '.join(simulated_tests())}")
    return tuple(name for name in family_names() if name in wanted)


@public
def use_tables(folder: str | os.PathLike[str] | None) -> None:
    """Take p-values and critical values from other tables, for this whole process.

    Parameters
    ----------
    folder
        One that `regenerate_tables` wrote. Tests that it has no file for keep the shipped tables.
        None goes back to the default: the folder in the environment variable FASTUR_TABLES if
        that is set, or else the shipped tables.

    Examples
    --------
    >>> import fastur
    >>> fastur.use_tables(None)
    >>> round(fastur.critical_values("kpss", 468)[0.05], 2)
    0.46
    """
    use(folder)


@public
def regenerate_tables(
    folder: str | os.PathLike[str],
    *,
    tests: Iterable[str] | None = None,
    reps: int = grid.REPS,
    seed: int = grid.SEED,
    threads: int | None = None,
    progress: bool = False,
    client: Any = None,
) -> list[Path]:
    """Simulate the tables behind the p-values afresh. The defaults give the shipped ones.

    The files do not depend on `threads` or `client`. After an interruption, the same call resumes.

    Parameters
    ----------
    folder
        Where to write them.
    tests
        The names of the tests; by default all.
    reps, seed
        The draws for each length and bandwidth, at least 10,000, and their seed. Tests without
        lags get four times as many, and Canova-Hansen a fifth. With fewer than the default, other
        lags than a test's usual ones are left to be simulated on first use.
    threads, progress
        See `help(fastur)`.
    client
        A Dask client to run on, instead of this machine's threads.

    Returns
    -------
    list of Path
        A file for each test. `use_tables` puts them to use.

    Examples
    --------
    >>> import fastur, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     paths = fastur.regenerate_tables(folder, tests=["variance_ratio"], reps=10_000)
    >>> paths[0].name
    'variance_ratio.npz'
    """
    chosen, reps = _families(tests), integer("reps", reps, grid.FEWEST_REPS, MAX_REPS)
    seed, threads = seed_value(seed), thread_count(threads)
    with progress_bar(switch("progress", progress), "simulating") as advance:
        paths = build_tables(
            folder, chosen, reps=reps, seed=seed, threads=threads, advance=advance, client=client
        )
    forget_tables()
    return paths


@public
def verify_tables(
    *,
    tests: Iterable[str] | None = None,
    lengths: Iterable[int] = LENGTHS,
    reps: int = 100_000,
    seed: int = 1,
    threads: int | None = None,
    progress: bool = False,
) -> list[TableCheck]:
    """Check the p-values: measure how often each test rejects fresh series when its null is true.

    Parameters
    ----------
    tests
        The names of the tests; by default all.
    lengths
        The lengths of the simulated series.
    reps, seed
        The number of series of each length, and their seed.
    threads, progress
        See `help(fastur)`.

    Returns
    -------
    list of TableCheck
        One for each statistic, trend, length, bandwidth and level, with the fields `test`,
        `statistic`, `terms`, `length`, `lags`, `level`, `rate`, `allowed`, `passed` and `pvalues`.

    Examples
    --------
    >>> import fastur
    >>> checks = fastur.verify_tables(tests=["kpss"], lengths=[50], reps=2000)
    >>> all(check.passed for check in checks)
    True
    """
    sizes = [integer("each length", length, 6, MAX_LENGTH) for length in lengths]
    reps, seed = integer("reps", reps, 1000, MAX_REPS), seed_value(seed)
    with progress_bar(switch("progress", progress), "simulating") as advance:
        checks = check_tables(_families(tests), sizes, reps, seed, thread_count(threads), advance)
    if not checks:
        raise ValueError(f"the lengths {sizes} are too short for these tests, or too long")
    return checks
