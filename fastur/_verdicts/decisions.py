"""What every method of `classify` gives back."""

from dataclasses import dataclass

from fastur._results.result import Columns
from fastur.kernels.runtime.arrays import Codes, Flags, Integers


@dataclass
class Decisions:
    """One entry a series. Those of flagged series are overwritten later."""

    kind: Codes
    order: Codes
    ambiguous: Flags
    drift: Flags
    evidence: Columns
    status: Integers
    nobs: Integers
    shortest: int
