"""Find the numbers, such as -99.99, that a file has in place of missing values."""

import numpy as np

from fastur._core.panel import Panel, Ragged, Rows
from fastur._inputs.report import Report
from fastur.kernels.runtime.arrays import Floats

KEEP_ALL = "none"  # among `na_values`, it says that no other number is a code
_VARIED = 8  # distinct values; a series with fewer may be a price list or a switch


def _also_in_single_precision(codes: list[float]) -> Floats:
    rounded = np.array(codes, np.float32).astype(np.float64)
    telling = (rounded % 1 > 0) | (abs(rounded) > 1e19)  # 999999.99 would become a plain million
    return np.union1d(codes, rounded[telling])


_NINES = [float("9" * whole + "." + "9" * part) for whole in range(1, 10) for part in range(4)]
_FILL_VALUES = [1e20, -1e20, 9.96921e36, -9.96921e36, -32767.0, -32768.0]
# Hardly any measurement is one of these, so one that lies far off is a code.
_PLAIN = _also_in_single_precision(
    [*(-n for n in _NINES if n >= 99), *(n for n in _NINES if n > 999), *_FILL_VALUES]
)
# These can be real, so they must also recur, in a series that otherwise varies.
_POSSIBLE = _also_in_single_precision(
    [
        *(-n for n in _NINES if n < 99),
        *(n for n in _NINES if 99 <= n <= 999),
        *(-float(digit * length) for digit in "678" for length in range(2, 7)),
        *(-digit * 10.0**power for digit in range(1, 10) for power in range(2, 7)),
        -1.0,
    ]
)
_CODES = np.union1d(_PLAIN, _POSSIBLE)


def blank_out_sentinels(panel: Panel, report: Report) -> None:
    """In place. Each series is judged by its own values."""
    source = panel.source
    assert isinstance(source, Rows | Ragged)
    values = source.array.reshape(-1) if isinstance(source, Rows) else source.values
    filled = np.flatnonzero(panel.lengths)
    starts = (panel.lengths.cumsum() - panel.lengths)[filled]
    lows, highs = (end.reduceat(values, starts) for end in (np.fmin, np.fmax))
    if (lows == -1).any():  # as in many series of counts, whose zeros are near it
        lows[(lows == -1) & np.logical_or.reduceat(values == 0, starts)] = 0
    for i in np.flatnonzero(np.isin([lows, highs], _CODES).any(axis=0)).tolist():
        series = values[starts[i] :][: panel.lengths[filled[i]]]
        for code in _codes_in(series[np.isfinite(series)]):
            coded = series == code
            series[coded] = np.nan
            template = (
                f"{{}} value(s) are {code:.7g}, far from all others, and count as missing"
                f" (--na-values {KEEP_ALL} keeps them)"
            )
            report.problem(template, [f"in {panel.name(filled[i])!r}"], int(coded.sum()))


def _codes_in(series: Floats) -> list[float]:
    suspect = _CODES.take(_CODES.searchsorted(series), mode="clip") == series
    if not len(rest := np.sort(series[~suspect])):
        return []
    is_varied = len(np.unique(rest)) >= _VARIED
    outside = [x for x in np.unique(series[suspect]).tolist() if not rest[0] <= x <= rest[-1]]
    far = [code for code in outside if _is_far(code, rest, is_varied)]
    plain = [code for code in far if code in _PLAIN]
    possible = [code for code in outside if code not in _PLAIN]
    # Several round numbers out there are more likely losses or refunds.
    if is_varied and len(possible) == 1 and possible[0] in far and _recurs(series, possible[0]):
        return plain + possible
    return plain


def _is_far(code: float, rest: Floats, is_varied: bool) -> bool:
    """`rest` is sorted."""
    low, high = float(rest[0]), float(rest[-1])
    spread = high - low
    if code > high:
        return code > high + 2 * spread and code > (2 if is_varied else 100) * high
    if code < -1 and low >= 0:  # of a quantity that has no negative values
        return code in _PLAIN or low - code > rest[len(rest) // 4] - low
    return low - code > (spread / 2 if code in _PLAIN else spread)


def _recurs(series: Floats, code: float) -> bool:
    """One stretch at either end is a level that the series started from, or came to."""
    coded = series == code
    return bool(coded.sum() > 1 and np.diff(coded).sum() > 1)
