"""What every method of `classify` gives back."""

from dataclasses import dataclass

from fastur._engine.result import Columns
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

    def put(self, rows: Integers, other: "Decisions") -> None:
        """Take over another method's decisions on these series, and keep the evidence of both."""
        self.kind[rows], self.order[rows] = other.kind, other.order
        self.ambiguous[rows], self.drift[rows] = other.ambiguous, other.drift
        self.status[rows] = other.status
        for name, values in other.evidence.items():
            self.evidence[name][rows] = values
