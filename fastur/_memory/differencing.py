"""The filter (1 - L)ᵈ, for any real d."""

from typing import Any, Unpack, cast

import numpy as np

from fastur._core.blocks import groups, map_blocks, series_in_a_block
from fastur._core.options import checked, choice
from fastur._core.panel import Panel
from fastur._core.text import listing
from fastur._core.timeline import stretches
from fastur._engine.call import Tabled
from fastur._gaps.placing import JOINED, REFUSED, Placed
from fastur._inputs.returned import like
from fastur._interface.public import public
from fastur._memory.estimate import LongMemoryResult
from fastur._transform.reading import read_to_give_back, readable_twice
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.status import MISSING, NON_FINITE, OK, TOO_SHORT

_LARGEST_ORDER = 10
_POINTS_IN_A_BLOCK = 2**17
OPTIONS = {"before": choice(("auto", "zero", "first"), "what the series is before its start")}


@public
def fractional_difference(
    data: Any, d: Any, *, before: str = "auto", **common: Unpack[Tabled]
) -> Any:
    """(1 - L)ᵈ y: each value becomes yₜ - d yₜ₋₁ + d(d - 1)/2 yₜ₋₂ - …, back to the series' start.

    No point is lost, and none depends on a later one. For a number d, -d undoes it but for the
    first value, as a sum undoes a difference. A missing value stays NaN, and counts as the last one
    before it.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
    d
        A number from -10 to 10; a list of one for each series, or a dict of them by name; or a
        result of `long_memory`.
    before
        What the series is taken to be before it starts: "zero", as in the textbook, or its "first"
        value, which is then subtracted. "auto" is "first" for a positive d, and otherwise "zero".
        For a result of `long_memory` it is the level that best fits the values so far.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    array, list, dict, Series or DataFrame
        In the form of `data`. A flagged series is NaN.

    Examples
    --------
    >>> import fastur
    >>> [round(value, 4) for value in fastur.fractional_difference([100, 108, 108, 108], 0.5)]
    [0.0, 8.0, 4.0, 3.0]

    References
    ----------
    Jensen and Nielsen (2014), Journal of Time Series Analysis 35, 428-436.
    """
    checked(OPTIONS, locals())
    data = readable_twice(data)
    call = read_to_give_back(data, common)
    panel = call.panel
    orders, placed = _orders(d, panel), call.placed()
    values, lengths = _carried_forward(placed), placed.panel.lengths
    starts = lengths.cumsum() - lengths
    statuses = _statuses(placed, values)
    usable = np.flatnonzero((statuses == OK) & ~np.isnan(orders))
    filtered = np.full(len(values), np.nan)
    finds_levels = before == "auto" and isinstance(d, LongMemoryResult)
    # A difference leaves nothing of a level that has always been there. A sum starts from zero.
    from_first = orders > 0 if before == "auto" else np.full(len(panel), before == "first")

    def one_block(rows: Integers) -> None:
        points = starts[rows, None] + np.arange(lengths[rows[0]])
        block = values[points]
        if finds_levels:
            filtered[points] = _about_the_level_so_far(block, orders[rows])
        else:
            levels = np.where(from_first[rows, None], block[:, :1], 0.0)
            filtered[points] = _filtered(block, orders[rows], levels)

    map_blocks(one_block, _blocks(usable, lengths, orders), call.threads, call.progress)
    if len(unknown := np.flatnonzero((statuses == OK) & np.isnan(orders))):
        names = listing([panel.name(row) for row in unknown.tolist()])
        call.report_flagged(f"d is NaN for {names}, and so is the result")
    call.finish(statuses, 1)
    axis = -1 if common.get("axis") is None else cast(int, common["axis"])
    return like(data, panel, _at_given_rows(panel, placed, filtered), axis)


def _orders(d: Any, panel: Panel) -> Floats:
    """One for each series."""
    if isinstance(d, LongMemoryResult):
        d = _estimates_for(d, panel)
    if hasattr(d, "keys"):
        names, by_name = [*map(panel.name, range(len(panel)))], dict(d)
        if lacking := [name for name in names if name not in by_name]:
            raise ValueError(f"d has no entry for the series {listing(lacking)}")
        d = [by_name[name] for name in names]
    orders = np.asarray(d)
    if orders.dtype.kind not in "iuf" or (abs(orders) > _LARGEST_ORDER).any():
        raise ValueError(
            f"d must be a number from {-_LARGEST_ORDER} to {_LARGEST_ORDER}, one for each series,"
            f" or a result of long_memory; got {d!r:.80}"
        )
    if orders.shape not in ((), (len(panel),)):
        raise ValueError(
            f"d must be one number, or one for each of the {len(panel):,} series; got the shape"
            f" {orders.shape}"
        )
    return np.broadcast_to(orders.astype(float), len(panel))


