"""Say what to do with each series."""

from typing import Any, Literal, Unpack

from fastur._engine.call import Common
from fastur._help.public import public
from fastur._verdicts.classify import Options, verdicts
from fastur._verdicts.default.cycles import Period, checked_period
from fastur._verdicts.diagnosis import Diagnosis


@public
def diagnose(
    data: Any,
    *,
    period: Period = "auto",
    log: bool | Literal["auto"] = "auto",
    pool: bool = False,
    **common: Unpack[Common],
) -> Diagnosis:
    """Each series' trend, and the one recipe that makes it stationary.

    `advice` has the recipe in a sentence: logs, seasons, breaks, and then a polynomial to subtract
    or differences to take. `Stationarizer` and `models.fit` apply it. It needs 12 observations.

    period: observations in a seasonal cycle; a list of cycles, such as [24, 168] or [7, 365.25];
        or None for no season. "auto" takes the day, week and year that the dates imply, or a cycle
        that the data plainly show. Naming one of those gives the same recipe.
    log: "auto" takes logarithms where they fit better, True always, and False never.
    pool: learn the odds of each kind of trend from the panel. A recipe then depends on the others.

    `help(fastur)` describes `data` and the shared keywords.
    """
    options = Options("likelihood", 0.05, checked_period(period), log, pool, 2, False)
    return Diagnosis.of(verdicts(data, options, common, checks_noise=False))
