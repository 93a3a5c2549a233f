"""The simulated noise, against SciPy's filter."""

import numpy as np
import pytest
from scipy.signal import lfilter

from fastur.kernels.robust.colouring import Colour, colour_rows
from tests.support import noise


@pytest.mark.parametrize("lag", [2, 12, 40])
@pytest.mark.parametrize(("ar", "ma"), [(0.0, 0.0), (0.4, -0.2)])
def test_autocorrelation(ar, ma, lag):
    white = Colour(*[0.0] * len(Colour._fields))
    colour = white._replace(ar=ar, ma=ma, far_ar=-0.3, far_ma=0.5, far_lag=lag)
    shocks, between = noise(1, 30), [0] * (lag - 2)
    expected = lfilter([1, ma, *between, 0.5], [1, -ar, *between, 0.3], shocks)
    colour_rows.call(np.array([colour]).view(np.int64), np.zeros((2, 100)), shocks)
    np.testing.assert_allclose(shocks, expected, atol=1e-12)
