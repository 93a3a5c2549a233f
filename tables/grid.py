"""Which lengths and bandwidths are simulated for the tables, and how often."""

from dataclasses import dataclass

from fastur.kernels.statistics.canova_hansen import SEASONAL_RULE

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


@dataclass(frozen=True)
class Stage:
    """Statistics that share their draws."""

    stream: int
    lengths: tuple[int, ...]
    reps_factor: float
    kind: str  # its name in a table file
    lags: int | None  # the one option simulated, or None for a grid of bandwidths

    def reps(self, base: int) -> int:
        return max(round(base * self.reps_factor), FEWEST_REPS)

    def bandwidths(self, rows: int) -> tuple[int, ...]:
        if self.lags is not None:
            return (self.lags,)
        lags = {max(round(share * (rows - 1)), 1) for share in _SHARES}
        return tuple(sorted(lags | set(range(1, min(13, rows)) if rows <= 100 else ())))


# The rows without lags also give the limit, and are held to published tables: they get the most.
NO_LAGS = Stage(1, _LENGTHS, 4, "no_lags", 0)
WITH_LAGS = Stage(2, _LENGTHS, 1, "with_lags", None)
# A seasonal statistic jumps with its bandwidth and the length modulo the period: no interpolating.
SEASONAL = Stage(3, _SEASONAL_LENGTHS, 0.2, "default_lags", SEASONAL_RULE)
