"""The Steps of one series as a user writes and reads them."""

import dataclasses
import math
import numbers
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from fastur._core.arguments import (
    MAX_LENGTH,
    MAX_PERIOD,
    integer,
    one_of,
    switch,
)
from fastur._interface.public import public
from fastur._seasons.kinds import SEASONALITIES, UNTESTED
from fastur._verdicts.labels import BREAK_KINDS, KINDS
from fastur._verdicts.steps import Steps
from fastur.kernels.likelihood.events import LEVEL_BREAK, SHOCK, SLOPE_BREAK
from fastur.kernels.runtime.arrays import Floats
from fastur.models._terms import Terms

NamedEvent: TypeAlias = tuple[str, int, float]
EVENT_CODES = {"level": LEVEL_BREAK, "slope": SLOPE_BREAK, "shock": SHOCK}
_MOST_HARMONICS = 50


@public
@dataclasses.dataclass(frozen=True)
class Verdict:
    """A trend that you choose yourself, for `fit` or `compare`.

    Parameters
    ----------
    kind
        "stationary", "deterministic" or "stochastic".
    order
        The polynomial's degree, or the number of unit roots beside any seasonal difference.
    drift
        Whether the differences have a constant.
    seasonality
        "none", "deterministic" for a fixed pattern, or "stochastic" for the seasonal difference.
    log
        Whether all this is about the series' logarithm.
    break_kind, break_at
        A break of "level" or "slope", and the position of the first point after it. Like `kind`,
        it is about the seasonal difference where one is taken.
    events
        Any further ones, each ("level", position), ("slope", position), or ("shock", position,
        the share that is left after a step). They happen to the series itself.
    pattern
        The length of a fixed pattern that spans several periods, such as 168 beside 24.
    wave, harmonics
        The length of a smooth cycle, such as 365.25, and its number of sines.
    constant
        False for a stationary seasonal difference whose mean is zero.
    degree
        For a stochastic trend, that of a polynomial in the differences: 1 for a drift that changes.
    outliers
        The positions of stray values, which count as missing. One that ends the series does only
        if it has another sign than the value before, or is off by over a factor of 3.

    Examples
    --------
    >>> import fastur
    >>> walk = fastur.models.Verdict("stochastic", 1, drift=True)
    >>> fastur.models.fit(fastur.datasets.nelson_plosser()["realgnp"], walk, arma=(0, 0)).order
    (0, 1, 0)
    """

    kind: str
    order: int = 0
    drift: bool = False
    seasonality: str = "none"
    log: bool = False
    break_kind: str = "none"
    break_at: int = -1
    events: Sequence[Sequence[Any]] = ()
    pattern: int = 0
    wave: float = 0.0
    harmonics: int = 1
    constant: bool = True
    degree: int = 0
    outliers: Sequence[int] = ()

    def __post_init__(self) -> None:
        stationary = one_of("kind", self.kind, KINDS[:3]) == "stationary"
        # A seasonal difference alone may remove a stochastic trend.
        is_removed = self.kind == "stochastic" and self.seasonal_differences
        lowest = 0 if stationary or is_removed else 1
        integer(f"the order of a {self.kind} series", self.order, lowest, 0 if stationary else 5)
        if integer("degree", self.degree, 0, 5) and self.kind != "stochastic":
            raise ValueError("degree is for a stochastic trend; a deterministic one has its order")
        one_of("seasonality", self.seasonality, SEASONALITIES[:UNTESTED])
        switch("log", self.log)
        if one_of("break_kind", self.break_kind, BREAK_KINDS) != "none":
            integer("break_at", self.break_at, 1, MAX_LENGTH)
        if self.drift and self.kind != "stochastic":
            raise ValueError("only a stochastic trend can have a drift")
        if not switch("constant", self.constant) and not (stationary and self.seasonal_differences):
            raise ValueError("constant=False is for a stationary seasonal difference")
        if integer("pattern", self.pattern, 0, MAX_PERIOD) == 1:
            raise ValueError("a pattern needs at least 2 seasons; 0 is none")
        shortest = 2 * integer("harmonics", self.harmonics, 1, _MOST_HARMONICS)
        if not isinstance(self.wave, numbers.Real) or (
            self.wave and not shortest < float(self.wave) < math.inf
        ):
            raise ValueError(f"wave must be 0, or a length above {shortest}; got {self.wave!r}")
        object.__setattr__(self, "events", tuple(map(_checked_event, self.events)))
        outliers = (integer("an outlier's position", at, 0, MAX_LENGTH) for at in self.outliers)
        object.__setattr__(self, "outliers", tuple(outliers))

    def __str__(self) -> str:
        return self._described(str)

    def _described(self, date: Callable[[int], Any]) -> str:
        text = self.kind if self.kind == "stationary" else f"{self.kind} {self.order}"
        if self.degree:
            text += f" with a drift of degree {self.degree}"
        elif self.drift:
            text += " with drift"
        text += f", {self.seasonality} seasonality" * (self.seasonality != "none")
        text += ", no constant" * (not self.constant)
        text += f", pattern of {self.pattern}" * (self.pattern > 0)
        text += f", wave of {self.wave:g}" * (self.wave > 0)
        for kind, at, _ in self._all_events:
            text += f", {_noun(kind)} at {date(at)}"
        return text + ", in logs" * self.log

    @property
    def _all_events(self) -> list[NamedEvent]:
        first = [(self.break_kind, self.break_at, 0.0)] * (self.break_kind != "none")
        return first + [(kind, at, decay) for kind, at, decay in self.events]

    def _redated(self, place: Callable[[int], int | None]) -> "Verdict":
        """With each event at its new place. One that has none is left out."""
        at = None if self.break_kind == "none" else place(self.break_at)
        moved = [(kind, place(at), decay) for kind, at, decay in self.events]
        return dataclasses.replace(
            self,
            break_kind="none" if at is None else self.break_kind,
            break_at=-1 if at is None else at,
            events=[event for event in moved if event[1] is not None],
        )

    @property
    def differences(self) -> int:
        """ARIMA's d."""
        return self.order if self.kind == "stochastic" else 0

    @property
    def seasonal_differences(self) -> int:
        """ARIMA's D."""
        return int(self.seasonality == "stochastic")

    def regressors(self, count: int, fitted: int, period: int) -> Floats:
        """A column for each of a model's `coefficients`: `count` steps, `fitted` of them data."""
        return self._terms(period).regressors(count, fitted)

    def _steps(self, period: int) -> Steps:
        """But for any logs, which a model takes first."""
        fixed = period if self.seasonality == "deterministic" else 0
        return Steps.of_one(
            season=0 if self.seasonality == "none" else period,
            seasonal_differences=self.seasonal_differences,
            pattern=self.pattern or fixed,
            wave=self.wave,
            harmonics=self.harmonics if self.wave else 0,
            events=[(EVENT_CODES[kind], at, decay) for kind, at, decay in self._all_events],
            degree=self.order if self.kind == "deterministic" else self.degree,
            differences=self.differences,
            drift=self.drift or (self.seasonal_differences and not self.order and self.constant),
        )

    def _terms(self, period: int) -> Terms:
        return Terms(self._steps(period), self.break_kind != "none")

    def _named(self, coefficients: Floats, fitted: int, period: int) -> dict[str, float]:
        events = [f"{_noun(kind).replace(' ', '_')}.{at}" for kind, at, _ in self.events]
        if self.break_kind != "none":
            events.insert(0, f"{self.break_kind}_break")
        constant = "drift" if self.drift or self.degree else "const"
        return self._terms(period).named(coefficients, fitted, constant, events)


def _noun(kind: str) -> str:
    return kind if kind == "shock" else f"{kind} break"


def _checked_event(event: Any) -> NamedEvent:
    if not isinstance(event, tuple | list) or len(event) not in (2, 3):
        raise ValueError(
            f"an event is (kind, position) or ('shock', position, share); got {event!r}"
        )
    kind, decay = one_of("an event's kind", event[0], EVENT_CODES), (*event, 0.0)[2]
    at = integer("an event's position", event[1], int(kind != "shock"), MAX_LENGTH)
    if kind != "shock":
        return kind, at, 0.0
    if len(event) < 3 or not isinstance(decay, numbers.Real) or not 0 <= float(decay) < 1:
        raise ValueError(f"a shock needs the share left after a step, from 0 to under 1: {event!r}")
    return kind, at, float(decay)
