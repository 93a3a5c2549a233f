"""Which lengths and bandwidths are simulated for the tables, and how often."""

from dataclasses import dataclass

from fastur.kernels.canova_hansen import DEFAULT_LAGS
from fastur.tables.nulls import Null, fewest_rows, tabulated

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
    tests: tuple[str, ...]
    lengths: tuple[int, ...]
    reps_factor: float
    kind: str  # "no_lags", "with_lags" or "default_lags"

    def reps(self, base: int) -> int:
        return max(round(base * self.reps_factor), FEWEST_REPS)

    def nulls(self, tests: tuple[str, ...], rows: int) -> list[Null]:
        chosen = (null for test in self.tests if test in tests for null in tabulated(test))
        return [null for null in chosen if rows >= fewest_rows(null)]

    def bandwidths(self, rows: int) -> tuple[int, ...]:
        if self.kind != "with_lags":
            return (0 if self.kind == "no_lags" else DEFAULT_LAGS,)
        lags = {max(round(share * (rows - 1)), 1) for share in _SHARES}
        return tuple(sorted(lags | set(range(1, min(13, rows)) if rows <= 100 else ())))


# The rows without lags also give the limit, and are held to published tables: they get the most.
STAGES = (
    Stage(1, ("adf", "dfgls", "pp", "kpss"), _LENGTHS, 4, "no_lags"),
    Stage(2, ("pp", "kpss"), _LENGTHS, 1, "with_lags"),
    # Canova-Hansen jumps with the bandwidth and the length modulo the period: no interpolating.
    Stage(3, ("canova_hansen",), _SEASONAL_LENGTHS, 0.2, "default_lags"),
)
