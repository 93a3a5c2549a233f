"""Say what to do with each series."""

from typing import Any, Literal, Unpack

from fastur._core.options import checked, only
from fastur._engine.call import Tabled
from fastur._interface.public import public
from fastur._seasons.cycles import Period
from fastur._verdicts.classify import OPTIONS as CLASSIFY_OPTIONS
from fastur._verdicts.classify import Options, verdicts
from fastur._verdicts.diagnosis import Diagnosis

OPTIONS = only(CLASSIFY_OPTIONS, "period", "log", "pool")


@public
def diagnose(
    data: Any,
    *,
    period: Period = "auto",
    log: bool | Literal["auto"] = "auto",
    pool: bool = False,
    **common: Unpack[Tabled],
) -> Diagnosis:
    """What kind of trend each series has, and the steps that make it stationary.

    The steps, called its recipe, are logs, seasons, breaks, and then a polynomial to subtract or
    differences to take. `Stationarizer` and `models.fit` apply them.

    Parameters
    ----------
    data
        One series or many: see `help(fastur)`. A series needs 12 observations.
    period
        The observations in a seasonal cycle; a list of cycles, such as [24, 168] or [7, 365.25];
        or None for no season. "auto" takes the day, week and year that the dates imply, or a cycle
        that the data plainly show. Naming one of those gives the same recipe.
    log
        "auto" takes logarithms where they fit better, True always, and False never.
    pool
        Learn from all the series how common each kind of trend is. A series' recipe then depends
        on the others.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    Diagnosis
        `advice` has the recipe in a sentence, and `log`, `differences`, `seasonal_differences`
        and `degree` have its parts. `trend` is the kind of trend, and `probability` and
        `ambiguous` say how sure it is.

    Examples
    --------
    >>> import fastur
    >>> fastur.diagnose(fastur.datasets.air_passengers(), period=12).advice
    'Take logs; take the seasonal difference (period 12); difference once.'
    """
    chosen = checked(OPTIONS, locals())
    options = Options("likelihood", alpha=0.05, max_order=2, fdr=False, **chosen.recorded)
    return Diagnosis.of(verdicts(data, options, common, with_evidence=False))
