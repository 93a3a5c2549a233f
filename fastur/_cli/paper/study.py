"""The simulations of Boutahar and Royer-Carenzi (2024), and the figures they published."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fastur._core.warnings import quietly
from fastur._unitroot.dickey_fuller import adf
from fastur._unitroot.kpss import kpss
from fastur._verdicts.classify import classify
from fastur._verdicts.labels import RESPONSES
from fastur.kernels.runtime.arrays import Floats

LENGTH = 300
PROCESSES = ("WN", "Det1", "Det2", "Sto1", "Sto2")
SIGMAS = (0.5, 1, 3, 5, 10, 20, 30, 50, 100, 200, 300, 500)
# (moving-average, autoregressive) polynomials. The paper leaves its own to a supplement.
NOISES = {
    "white noise": ([1.0], [1.0]),
    "MA(2) noise, 0.5 and 0.3": ([1.0, 0.5, 0.3], [1.0]),
    "ARMA(1,1) noise, 0.5 and 0.4": ([1.0, 0.4], [1.0, -0.5]),
}

_DICKEY_FULLER = {
    "tau, n": ("n", "tau"),
    "tau, c": ("c", "tau"),
    "tau, ct": ("ct", "tau"),
    "phi1": ("c", "phi1"),
    "phi2": ("ct", "phi2"),
    "phi3": ("ct", "phi3"),
}
# In per cent, for white noise, a column for each of PROCESSES.
PUBLISHED: dict[int, dict[str, tuple[float, ...]]] = {
    2: {
        "tau, n": (100, 0, 0, 5.06, 0),
        "tau, c": (100, 0, 0, 4.96, 12.88),
        "tau, ct": (100, 100, 0, 5.04, 32.4),
        "phi1": (100, 0, 100, 4.86, 95.46),
        "phi2": (100, 100, 100, 4.92, 99.08),
        "phi3": (100, 100, 100, 5.1, 90.4),
    },
    3: {
        "OPP on Z": (100, 100, 100, 5.96, 0),
        "OPP on dZ": (100, 100, 100, 100, 5.86),
        "KPSS on Z": (4.8, 98.6, 100, 98.9, 100),
        "KPSS on dZ": (0, 0, 100, 4.8, 98.9),
    },
    4: {
        "Alt/Alt/Null/Null": (95.247, 0.007, 0, 0.084, 0),
        "Alt/Alt/Alt/Null": (4.753, 99.993, 0, 5.822, 0),
        "Alt/Alt/Alt/Alt": (0, 0, 100, 0.438, 0),
        "Null/Alt/Alt/Null": (0, 0, 0, 86.162, 0.089),
        "Null/Alt/Null/Null": (0, 0, 0, 3.216, 0),
        "Null/Alt/Null/Alt": (0, 0, 0, 0.005, 0),
        "Null/Alt/Alt/Alt": (0, 0, 0, 4.273, 6.213),
        "Null/Null/Alt/Alt": (0, 0, 0, 0, 90.427),
        "Null/Null/Alt/Null": (0, 0, 0, 0, 3.220),
        "Null/Null/Null/Alt": (0, 0, 0, 0, 0.007),
        "Null/Null/Null/Null": (0, 0, 0, 0, 0.015),
        "the other five": (0, 0, 0, 0, 0),
    },
}


def _process(name: str, noise: Floats) -> Floats:
    t = np.arange(1.0, LENGTH + 1)
    if name.startswith("Sto"):
        return noise.cumsum(axis=1) if name == "Sto1" else noise.cumsum(axis=1).cumsum(axis=1)
    return noise if name == "WN" else noise + (5 + t + t**2 * (name == "Det2"))


def simulate_tables(
    noise: str, reps: int, seed: int, threads: int | None, advance: Callable[[float], None]
) -> dict[int, dict[str, Floats]]:
    """In the shape of PUBLISHED, from `reps` series for each process and each of SIGMAS.

    Table 2 fixes sigma at 10; it uses every draw, rescaled. Table 4 leaves out the last sigma.
    """
    from scipy.signal import lfilter

    tables = {k: {row: np.zeros(len(PROCESSES)) for row in rows} for k, rows in PUBLISHED.items()}
    generator = np.random.default_rng(seed)
    common: Any = {"pvalues": "asymptotic", "threads": threads}
    for sigma in SIGMAS:
        steps = lfilter(*NOISES[noise], generator.standard_normal((reps, LENGTH + 50)))[:, 50:]
        for column, name in enumerate(PROCESSES):
            with quietly():
                z = _process(name, 10 * steps)
                for row, (trend, statistic) in _DICKEY_FULLER.items():
                    options = common | {"pvalues": "finite", "lags": 0}
                    rejected = adf(z, trend=trend, statistic=statistic, **options).reject()
                    tables[2][row][column] += 100 * rejected.mean() / len(SIGMAS)
                z = _process(name, sigma * steps)
                result = classify(z, method="tdt", **common)
                # The paper's KPSS rates in Table 3 come out with the sqrt bandwidth, not the short.
                stationarity = [kpss(x, lags="sqrt", **common).pvalue for x in (z, np.diff(z))]
            for row, pvalues in zip(
                tables[3], (result.opp_pvalue, result.opp_diff_pvalue, *stationarity), strict=True
            ):
                tables[3][row][column] += 100 * np.mean(pvalues < 0.05) / len(SIGMAS)
            if sigma != SIGMAS[-1]:
                for response, count in zip(
                    RESPONSES, np.bincount(result._columns["response"]), strict=False
                ):
                    row = response if response in tables[4] else "the other five"
                    tables[4][row][column] += 100 * count / reps / (len(SIGMAS) - 1)
        advance(1 / len(SIGMAS))
    return tables
