"""Say what to do with each series."""

from typing import Any, Literal, Unpack

from fastur._engine.call import Common
from fastur._verdicts.classify import Options, verdicts
from fastur._verdicts.default.cycles import Period, checked_period
from fastur._verdicts.diagnosis import Diagnosis


def diagnose(
    data: Any,
    *,
    period: Period = "auto",
    log: bool | Literal["auto"] = "auto",
    pool: bool = False,
    **common: Unpack[Common],
) -> Diagnosis:
    """Each series' trend, and the one recipe that makes it stationary."""
    options = Options("likelihood", 0.05, checked_period(period), log, pool, 2, False)
    return Diagnosis.of(verdicts(data, options, common, checks_noise=False))
