"""Say what to do with each series."""

from typing import Any, Literal, Unpack

from fastur._engine.call import Common
from fastur._verdicts.classify import classify
from fastur._verdicts.diagnosis import Diagnosis


def diagnose(
    data: Any,
    *,
    period: int | Literal["auto"] | None = "auto",
    log: bool | Literal["auto"] = "auto",
    pool: bool = False,
    **common: Unpack[Common],
) -> Diagnosis:
    """Each series' trend, and the one recipe that makes it stationary."""
    return Diagnosis.of(
        classify(data, method="likelihood", period=period, log=log, pool=pool, **common)
    )
