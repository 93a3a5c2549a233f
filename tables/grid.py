"""Which lengths and bandwidths are simulated for the tables, and how often."""

import math
from dataclasses import dataclass

from fastur.kernels.seasons.canova_hansen import SEASONAL_RULE, seasonal_bandwidth

SEED = 2024
REPS = 1_000_000
FEWEST_REPS = 10_000  # with fewer, the 0.01% quantile would lie outside the sample

_LONG = (36, 40, 45, 50, 56, 64, 72, 84, 100, 120, 150, 200, 250, 300, 400, 500, 700, 1000, 2000)
_LENGTHS = (*range(5, 34), *_LONG)
_SEASONAL_LENGTHS = (
    *range(12, 181),
    200,
    225,
    250,
    300,
    350,
    400,
    500,
    700,
    1000,
    1500,
    2500,
    5000,
    10_000,
)
_SHARES = (
    *(0.002, 0.005, 0.01, 0.02, 0.03, 0.045, 0.06, 0.08, 0.1, 0.125, 0.15, 0.175),
    *(0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0),
)

_FEWEST_TO_SPARE, _LONGEST_ROUGH, _GROWTH = 8, 32, 1.3

_STEPPED_CYCLES = 30
_MANY_QUARTER_CYCLES = (135, 150, 170, 195, 220, 260, 300, 370, 450, 600, 800, 1400)
PERIODS = (4, 7, 12, 24, 52)  # those that seasonal tests have tables for
PROCEDURE_STREAM = 6  # sample.py has 0, verify.py 4, and the stages below the rest


def scaled_reps(base: int, factor: float) -> int:
    return max(round(base * factor), FEWEST_REPS)


def seasonal_reps_factor(period: int) -> float:
    return 0.1 if period <= 12 else 0.04


def procedure_lengths(shortest: int, roomy: int, reach: int) -> tuple[int, ...]:
    """The series lengths at which a test is simulated with its lags.

    `roomy` is the shortest series that has room for all of them. Until well past that, each
    further observation or lag changes the distribution, so no length is left out. The last
    is about `reach` beyond it.
    """
    base, beyond = 12 * math.ceil(roomy / 12), 30  # rounded, so that tests share their draws
    lengths = list(range(shortest, base + beyond + 1))
    while beyond < max(reach, 10 * base):
        beyond += beyond // (4 if beyond < 120 else 2)
        lengths.append(base + beyond)
    return tuple(lengths)


def thinned(lengths: tuple[int, ...], roomy: int) -> tuple[int, ...]:
    """Those of `procedure_lengths` that will do if the number of lags is the same at each.

    Past `roomy`, the distribution is then a smooth function of the observations to spare.
    """
    kept = [n for n in lengths if n <= max(roomy + _FEWEST_TO_SPARE, _LONGEST_ROUGH)]
    for length in lengths[len(kept) :]:
        if not kept or length - roomy >= _GROWTH * (kept[-1] - roomy):
            kept.append(length)
    return tuple(kept)


def limit_length(shortest: int) -> int:
    """The length that, with no lags, stands for a limit that has no formula."""
    return max(4000, 60 * shortest)


def _around_steps(period: int, shortest: int, longest: int) -> set[int]:
    """The lengths on both sides of each step in the default bandwidth."""
    lags = [seasonal_bandwidth(SEASONAL_RULE, n, period) for n in range(longest + 1)]
    steps = (n for n in range(shortest + 1, longest + 1) if lags[n] != lags[n - 1])
    return {side for n in steps for side in (n - 1, n)}


def _long_cycle_lengths(period: int) -> tuple[int, ...]:
    quarter_cycles = (*range(12, 24), *range(24, 48, 2), *range(48, 121, 4), *_MANY_QUARTER_CYCLES)
    lengths = _around_steps(period, 3 * period, _STEPPED_CYCLES * period)
    lengths |= {count * period // 4 for count in quarter_cycles}
    return tuple(sorted(lengths.union(range(3 * period, 8 * period, period // 12))))


def _further_lengths(period: int) -> tuple[int, ...]:
    return tuple(sorted(_around_steps(period, 3 * period, 1300).difference(_SEASONAL_LENGTHS)))


@dataclass(frozen=True)
class Stage:
    """Statistics that share their draws."""

    stream: int
    lengths: tuple[int, ...]
    reps_factor: float
    kind: str  # its name in a table file
    lags: int | None  # the one option simulated, or None for a grid of bandwidths
    terms: tuple[int, ...] | None = None  # the only values of `Null.terms` that it is for
    by_share_from: float = math.inf  # from these rows on, interpolate in the bandwidth's share

    def reps(self, base: int) -> int:
        return scaled_reps(base, self.reps_factor)

    def bandwidths(self, rows: int) -> tuple[int, ...]:
        if self.lags is not None:
            return (self.lags,)
        lags = {max(round(share * (rows - 1)), 1) for share in _SHARES}
        return tuple(sorted(lags | set(range(1, min(13, rows)) if rows <= 100 else ())))


# The rows without lags also give the limit, and are held to published tables: they get the most.
NO_LAGS = Stage(1, _LENGTHS, 4, "no_lags", 0)
WITH_LAGS = Stage(2, _LENGTHS, 1, "with_lags", None)
# A seasonal statistic jumps with its bandwidth and the length modulo the period: no interpolating.
SEASONAL = Stage(3, _SEASONAL_LENGTHS, 0.2, "default_lags", SEASONAL_RULE, PERIODS[:3])
BANDWIDTH_STEPS = tuple(
    Stage(7, _further_lengths(period), 0.1, "bandwidth_steps", SEASONAL_RULE, (period,))
    for period in PERIODS[:3]
)
LONG_CYCLES = tuple(
    Stage(
        5,
        _long_cycle_lengths(period),
        seasonal_reps_factor(period),
        "long_cycles",
        SEASONAL_RULE,
        (period,),
        _STEPPED_CYCLES * period,
    )
    for period in PERIODS[3:]
)
