"""The normal distribution, without the time that importing SciPy takes."""

import statistics


def normal_band(alpha: float) -> float:
    """The z for which ±z leaves out `alpha`."""
    return -statistics.NormalDist().inv_cdf(alpha / 2)
