"""What a model needs to know of a verdict."""

import dataclasses
from typing import Any

import numpy as np

from fastur._base.arguments import MAX_LENGTH, integer, one_of, switch
from fastur._verdicts.labels import BREAK_KINDS, KINDS, SEASONALITIES, UNTESTED
from fastur._verdicts.result import Classification
from fastur.kernels.runtime.arrays import Floats


@dataclasses.dataclass(frozen=True)
class Verdict:
    """A kind of trend, such as Verdict("stochastic", 1, drift=True).

    log: it is about the series' logarithm.
    break_kind, break_at: a break of "level" or "slope", and the position of the first point after.
    """

    kind: str
    order: int = 0
    drift: bool = False
    seasonality: str = "none"
    log: bool = False
    break_kind: str = "none"
    break_at: int = -1

    def __post_init__(self) -> None:
        stationary = one_of("kind", self.kind, KINDS[:3]) == "stationary"
        integer(
            f"the order of a {self.kind} series", self.order, 1 - stationary, 0 if stationary else 5
        )
        one_of("seasonality", self.seasonality, SEASONALITIES[:UNTESTED])
        switch("log", self.log)
        if one_of("break_kind", self.break_kind, BREAK_KINDS) != "none":
            integer("break_at", self.break_at, 1, MAX_LENGTH)
        if self.drift and self.kind != "stochastic":
            raise ValueError("only a stochastic trend can have a drift")

    def __str__(self) -> str:
        text = self.kind if self.kind == "stationary" else f"{self.kind} {self.order}"
        text += " with drift" if self.drift else ""
        text += f", {self.seasonality} seasonality" * (self.seasonality != "none")
        text += f", {self.break_kind} break at {self.break_at}" * (self.break_kind != "none")
        return text + ", in logs" * self.log

    @property
    def differences(self) -> int:
        """ARIMA's d."""
        return self.order if self.kind == "stochastic" else 0

    @property
    def seasonal_differences(self) -> int:
        """ARIMA's D."""
        return int(self.seasonality == "stochastic")

    def regressors(self, count: int, fitted: int, period: int) -> Floats:
        """The differenced series' deterministic part for `count` steps, `fitted` of them data."""
        terms = self.drift if self.kind == "stochastic" else self.order + 1
        time = np.arange(count) * (2 / max(fitted - 1, 1)) - 1
        columns: Any = np.polynomial.legendre.legvander(time, 5)[:, : int(terms)]
        if self.seasonality == "deterministic":
            seasons = np.eye(period)[np.arange(count) % period]
            columns = np.hstack([columns, seasons[:, 1:] - seasons[:, :1]])
        if self.break_kind != "none":  # like the verdict, it is about any seasonal difference
            since = np.arange(count + self.differences) + period * self.seasonal_differences
            since = np.maximum(since + 1.0 - self.break_at, 0)
            shape = since if self.break_kind == "slope" else np.sign(since)
            columns = np.column_stack([columns, np.diff(shape, self.differences)])
        return np.asarray(columns)


def name_coefficients(
    verdict: Verdict, coefficients: Floats, fitted: int, period: int
) -> dict[str, float]:
    """Those of its `regressors`, as powers of time from 0 and an effect for every season."""
    terms, named = int(verdict.drift) if verdict.kind == "stochastic" else verdict.order + 1, {}
    if terms:
        curve = np.polynomial.Legendre(coefficients[:terms], [0, max(fitted - 1, 1)])
        powers = np.r_[curve.convert(kind=np.polynomial.Polynomial).coef, np.zeros(terms)]
        names = ["drift" if verdict.drift else "const", "trend", *map("trend^{}".format, "2345")]
        named = dict(zip(names[:terms], powers.tolist(), strict=False))
    if verdict.seasonality == "deterministic":
        effects = coefficients[terms:][: period - 1].tolist()
        effects.insert(0, -sum(effects))
        first = verdict.differences % period  # the season that the regressors begin with
        named |= {f"season.{i + 1}": effects[i - first] for i in range(period)}
    if verdict.break_kind != "none":
        named[f"{verdict.break_kind}_break"] = float(coefficients[-1])
    return named


def verdict_of(result: Any) -> Verdict:
    if isinstance(result, Verdict):
        return result
    if not isinstance(result, Classification) or len(result) != 1:
        raise TypeError("a verdict is a models.Verdict, or the result of classify for one series")
    row = result[0]
    if row.kind == "inconclusive":
        cause = f"TDT's response is {row.response}" if row.status == "ok" else f"it is {row.status}"
        raise ValueError(f"the series has no verdict to model ({cause})")
    names = {
        "seasonality": "seasonality",
        "log": "logged",
        "break_kind": "break_kind",
        "break_at": "break_at",
    }
    known = {own: getattr(row, field) for own, field in names.items() if hasattr(row, field)}
    if known.get("seasonality") == "untested":
        del known["seasonality"]
    return Verdict(row.kind, row.order, row.drift, **known)


def period_of(result: Classification) -> int | None:
    period = getattr(result[0], "period", 0) or result.options["period"]
    return period if isinstance(period, int) else None


def runner_up(result: Classification) -> Verdict:
    """The other reading of an ambiguous verdict."""
    row, first = result[0], verdict_of(result)
    kind, order = first.kind, min(first.order + 1, 5)
    if row.method == "likelihood":
        second = sorted(row.probabilities, key=row.probabilities.__getitem__)[-2]
        kind, order = second.split()[0], int(second[-1]) if second[-1].isdigit() else 0
    # A trend that was plain under the first reading does not vanish under the second.
    drift = (kind, order) == ("stochastic", 1) and first.kind != "stationary"
    return dataclasses.replace(first, kind=kind, order=order, drift=drift)
