"""A fitted model, and its forecasts."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from fastur._base.arguments import MAX_HORIZON, integer
from fastur._base.normal import normal_band
from fastur._base.text import plain_table
from fastur.kernels.runtime.arrays import Floats
from fastur.models._verdict import Verdict


class Candidate(NamedTuple):
    """One noise model that was tried. `arma` is (p, q, P, Q)."""

    arma: tuple[int, int, int, int]
    bic: float
    converged: bool
    white_residuals: bool
    error: str = ""


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """Point forecasts, and {80: ..., 95: ...} interval bounds. `history` is what was fitted."""

    mean: Floats
    lower: dict[int, Floats]
    upper: dict[int, Floats]
    history: Floats
    model: str

    def to_dict(self) -> dict[str, Any]:
        columns = {"step": np.arange(1, len(self.mean) + 1), "forecast": self.mean}
        for level in self.lower:
            columns |= {f"lower_{level}": self.lower[level], f"upper_{level}": self.upper[level]}
        return columns

    def __repr__(self) -> str:
        columns = {name: values.tolist() for name, values in self.to_dict().items()}
        return f"{self.model}\n{plain_table(columns)}"


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A verdict's deterministic part and differences, with ARMA or seasonal ARMA noise.

    arma: the noise's orders (p, q, P, Q).
    converged, white_residuals: of the chosen noise model.
    candidates: every noise model tried, best BIC first, with those that failed.
    noise: statsmodels' results, for the noise divided by `scale`; None for an exact fit.
    """

    verdict: Verdict
    period: int
    arma: tuple[int, int, int, int]
    bic: float
    converged: bool
    white_residuals: bool
    candidates: tuple[Candidate, ...]
    series: Floats
    coefficients: Floats
    scale: float
    noise: Any

    @property
    def order(self) -> tuple[int, int, int]:
        """(p, d, q)."""
        return self.arma[0], self.verdict.differences, self.arma[1]

    @property
    def seasonal_order(self) -> tuple[int, int, int, int]:
        """(P, D, Q, period)."""
        return self.arma[2], self.verdict.seasonal_differences, self.arma[3], self.period

    @property
    def residuals(self) -> Floats:
        """One-step errors, of any logs. Differences leave fewer than the observations."""
        if self.noise is None:
            return np.zeros(
                len(self.series) - len(difference_filter(self.verdict, self.period)) + 1
            )
        return np.asarray(self.noise.resid * self.scale)

    def forecast(self, horizon: int) -> Forecast:
        """The intervals take the coefficients as known. After logs, `mean` is the median."""
        from scipy.signal import lfilter, lfiltic

        horizon = integer("horizon", horizon, 1, MAX_HORIZON)
        differences = difference_filter(self.verdict, self.period)
        fitted = len(self.series) - len(differences) + 1
        changes = (
            self.verdict.regressors(fitted + horizon, fitted, self.period)[fitted:]
            @ self.coefficients
        )
        deviation = np.zeros(horizon)
        if self.noise is not None:
            with np.errstate(invalid="ignore"):  # statsmodels estimates a scale from no data
                changes += self.noise.forecast(horizon) * self.scale
            shock = np.eye(1, horizon)[0] * np.sqrt(self.noise.scale)
            response = lfilter(
                self.noise.polynomial_reduced_ma, self.noise.polynomial_reduced_ar, shock
            )
            deviation = np.sqrt(np.cumsum(lfilter([1], differences, response) ** 2)) * self.scale
        mean, modelled = changes, np.log(self.series) if self.verdict.log else self.series
        if len(differences) > 1:
            mean = lfilter([1], differences, changes, zi=lfiltic([1], differences, modelled[::-1]))[
                0
            ]
        margins = {level: normal_band(1 - level / 100) * deviation for level in (80, 95)}
        lower = {level: mean - margin for level, margin in margins.items()}
        upper = {level: mean + margin for level, margin in margins.items()}
        if self.verdict.log:
            mean = np.exp(mean)
            lower, upper = ({k: np.exp(v) for k, v in bounds.items()} for bounds in (lower, upper))
        return Forecast(mean, lower, upper, self.series, str(self))

    def __str__(self) -> str:
        name = "ARIMA({},{},{})".format(*self.order)
        if any(self.seasonal_order[:3]):
            name += "({},{},{})[{}]".format(*self.seasonal_order)
        return f"{name}, {self.verdict}"

    def __repr__(self) -> str:
        return f"<fastur Model: {self}{'' if self.converged else '; did not converge'}>"


def difference_filter(verdict: Verdict, period: int) -> Floats:
    """The coefficients of (1 - L)ᵈ (1 - Lᵐ)ᴰ."""
    polynomial = np.ones(1)
    for lag in [1] * verdict.differences + [period] * verdict.seasonal_differences:
        polynomial = np.convolve(polynomial, np.r_[1.0, np.zeros(lag - 1), -1.0])
    return polynomial
