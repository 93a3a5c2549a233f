"""How often tests reject series that the user draws."""

import functools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fastur._core.arguments import (
    MAX_REPS,
    integer,
    one_of,
    probability,
    seed_value,
    switch,
    thread_count,
)
from fastur._core.blocks import map_blocks
from fastur._core.text import call_text
from fastur._core.warnings import quietly, warn
from fastur._inference.drawing import Draw, check_function, drawn_series, pvalues_in
from fastur._inference.false_nulls import refuse_false_nulls, refuse_opposite_nulls
from fastur._inference.power_result import PowerResult
from fastur._inference.register import JOINT_TESTS, PANEL_NULLS, TESTS
from fastur._interface.public import public
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.pool import stop_if_cancelled
from fastur.tables.chosen import folder_for_workers, using
from fastur.tables.store import SHIPPED

Test: TypeAlias = str | Callable[[Floats], Any]

_POINTS_IN_A_BATCH = 2**17
_MOST_BLOCKS = 1024  # for one source, since their tallies are kept
_MOST_NULL_REPS = 1_000_000  # their p-values are kept
_TRIAL_COUNT = 2
_DRAW_STREAM, _NULL_STREAM, _TRIAL_STREAM = range(3)
_EXAMPLE = "lambda rng, count: rng.standard_normal((count, 100)).cumsum(axis=1)"


class _Source(NamedTuple):
    """A function that draws, as the messages call it, and the shape of one of its draws."""

    name: str
    draw: Draw
    shape: tuple[int, ...]
    stream: int


class _Block(NamedTuple):
    """Draws in batches. A batch depends on the seed, the stream and its first draw's number."""

    source: _Source
    tests: Mapping[str, Test]
    tables: Path | None
    seed: int
    firsts: range

    def outcomes(self) -> Iterator[list[tuple[Floats, Any]]]:
        """For each batch, each test's p-values and all that it gave."""
        name, draw, _, stream = self.source
        for first in self.firsts:
            stop_if_cancelled()
            count = min(self.firsts.step, self.firsts.stop - first)
            series = drawn_series(name, draw, _generator(self.seed, stream, first), count)
            with using(self.tables or SHIPPED), quietly():
                given = {label: _tested(test, series) for label, test in self.tests.items()}
            yield [(pvalues_in(each, label, count), each) for label, each in given.items()]

    def pvalues(self) -> Floats:
        return np.hstack([[pvalues for pvalues, _ in batch] for batch in self.outcomes()])


class _Tally(NamedTuple):
    """Of each test."""

    rejected: Integers  # a column for each of the bounds
    causes: list[Counter[str]]

    @classmethod
    def empty(cls, tests: int) -> "_Tally":
        rejected = np.zeros((tests, len(_Bounds._fields)), np.int64)
        return cls(rejected, [Counter() for _ in range(tests)])

    def add(self, other: "_Tally") -> None:
        self.rejected[:] += other.rejected
        for causes, further in zip(self.causes, other.causes, strict=True):
            causes.update(further)


class _Bounds(NamedTuple):
    """A test rejects a p-value below these."""

    nominal: float
    adjusted: float
    # What `adjusted` might have been, by a standard error of the null's simulation either way.
    lower: float
    higher: float


def _generator(seed: int, *key: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))


def _tested(test: Test, series: Floats) -> Any:
    if not isinstance(test, str):
        return test(series)
    if series.ndim != 2:
        raise ValueError(
            f"{test} tests single series, so a draw must give the shape (count, length);"
            f" got {series.shape}"
        )
    return TESTS[test].function(series, axis=-1, threads=1)


def _causes(pvalues: Floats, outcome: Any) -> list[str]:
    """One for each draw that has no p-value."""
    flagged = np.flatnonzero(np.isnan(pvalues))
    statuses = getattr(outcome, "status", ()) if len(flagged) else ()
    if np.shape(statuses) != pvalues.shape:
        return ["no p-value"] * len(flagged)
    return list(np.asarray(statuses, str)[flagged].tolist())


def _tally(work: tuple[_Block, list[_Bounds]]) -> _Tally:
    block, bounds = work
    tally = _Tally.empty(len(bounds))
    for batch in block.outcomes():
        for test, (pvalues, outcome) in enumerate(batch):
            tally.rejected[test] += [np.count_nonzero(pvalues < bound) for bound in bounds[test]]
            tally.causes[test].update(_causes(pvalues, outcome))
    return tally


def _label(test: object) -> str:
    if isinstance(test, functools.partial):
        return call_text(_label(test.func), test.keywords)
    return test if isinstance(test, str) else getattr(test, "__name__", type(test).__name__)


