"""Each regime's line, from the observed values alone. Drawn ones only help to date it."""

from typing import NamedTuple

import numpy as np

from fastur._breaks.by_place import Adjusted
from fastur._transform.recipes import learn
from fastur._verdicts.steps import Steps
from fastur.kernels.likelihood.events import LEVEL_BREAK, SLOPE_BREAK
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.transform import recipe


class Regimes(NamedTuple):
    """A row for each series, and but for `ssr` a column for each regime."""

    starts: Integers
    levels: Floats
    slopes: Floats
    ssr: Floats


def fit_to_observed(found: Adjusted, terms: int) -> Regimes:
    output = found.output
    by_regime = {f"{name}s": output.sets(name).T for name in ("start", "level", "slope")}
    fit = Regimes(**by_regime, ssr=output.ssr.copy())
    rows = np.flatnonzero((found.placed.drawn > 0) & (output.count >= 0))
    if not len(rows):
        return fit
    panel, most = found.placed.panel.subset(rows), fit.starts.shape[1] - 1
    exists = np.arange(most) < output.count[rows, None]
    owners, starts = np.nonzero(exists)[0], np.zeros((len(rows), most + 1), np.int64)
    # A regime that begins in a gap is dated by its first value.
    positions = panel.as_given(owners, fit.starts[rows, 1:][exists])
    starts[:, 1:][exists] = panel.from_given(owners, positions)

    kinds = [LEVEL_BREAK, SLOPE_BREAK][:terms]
    happens = exists.repeat(terms, axis=1)
    steps = Steps.empty(len(rows))._replace(
        pattern=found.pattern[rows],
        wave=found.wave[rows],
        harmonics=output.harmonics[rows],
        event_kind=(np.tile(kinds, most) * happens).astype(np.int8),
        event_at=starts[:, 1:].repeat(terms, axis=1),
        event_decay=np.zeros(happens.shape),
        degree=np.full(len(rows), terms - 1),
    )
    recipes = learn(panel, steps, found.placed.threads)
    sizes = np.zeros(happens.shape)
    sizes[happens] = recipes.events[:, recipe.SIZE]
    reals, changes = recipes.reals, np.zeros((2, len(rows), most + 1))
    changes[:terms, :, 1:] = sizes.reshape(len(rows), most, terms).transpose(2, 0, 1)
    shifts, bends = changes
    slope = reals[:, recipe.POLYNOMIAL + 1] * reals[:, recipe.PER_STEP]
    first = reals[:, recipe.MEAN] + reals[:, recipe.POLYNOMIAL] - slope * reals[:, recipe.MIDDLE]
    slopes = slope[:, None] + bends.cumsum(axis=1)
    rises = np.diff(starts, prepend=0) * (slopes - bends) + shifts + bends
    fit.starts[rows], fit.slopes[rows] = starts, slopes
    fit.levels[rows] = first[:, None] + rises.cumsum(axis=1)
    errors = recipes.transformed_sample(np.arange(len(rows)))
    errors -= reals[:, recipe.MEAN].repeat(panel.lengths)
    firsts = panel.lengths.cumsum() - panel.lengths
    fit.ssr[rows] = np.add.reduceat(np.nan_to_num(errors) ** 2, firsts)
    return fit
