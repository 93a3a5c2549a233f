"""A job whose kernel reads a basis of a user's own regressors."""

from dataclasses import dataclass, field

import numpy as np

from fastur._locks import cached_property
from fastur.kernels.batch.job import Job
from fastur.kernels.numerics.exogenous import Exogenous
from fastur.kernels.runtime.arrays import Floats, Integers


@dataclass(frozen=True, kw_only=True)
class JobWithBasis(Job):
    """Its last option is `basis: Several = ()`, and the kernel finds these floats there."""

    exog: Exogenous
    basis: Floats = field(compare=False, repr=False)  # which follows from `exog` and the options

    @cached_property
    def _settings(self) -> Integers:
        return np.concatenate([Job._settings.func(self), self.basis.ravel().view(np.int64)])