def _checked_test(test: Any) -> Test:
    """One of fastur's own becomes its name."""
    if not isinstance(test, str):
        check_function("each test that is no name", test, "lambda y: fastur.adf(y, trend='ct')")
        return next((name for name, record in TESTS.items() if record.function is test), test)
    name = test.replace("-", "_")
    if name in JOINT_TESTS or name in PANEL_NULLS:
        raise ValueError(
            f"{name} tests several series together: let a draw give the shape (count, series,"
            " length), and pass a function that gives a p-value for each of the count"
        )
    if missing := TESTS[one_of("each test", name, TESTS)].example:
        raise ValueError(
            f"{name} needs {', '.join(missing)}: pass a function, such as"
            f" functools.{call_text('partial', missing).replace('(', f'(fastur.{name}, ', 1)}"
        )
    return name


def _labelled(tests: Any) -> dict[str, Test]:
    if isinstance(tests, Mapping):
        pairs = [(str(label), test) for label, test in tests.items()]
    else:
        pairs = [(_label(test), test) for test in ([tests] if _is_one(tests) else tests)]
    labelled = {label: _checked_test(test) for label, test in pairs}
    if not pairs:
        raise ValueError("tests must have at least one test")
    if len(labelled) < len(pairs):
        ((twice, _),) = Counter(label for label, _ in pairs).most_common(1)
        raise ValueError(f"several tests are called {twice!r}: name them in a dict")
    return labelled


def _is_one(tests: object) -> bool:
    return isinstance(tests, str) or not isinstance(tests, Iterable)


def _sources(argument: str, given: Any, stream: int, seed: int) -> dict[Any, _Source]:
    """A trial of each finds its shape. A lone function has the argument's name as its key."""
    is_several = isinstance(given, Mapping)
    if is_several and not given:
        raise ValueError(f"{argument} must have at least one function")
    sources = {}
    for key, draw in (given if is_several else {argument: given}).items():
        name = f"{argument}[{key!r}]" if is_several else argument
        check_function(name, draw, _EXAMPLE)
        trial = drawn_series(name, draw, _generator(seed, _TRIAL_STREAM), _TRIAL_COUNT)
        sources[key] = _Source(name, draw, trial.shape[1:], stream)
    return sources


def _null_of_each(null: Any, draws: Mapping[Any, _Source], seed: int) -> list[_Source]:
    if isinstance(null, Mapping) and null.keys() != draws.keys():
        raise ValueError("null must be one function, or a dict with the same keys as draw")
    nulls = _sources("null", null, _NULL_STREAM, seed)
    matched = [nulls[key if isinstance(null, Mapping) else "null"] for key in draws]
    for source, draw in zip(matched, draws.values(), strict=True):
        if source.shape != draw.shape:
            raise ValueError(
                f"{source.name} gives series of shape {source.shape} and {draw.name} of"
                f" {draw.shape}, so it cannot set that one's size: pass null as a dict with the"
                " same keys as draw"
            )
    return matched


