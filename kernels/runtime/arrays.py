"""The NumPy arrays that pass between Python and the kernels."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Codes: TypeAlias = NDArray[np.int8]  # positions in a short list of names
Flags: TypeAlias = NDArray[np.bool_]
