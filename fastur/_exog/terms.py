"""The terms of `fastur.terms`."""

import dataclasses
import datetime as dt
import math
import numbers
from typing import Any

import numpy as np

from fastur._core.arguments import period_value
from fastur._core.text import time_text
from fastur._inputs.times.dates import date_readings
from fastur._interface.public import public

STEP, RAMP, PULSE = BREAKS = ("step", "ramp", "pulse")
FOURIER, SEASONS = "fourier", "seasons"
MOST_SEASONS = 366


@dataclasses.dataclass(frozen=True, repr=False)
class Term:
    """One or more regressors, as the functions of `fastur.terms` give them.

    Attributes
    ----------
    kind, value
        The function's name, and its argument. A date has become a `datetime`.

    Examples
    --------
    >>> import fastur
    >>> fastur.terms.step("1990Q3")
    step('1990-07-01')
    """

    kind: str
    value: Any

    def __repr__(self) -> str:
        if isinstance(self.value, dt.datetime):
            return f"{self.kind}({str(self.value).removesuffix(' 00:00:00')!r})"
        return f"{self.kind}({time_text(self.value)})"


def _date_in(text: str) -> dt.datetime:
    if text.isdecimal() and len(text) == 4:
        return dt.datetime(int(text), 1, 1)
    dates = {date for (date,) in date_readings([text]).values() if date is not None}
    if len(dates) != 1:
        fault = "could have the day or the month first" if dates else "is no date"
        raise ValueError(f"at={text!r} {fault}: write it as '1990-07-01', '1990-07' or '1990Q3'")
    return dates.pop()


def _checked_time(at: Any) -> dt.datetime | dt.timedelta | int | float:
    """As a plain Python value, so that a term compares, prints and pickles like one."""
    time = getattr(at, "start_time", at)  # of a pandas Period
    if isinstance(time, np.datetime64 | np.timedelta64):
        time = time.astype(f"{time.dtype.kind}8[us]").item()
    if isinstance(time, str):
        return _date_in(time.strip())
    if isinstance(time, dt.datetime) and time == time:
        return dt.datetime.combine(time.date(), time.timetz())
    if isinstance(time, dt.date) and time == time:
        return dt.datetime.combine(time, dt.time())
    if isinstance(time, dt.timedelta):
        return dt.timedelta(seconds=time.total_seconds())
    if isinstance(time, numbers.Real) and not isinstance(time, bool) and math.isfinite(time):
        return int(float(time)) if float(time).is_integer() else float(time)
    raise ValueError(
        f"at must be one date or position; got {at!r:.80}. For several, make a list of terms"
    )


@public
def step(at: Any) -> Term:
    """A shift in the level: 0 before the break, and 1 from `at` on.

    Parameters
    ----------
    at
        The first point after the break, as a date (text, a datetime or a Period) or as its
        position, counted from 0 in the series as given. A date between two observations means the
        later one, and one without a zone is on the data's own clock. Where the times are numbers,
        a number is a time, but among years one under 1000 is a position. Among dates, a number
        beyond the last position is a year.

    Returns
    -------
    Term
        For `exog=`. A series that has no point on one side of the break is flagged.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> result = fastur.adf(data, trend="ct", lags=8, exog=fastur.terms.step(1930))
    >>> result["realgnp"].options["exog"]
    ('step(1930)',)
    """
    return Term(STEP, _checked_time(at))


@public
def ramp(at: Any) -> Term:
    """A change in the slope: 0 before the break, and 1, 2, 3 and so on from `at`.

    Parameters
    ----------
    at
        As for `step`.

    Returns
    -------
    Term
        For `exog=`.

    Examples
    --------
    >>> import fastur
    >>> [fastur.terms.step(1930), fastur.terms.ramp(1930)]
    [step(1930), ramp(1930)]
    """
    return Term(RAMP, _checked_time(at))


@public
def pulse(at: Any) -> Term:
    """An outlier: 1 at `at`, and 0 elsewhere.

    Parameters
    ----------
    at
        A date or a position, as for `step`.

    Returns
    -------
    Term
        For `exog=`.

    Examples
    --------
    >>> import fastur
    >>> fastur.terms.pulse("2020-04")
    pulse('2020-04-01')
    """
    return Term(PULSE, _checked_time(at))


@public
def fourier(k: float = 1) -> Term:
    """A sine and a cosine, which stand in for smooth breaks at unknown dates.

    Parameters
    ----------
    k
        The cycles that they make over each series' length. It may be a fraction.

    Returns
    -------
    Term
        For `exog=`.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> fastur.adf(data["cpi"], trend="ct", exog=fastur.terms.fourier(1)).reject()
    False
    """
    if not isinstance(k, numbers.Real) or isinstance(k, bool) or not 0 < float(k) < math.inf:
        raise ValueError(f"k must be one positive number of cycles; got {k!r:.80}")
    return Term(FOURIER, int(float(k)) if float(k).is_integer() else float(k))


@public
def seasons(period: int) -> Term:
    """Centred seasonal dummies: a mean for each season, which sum to zero over a cycle.

    Parameters
    ----------
    period
        The observations in a cycle, from 2 to 366.

    Returns
    -------
    Term
        For `exog=`.

    Examples
    --------
    >>> import fastur
    >>> fastur.kpss(fastur.datasets.co2(), trend="ct", exog=fastur.terms.seasons(12)).reject()
    True
    """
    return Term(SEASONS, period_value(period, 2, MOST_SEASONS))