class _Study(NamedTuple):
    tests: Mapping[str, Test]
    reps: int
    alpha: float
    seed: int
    run: Callable[..., list[Any]]  # `map_blocks`, with all but the work and its blocks

    def _blocks(self, source: _Source, reps: int) -> Iterator[_Block]:
        batch = max(_POINTS_IN_A_BATCH // math.prod(source.shape), 1)
        size = batch * math.ceil(reps / batch / _MOST_BLOCKS)
        for first in range(0, reps, size):
            firsts = range(first, min(first + size, reps), batch)
            yield _Block(source, self.tests, folder_for_workers(), self.seed, firsts)

    def adjustment(self, null: _Source) -> tuple[list[_Bounds], list[float]]:
        """Each test's bounds, and its size."""
        blocks = list(self._blocks(null, min(self.reps, _MOST_NULL_REPS)))
        bounds, sizes = [], []
        rows = np.hstack(self.run(_Block.pvalues, blocks, label="null"))
        for label, row in zip(self.tests, rows, strict=True):
            pvalues = np.sort(row[~np.isnan(row)])
            count, alpha = len(pvalues), self.alpha
            if count * min(alpha, 1 - alpha) < 1:
                raise ValueError(
                    f"{label} could test only {count:,} of the {len(row):,} draws of {null.name},"
                    f" too few to set a size of {alpha:g}"
                )
            rank, error = count * alpha + 1e-9, math.sqrt(count * alpha * (1 - alpha))
            ranks = np.clip([rank, rank - error, rank + error], 0, count - 1).astype(np.int64)
            bounds.append(_Bounds(alpha, *pvalues[ranks].tolist()))
            sizes.append(float(np.mean(pvalues < alpha)))
        return bounds, sizes

    def tallies(self, draws: Sequence[_Source], bounds: Sequence[list[_Bounds]]) -> list[_Tally]:
        """For each of the draws, which all share one pass, so that no thread idles."""
        rows, work = [], []
        for row, source in enumerate(draws):
            for block in self._blocks(source, self.reps):
                rows.append(row)
                work.append((block, bounds[row]))
        totals = [_Tally.empty(len(self.tests)) for _ in draws]
        for row, tally in zip(rows, self.run(_tally, work, label="draws"), strict=True):
            totals[row].add(tally)
        return totals


def _columns(tallies: Sequence[_Tally], reps: int) -> dict[str, Any]:
    """A row for each draw, and a column for each test."""
    flagged = np.array([[causes.total() for causes in tally.causes] for tally in tallies])
    tested = reps - flagged
    divisor = np.where(tested > 0, tested, np.nan)
    rejected = np.moveaxis(np.array([tally.rejected for tally in tallies]), -1, 0)
    nominal, rate, lower, higher = rejected / divisor
    in_words = [
        [", ".join(f"{n:,} {cause}" for cause, n in sorted(each.items())) for each in tally.causes]
        for tally in tallies
    ]
    return {
        "rate": rate,
        "standard_error": np.hypot(np.sqrt(rate * (1 - rate) / divisor), (higher - lower) / 2),
        "unadjusted_rate": nominal,
        "tested": tested,
        "flagged": flagged,
        "causes": np.array(in_words),
    }


@public
def power(
    tests: Test | Iterable[Test] | Mapping[Any, Test],
    draw: Draw | Mapping[Any, Draw],
    *,
    null: Draw | Mapping[Any, Draw] | None = None,
    reps: int = 10_000,
    alpha: float = 0.05,
    seed: int = 0,
    threads: int | None = None,
    progress: bool = False,
    client: Any = None,
) -> PowerResult:
    """How often do these tests reject series like mine? That is their power, or their size.

    All tests see the same series, and each function in `draw` gets the same random numbers, so
    that differences between them are sharp.

    Parameters
    ----------
    tests
        A test's name, a function, or a list or dict of them. A function gets an array with a row
        for each series, and gives a result with a `pvalue` for each, or else those p-values.
    draw
        `draw(rng, count)` gives that many series, as the rows of an array. It must take all its
        random numbers from `rng`. A dict of such functions gives a row for each. For a test of
        several series together, the shape is (count, series, length).
    null
        A draw under the null hypothesis, or a dict of them with the keys of `draw`. Each test's
        level is then moved until it rejects `alpha` of these, which gives size-adjusted power.
        A null that is plainly false for one of the tests is refused.
    reps, seed
        The number of series from each function, and their seed. `null` gives at most a million.
    alpha
        The tests' level.
    threads, progress
        See `help(fastur)`.
    client
        A Dask client to run on. The result depends neither on it nor on `threads`.

    Returns
    -------
    PowerResult
        `rate` and `standard_error`. Draws that a test flags are left out of its rate, and counted.

    Examples
    --------
    >>> import fastur
    >>> def walks(rng, count):
    ...     return rng.standard_normal((count, 100)).cumsum(axis=1)
    >>> fastur.power("adf", walks).rate < 0.06
    True
    """
    labelled = _labelled(tests)
    reps = integer("reps", reps, 1, MAX_REPS)
    alpha = probability("alpha", alpha)
    seed = seed_value(seed)
    progress = switch("progress", progress)
    run = functools.partial(
        map_blocks, threads=thread_count(threads), progress=progress, client=client
    )
    study = _Study(labelled, reps, alpha, seed, run)
    draws = _sources("draw", draw, _DRAW_STREAM, seed)

    bounds = [[_Bounds(alpha, alpha, alpha, alpha)] * len(labelled)] * len(draws)
    sizes = []
    if null is not None:
        refuse_opposite_nulls(labelled)
        nulls = _null_of_each(null, draws, seed)
        distinct = {source.name: source for source in nulls}
        adjustments = {name: study.adjustment(source) for name, source in distinct.items()}
        bounds = [adjustments[source.name][0] for source in nulls]
        sizes = [adjustments[source.name][1] for source in nulls]
    columns = _columns(study.tallies(list(draws.values()), bounds), reps)
    if sizes:
        columns["size"] = np.array(sizes)
        refuse_false_nulls(labelled, columns, alpha)
    options = {"reps": reps, "alpha": alpha, "seed": seed}
    has_axes = isinstance(draw, Mapping), not _is_one(tests)
    result = PowerResult(tuple(labelled), tuple(draws), columns, options, has_axes)
    if notes := result._about_flagged():
        warn(" ".join(notes))
    return result