def _estimates_for(result: LongMemoryResult, panel: Panel) -> Any:
    """By name where both have names, since the data may hold only some of the series."""
    if "window" in result.options:
        raise ValueError("d must be of whole series, and this result is of windows")
    estimates, names = result._columns["d"], result._name_array.tolist()
    if result._names is None or panel.names is None or (result._single and panel.single):
        return estimates
    if names == [*map(panel.name, range(len(panel)))]:  # which may repeat
        return estimates
    return dict(zip(names, estimates, strict=True))


def _carried_forward(placed: Placed) -> Floats:
    """End to end. A draw for a gap would let later values into earlier results."""
    if (placed.fates == JOINED).any():  # as the user asked
        return placed.filled().end_to_end()
    values = placed.panel.end_to_end()
    last_known = np.where(np.isnan(values), 0, np.arange(len(values)))
    return values[np.maximum.accumulate(last_known)]


def _statuses(placed: Placed, values: Floats) -> Integers:
    lengths = placed.panel.lengths
    statuses = np.where(placed.fates == REFUSED, MISSING, np.where(lengths > 0, OK, TOO_SHORT))
    statuses[lengths.cumsum().searchsorted(np.flatnonzero(np.isinf(values)), "right")] = NON_FINITE
    return statuses


def _blocks(rows: Integers, lengths: Integers, orders: Floats) -> list[Integers]:
    """Series of one length, whose orders have the same nearest whole number."""
    blocks = []
    for alike in groups(lengths[rows], np.rint(orders[rows])):
        size = series_in_a_block(int(lengths[rows[alike[0]]]), _POINTS_IN_A_BLOCK)
        blocks += np.split(rows[alike], range(size, len(alike), size))
    return blocks


def _filtered(block: Floats, orders: Floats, levels: Floats | float = 0.0) -> Floats:
    """Of the series less their `levels`. Whole orders are exact, and the rest is a convolution."""
    whole, n = round(orders[0]), block.shape[1]
    block = np.diff(block, prepend=levels) if whole > 0 else block - levels
    for _ in range(whole - 1):
        block = np.diff(block, prepend=0.0)
    if len(rows := np.flatnonzero(orders != whole)):
        fractions, which = np.unique(orders[rows] - whole, return_inverse=True)
        weights = np.ones((len(fractions), n))
        weights[:, 1:] = (1 - (1 + fractions[:, None]) / np.arange(1, n)).cumprod(axis=1)
        size = 1 << (2 * n - 1).bit_length()
        exponents = np.frexp(abs(block[rows]).max(axis=1, keepdims=True))[1]  # lest sums overflow
        spectra = np.fft.rfft(np.ldexp(block[rows], -exponents), size)
        spectra *= np.fft.rfft(weights, size)[which]
        block[rows] = np.ldexp(np.fft.irfft(spectra, size)[:, :n], exponents)
    for _ in range(-whole):
        block = block.cumsum(axis=1)
    return block


def _about_the_level_so_far(block: Floats, orders: Floats) -> Floats:
    """Less what the filter makes of the level, by least squares on the values up to each one.

    The first value alone is a poor level for a stationary series, and the mean would look ahead.
    """
    filtered = _filtered(block, orders, block[:, :1])
    of_ones = _filtered(np.ones(block.shape), orders)
    levels = (filtered * of_ones).cumsum(axis=1) / (of_ones**2).cumsum(axis=1)
    return np.asarray(filtered - levels * of_ones)


def _at_given_rows(panel: Panel, placed: Placed, filtered: Floats) -> Floats:
    """A value for each point of the series as given, and NaN where they had none."""
    lengths, rows = placed.panel.lengths, np.arange(len(panel))
    if not placed.fates.any() and (lengths == panel.lengths).all():
        return filtered
    is_known = ~np.isnan(placed.panel.end_to_end()) & ~np.isnan(filtered)
    owners = rows.repeat(lengths)[is_known]
    positions = placed.panel.as_given(owners, stretches(0 * rows, lengths)[is_known])
    out = np.full(panel.lengths.sum(), np.nan)
    out[(panel.lengths.cumsum() - panel.lengths)[owners] + positions] = filtered[is_known]
    return out
