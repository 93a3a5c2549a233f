"""Notice an array whose columns are the series, where its rows would be taken for them."""

from typing import Any

import numpy as np

from fastur.kernels.runtime.arrays import Floats

_FEWEST_ROWS = 20
_FEWEST_COLUMNS = 4
_FACTORS = 3  # at most so many are removed, and one for every four columns
_RARE_STEPS = 0.25  # the usual step's share of the mean one, where rows change only between groups
_NO_SHOCKS = 1e-4  # of the largest component; less is left only by a formula
_DRIFTING_APART = 1.3  # squared steps over three rows to those over one: 1 for noise, 3 for a walk


def columns_look_like_series(data: Any) -> bool:
    """Whether an array's corner wanders down its columns, and changes at random along its rows."""
    if type(data) is not np.ndarray and not isinstance(data, np.memmap):
        return False
    if data.ndim != 2 or data.dtype.kind not in "fiu":
        return False
    if data.shape[0] < _FEWEST_ROWS or data.shape[1] < _FEWEST_COLUMNS:
        return False
    corner = np.array(data[:128, :32], np.float64)
    with np.errstate(all="ignore"):
        # Without the rows' own levels, or rows that are merely sorted by size would seem smooth.
        corner -= corner.mean(axis=0)
        corner /= np.sqrt((corner * corner).mean(axis=0))
        corner -= corner.mean(axis=1, keepdims=True)
        down = _squared_steps(corner, 1).sum()
        spread = np.vdot(corner, corner)  # the squared steps of noise come to twice this
        if not down < 0.7 * spread < 0.6 * _squared_steps(corner.T, 1).sum():
            return False
    return _wanders(corner)


def _squared_steps(rows: Floats, lag: int) -> Floats:
    steps = rows[lag:] - rows[:-lag]
    sums: Floats = np.einsum("ij,ij->i", steps, steps)
    return sums


def _wanders(corner: Floats) -> bool:
    """Series in rows are like their neighbours too, if sorted by what they have in common.

    But then their groups, or a few factors, explain all the likeness.
    """
    steps = _squared_steps(corner, 1)
    if np.median(steps) < _RARE_STEPS * steps.mean():
        return False
    left, sizes, right = np.linalg.svd(corner, full_matrices=False)
    if sizes[len(sizes) // 2] < _NO_SHOCKS * sizes[0]:
        return False
    count = min(_FACTORS, corner.shape[1] // _FEWEST_COLUMNS)
    rest = (left[:, count:] * sizes[count:]) @ right[count:]
    near, far = (np.quantile(_squared_steps(rest, lag), 0.25) for lag in (1, 3))
    return bool(far > _DRIFTING_APART * near)
