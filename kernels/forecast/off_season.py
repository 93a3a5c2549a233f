"""Series that are zero for the same part of every year. No smooth wave has such edges.

The forecast is the level around the same day of earlier years, times the weekday's factor, times
how the latest weeks compare with those years.
"""

import math

from fastur.kernels.forecast.averaging import Path
from fastur.kernels.forecast.settings import Settings
from fastur.kernels.numerics.sums import fill, square, total
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.span import Span

_FEWEST_SALES = 20  # in which to see a season
_WIDTHS = (1 / 52, 3 / 52, 5 / 52)  # of a level's window, in years


@jit
def _mark_open(y: Span, shortest: float, is_open: Span) -> int:
    """All but long runs of zeros, and those at an end. Gives the longest that follows a sale."""
    run = longest = 0
    fill(is_open, 1.0)
    for t in range(len(y) + 1):
        if t < len(y) and y[t] == 0:
            run += 1
            continue
        if run >= shortest or run == t or t == len(y):
            fill(is_open[t - run : t], 0.0)
        if run < t:
            longest = max(longest, run)
        run = 0
    return longest


@jit
def _closes_every_year(y: Span, is_open: Span, year: int, settings: Settings) -> bool:
    both = neither = one = sales = 0
    for t in range(year, len(y)):
        if is_open[t] != is_open[t - year]:
            one += 1
        elif is_open[t]:
            both += 1
            sales += 1 if y[t] else 0
        else:
            neither += 1
    is_seen = sales >= _FEWEST_SALES and neither >= settings.least_closure * year
    return is_seen and one <= settings.most_disagreement * min(both, neither)


@jit
def _set_levels(y: Span, is_open: Span, reach: int, levels: Span) -> None:
    """The mean of the open values within reach; 0 where it is closed."""
    sales = count = 0.0
    for t in range(-reach, len(y)):
        if t + reach < len(y):
            sales += y[t + reach]
            count += is_open[t + reach]
        if t > reach:
            sales -= y[t - reach - 1]
            count -= is_open[t - reach - 1]
        if t >= 0:
            levels[t] = max(sales, 0.0) / count if is_open[t] else 0.0


@jit
def _usual(levels: Span, t: int, year: float, settings: Settings) -> float:
    """At this time of the earlier years, of which the latest count most."""
    sums = weights = 0.0
    for back in range(int((t + 0.5) / year), max(int((t + 0.5 - len(levels)) / year), 0), -1):
        earlier = min(int(t + 0.5 - back * year), len(levels) - 1)
        sums = sums * settings.earlier_year + levels[earlier]
        weights = weights * settings.earlier_year + 1.0
    return sums / weights if weights else levels[0]


@jit
def _usual_nearby(levels: Span, t: int, year: float, settings: Settings) -> float:
    """A season may come early or late."""
    shift, sums = int(_WIDTHS[1] * year / 2), 0.0
    for other in (t - shift, t, t + shift):
        sums += _usual(levels, other, year, settings)
    return sums / 3


@jit
def _set_best_levels(y: Span, is_open: Span, year: float, settings: Settings, levels: Span) -> None:
    """With the window that would have forecast the past years best."""
    best, least = 0, math.inf
    for width in _WIDTHS:
        reach, squares = int(width * year / 2), 0.0
        _set_levels(y, is_open, reach, levels)
        for t in range(int(year) + 1, len(y)):
            squares += square(y[t] - _usual(levels, t, year, settings))
        if squares < least:
            best = reach
            least = squares
    _set_levels(y, is_open, best, levels)


@jit
def _set_factors(y: Span, levels: Span, prior: float, factors: Span) -> None:
    for day in range(len(factors)):
        sales = expected = prior
        for t in range(day, len(y), len(factors)):
            sales += y[t]
            expected += levels[t]
        factors[day] = sales / expected


@jit
def path_by_earlier_years(
    y: Span, week: int, year: float, settings: Settings, work: Span, out: Path
) -> bool:
    """Gives whether it is such a series, which must not be negative. Needs 3n cells."""
    if not year or len(y) < year:
        return False
    is_open, launch = work[: len(y)], 0
    longest = _mark_open(y, settings.least_closure * year, is_open)
    while not y[launch]:
        launch += 1
    start = max(launch - longest, 0)  # any longer wait was no off season
    y, is_open = y[start:], is_open[start:]
    if not _closes_every_year(y, is_open, int(year + 0.5), settings):
        return False
    n, rest = len(y), work[start + len(y) :]
    levels, factors = rest[:n], rest[n:][: min(max(week, 1), n)]
    _set_best_levels(y, is_open, year, settings, levels)
    prior = total(y) / total(is_open) * settings.usual_sales * year
    _set_factors(y, levels, prior, factors)
    squares = exposure = sales = expected = 0.0
    discount = math.exp(-1 / (settings.recent_part * year))
    for t in range(int(year) + 1, n):
        usual = _usual(levels, t, year, settings) * factors[t % len(factors)]
        squares += square(y[t] - usual)
        exposure += _usual_nearby(levels, t, year, settings)
        sales = sales * discount + y[t]
        expected = expected * discount + usual
    surplus = (sales + prior) / (expected + prior) - 1
    for step in range(len(out.change)):
        t = n + step
        factor = factors[t % len(factors)] * (1 + surplus * math.exp(-step / year))
        out.change[step] = factor * _usual(levels, t, year, settings) - y[n - 1]
        nearby = factor * _usual_nearby(levels, t, year, settings)
        out.deviation[step] = math.sqrt(squares / exposure * nearby)  # as a count's variance grows
    return True
