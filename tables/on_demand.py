"""Distributions that have no table, simulated when they are asked for.

The seed is fixed, so a p-value never depends on when it was asked for, or with what other series.
A limit will not do: on five years of daily data, Canova-Hansen's rejects nearly every true null.
"""

import functools

import numpy as np

from fastur.kernels.numerics.distribution import PROBABILITIES
from fastur.kernels.runtime.arrays import Floats
from fastur.tables.fit import with_straight_tails
from fastur.tables.grid import SEED
from fastur.tables.notices import announce_simulation
from fastur.tables.nulls import Null, Procedure
from fastur.tables.sample import sample_nulls
from fastur.tables.shocks import spliced_normals

# Beyond these, a distribution depends on the lags' share of the length alone.
_MOST_CYCLES, MOST_LAGS = 64, 100
_MOST_REPS, _FEWEST_REPS = 20_000, 1000
_FEWEST_FOR_A_SEARCH = 4000  # of all pairs of points, whose stand-ins are short
FEWEST_WITH_EXOG = 5000  # no neighbouring length or limit shares in its error
_WORK = 10**9  # in multiplications, roughly
WORK_OF_A_DRAW = 8  # in the units of `Job.cost`, each of which is about two multiplications


def seasonal_quantiles(null: Null, rows: int, lags: int) -> Floats:
    """At PROBABILITIES, for a seasonal test with this bandwidth."""
    length = min(rows, max(_MOST_CYCLES * null.terms, 500))
    lags = max(round((lags + 1) * length / rows) - 1, 0)
    return _quantiles_of(Procedure(null, lags, 0), length, null.terms**3 + length * (lags + 100))


def affordable(procedure: Procedure, wanted: float) -> tuple[Procedure, int]:
    """A procedure and a length that can be simulated, with the distribution of those given."""
    if procedure.null.exog:
        return procedure, procedure.null.exog.length
    procedure, length = procedure.simulated_as(wanted)
    null, lags, max_lags = procedure
    longest = min(max(lags, max_lags), length // 2)
    if longest > MOST_LAGS:
        lags, max_lags = (k * MOST_LAGS // longest if k > 0 else k for k in (lags, max_lags))
        procedure = Procedure(null, lags, max_lags)
        length = max(length * MOST_LAGS // longest, procedure.job.shortest)
    elif max_lags > length // 2:  # more than any series of this length has room for
        procedure = Procedure(null, lags, longest)
    return procedure, length


def procedure_quantiles(procedure: Procedure, wanted: float) -> Floats:
    """At PROBABILITIES, for series of this length, or in the limit."""
    procedure, length = affordable(procedure, wanted)
    work = 2 * length * (procedure.job.cost_at(length) + WORK_OF_A_DRAW)
    return _quantiles_of(procedure, length, work)


def _quantiles_of(procedure: Procedure, length: int, work: int) -> Floats:
    return _quantiles(procedure.companions, length, work)[procedure]


@functools.lru_cache(maxsize=4096)
def _quantiles(
    procedures: tuple[Procedure, ...], length: int, work: int
) -> dict[Procedure, Floats]:
    null, lags, max_lags = procedures[0]
    is_search = procedures[0].job.cost_of_length > 0
    fewest = _FEWEST_FOR_A_SEARCH if is_search else _FEWEST_REPS
    fewest = FEWEST_WITH_EXOG if null.exog else fewest
    reps = min(max(_WORK // work, fewest), _MOST_REPS)
    announce_simulation(null.test, reps * work)
    values = sample_nulls(
        tuple(each.null for each in procedures),
        length,
        lags,
        max_lags,
        reps=reps,
        seed=SEED,
        threads=1,
        advance=lambda share: None,
        checkpoint=None,
        noise=None if is_search else spliced_normals,  # beside a search, any draws are free
    )
    found = {}
    for each, row in zip(procedures, values, strict=True):
        ordered = np.sort(each.null.folded(row))  # which is quicker than selecting 31 of them
        quantiles = np.nanquantile(ordered, PROBABILITIES, method="hazen")
        found[each] = with_straight_tails(quantiles, reps)
    return found
