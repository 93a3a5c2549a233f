"""A fitted model."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from fastur._core.arguments import MAX_HORIZON, integer, switch
from fastur._core.calendar import Stamps
from fastur._core.text import coefficient, time_text
from fastur._core.timeline import Timeline
from fastur._interface.public import public
from fastur._results.table import Page, Table
from fastur._stored import upgraded_model
from fastur.kernels.forecast.series import mean_over_median
from fastur.kernels.runtime.arrays import Floats
from fastur.models._arma import Arma
from fastur.models._forecast import Forecast
from fastur.models._hush import hushed
from fastur.models._intervals import Spread, error_spread
from fastur.models._verdict import Verdict


class Candidate(NamedTuple):
    """One ARMA model of the noise that `fit` tried.

    Attributes
    ----------
    arma
        Its orders (p, q, P, Q).
    bic, converged, white_residuals
        Its BIC, whether the estimation converged, and whether its residuals pass as white noise.
    error
        Why the estimation failed, in a model stored by release 0.3.0 or earlier.

    Examples
    --------
    >>> import fastur
    >>> model = fastur.models.fit(fastur.datasets.nelson_plosser()["cpi"], arma=(1, 0))
    >>> model.candidates[0].arma
    (1, 0, 0, 0)
    """

    arma: tuple[int, int, int, int]
    bic: float
    converged: bool
    white_residuals: bool
    error: str = ""


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Model:
    """The result of `fit`: a deterministic part and differences, with ARMA or seasonal ARMA noise.

    Attributes
    ----------
    verdict, period, series
        The trend, the seasonal period and the values that were fitted.
    arma
        The noise's orders (p, q, P, Q). `order` and `seasonal_order` have them as ARIMA does.
    bic, converged, white_residuals
        Those of the chosen noise model.
    candidates
        Every noise model tried, best BIC first.
    coefficients
        Those of the deterministic part, in a basis of its own: see `named_coefficients`.
    noise, scale
        statsmodels' results, for the noise divided by `scale`; None for an exact fit.

    Examples
    --------
    >>> import fastur
    >>> model = fastur.models.fit(fastur.datasets.nelson_plosser()["cpi"], arma=(1, 0))
    >>> model.order, model.converged
    ((1, 1, 0), True)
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
    _calendar: tuple[Any, ...] | None = None
    _skipped: int = 0  # the NaN before `series`
    _set_aside: tuple[float, ...] = ()  # the stray values after it, which forecasts pass over

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(upgraded_model(state))

    @property
    def order(self) -> tuple[int, int, int]:
        """(p, d, q)."""
        return self.arma[0], self.verdict.differences, self.arma[1]

    @property
    def seasonal_order(self) -> tuple[int, int, int, int]:
        """(P, D, Q, period)."""
        return self.arma[2], self.verdict.seasonal_differences, self.arma[3], self.period

    @property
    def named_coefficients(self) -> dict[str, float]:
        """The deterministic part's, then the noise's as statsmodels names them, then "sigma2".

        They are about the series after any logs and differences, whose first point has trend 0.
        "season.1" is the effect of the series' first point, and the effects sum to zero. "cos.1"
        and "sin.1" are the wave's. An event is sized in the series itself, as "shock.96" is.
        """
        named = self.verdict._named(self.coefficients, len(self.residuals), self.period)
        if self.noise is None:
            return named | {"sigma2": 0.0}
        named |= zip(self.noise.model.param_names, self.noise.params.tolist(), strict=True)
        return named | {"sigma2": float(self.noise.scale) * self.scale * self.scale}

    @property
    def residuals(self) -> Floats:
        """One-step errors, of any logs. Differences leave fewer than the observations."""
        if self.noise is None:
            return np.zeros(len(self.series) - self.verdict._terms(self.period).lost)
        return np.asarray(self.noise.resid * self.scale)

    @public
    def forecast(self, horizon: int, *, known_coefficients: bool = False) -> Forecast:
        """Forecast the series, with 80% and 95% intervals.

        These allow for the errors in the coefficients and the variance, but take the verdict and
        the orders as right. Those of `fastur.forecast` allow for doubt about the model too.

        Parameters
        ----------
        horizon
            The number of steps ahead.
        known_coefficients
            True gives the narrower intervals that take the estimates as exact, as statsmodels' do.
            After logs, `mean` is then the median.

        Returns
        -------
        Forecast
            `mean`, `lower` and `upper`, on the series' own scale.

        Examples
        --------
        >>> import fastur
        >>> model = fastur.models.fit(fastur.datasets.nelson_plosser()["cpi"], arma=(1, 0))
        >>> model.forecast(2).mean.round(1).tolist()
        [5.9, 6.0]
        """
        horizon = integer("horizon", horizon, 1, MAX_HORIZON) + len(self._set_aside)
        known = switch("known_coefficients", known_coefficients)
        terms = self.verdict._terms(self.period)
        noise = np.zeros(horizon)
        spread = Spread(np.zeros(horizon))
        if self.noise is not None:
            with hushed(), np.errstate(invalid="ignore"):  # it estimates a scale from no data
                noise = self.noise.forecast(horizon) * self.scale
            arma = Arma(self.arma, self.period)
            spread = error_spread(self.noise, arma, terms, horizon, known)
        modelled = np.log(self.series) if self.verdict.log else self.series
        mean = terms.carried_on(modelled, self.coefficients, noise)
        margins = {level: spread.margin(level) * self.scale for level in (80, 95)}
        lower = {level: mean - margin for level, margin in margins.items()}
        upper = {level: mean + margin for level, margin in margins.items()}
        if self.verdict.log:
            mean = np.exp(mean)
            if not known:
                mean *= mean_over_median(spread.variances[0] * self.scale**2, len(self.series))
            lower = {level: np.exp(bound) for level, bound in lower.items()}
            with np.errstate(over="ignore"):  # far enough ahead, there is no bound
                upper = {level: np.exp(bound) for level, bound in upper.items()}
        past, ahead = self._times(horizon)
        return Forecast(
            mean, lower, upper, self.series, self._title(past), ahead, past, self._skipped
        )._after(self._set_aside)

    def _times(self, horizon: int) -> tuple[Stamps | None, Stamps | None]:
        """Those of the series, and those that follow if it has a step."""
        if not self._calendar:
            return None, None
        timeline = Timeline.from_plain_data(self._calendar)
        calendar, ticks, step = timeline.calendar(0), timeline.ticks, timeline.steps[0]
        ahead = ticks[-1] + step * np.arange(1, horizon + 1)
        return calendar.times(ticks), calendar.times(ahead) if step else None

    def _title(self, times: Stamps | None) -> str:
        """With each event's time in place of its position."""
        if times is None:
            return str(self)
        dated = self.verdict._described(lambda at: time_text(times[at]))
        return str(self).replace(str(self.verdict), dated)

    def __str__(self) -> str:
        name = "ARIMA({},{},{})".format(*self.order)
        if any(self.seasonal_order[:3]):
            name += "({},{},{})[{}]".format(*self.seasonal_order)
        return f"{name}, {self.verdict}"

    def __repr__(self) -> str:
        faults = ["did not converge"] * (not self.converged)
        faults += ["residuals not white"] * (not self.white_residuals)
        return f"<fastur Model: {'; '.join([str(self), *faults])}>"

    def _repr_html_(self) -> str:
        named = self.named_coefficients
        table = Table({"term": list(named), "coefficient": list(named.values())}, coefficient)
        notes = [f"{len(self.series):,} observations, BIC {self.bic:.1f}."]
        notes += ["The estimation did not converge."] * (not self.converged)
        notes += ["The residuals do not pass as white noise."] * (not self.white_residuals)
        return Page(str(self), [table], notes).html()
