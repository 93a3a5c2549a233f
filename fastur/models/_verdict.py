"""What a model needs to know of a verdict."""

import dataclasses
from typing import Any

import numpy as np

from fastur._base.arguments import integer, one_of
from fastur._verdicts.result import KINDS, SEASONALITIES, Classification
from fastur.kernels.runtime.arrays import Floats


@dataclasses.dataclass(frozen=True)
class Verdict:
    """A kind of trend, such as Verdict("stochastic", 1, drift=True)."""

    kind: str
    order: int = 0
    drift: bool = False
    seasonality: str = "none"

    def __post_init__(self) -> None:
        stationary = one_of("kind", self.kind, KINDS[:3]) == "stationary"
        integer(
            f"the order of a {self.kind} series", self.order, 1 - stationary, 0 if stationary else 5
        )
        one_of("seasonality", self.seasonality, SEASONALITIES)
        if self.drift and self.kind != "stochastic":
            raise ValueError("only a stochastic trend can have a drift")

    def __str__(self) -> str:
        text = self.kind if self.kind == "stationary" else f"{self.kind} {self.order}"
        text += " with drift" if self.drift else ""
        return text + ("" if self.seasonality == "none" else f", {self.seasonality} seasonality")

    @property
    def differences(self) -> int:
        return self.order if self.kind == "stochastic" else 0

    @property
    def seasonal_differences(self) -> int:
        return int(self.seasonality == "stochastic")

    def regressors(self, count: int, fitted: int, period: int) -> Floats:
        """The differenced series' deterministic part for `count` steps, `fitted` of them data."""
        terms = self.drift if self.kind == "stochastic" else self.order + 1
        time = np.arange(count) * (2 / max(fitted - 1, 1)) - 1
        columns: Any = np.polynomial.legendre.legvander(time, 5)[:, : int(terms)]
        if self.seasonality != "deterministic":
            return np.asarray(columns)
        seasons = np.eye(period)[np.arange(count) % period]
        return np.hstack([columns, seasons[:, 1:] - seasons[:, :1]])


def verdict_of(result: Any) -> Verdict:
    if isinstance(result, Verdict):
        return result
    if not isinstance(result, Classification) or len(result) != 1:
        raise TypeError("a verdict is a models.Verdict, or the result of classify for one series")
    row = result[0]
    if row.kind == "inconclusive":
        cause = f"TDT's response is {row.response}" if row.status == "ok" else f"it is {row.status}"
        raise ValueError(f"the series has no verdict to model ({cause})")
    return Verdict(row.kind, row.order, row.drift, getattr(row, "seasonality", "none"))


def runner_up(result: Classification) -> Verdict:
    """The other reading of an ambiguous verdict."""
    row, first = result[0], verdict_of(result)
    kind, order = first.kind, min(first.order + 1, 5)
    if row.method == "likelihood":
        second = sorted(row.probabilities, key=row.probabilities.__getitem__)[-2]
        kind, order = second.split()[0], int(second[-1]) if second[-1].isdigit() else 0
    # A trend that was plain under the first reading does not vanish under the second.
    drift = (kind, order) == ("stochastic", 1) and first.kind != "stationary"
    return Verdict(kind, order, drift, first.seasonality)
