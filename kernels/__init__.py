"""Numba kernels: arrays in, arrays out.

Only the names in `__all__` are public. They can be called from your own `@numba.njit` code.
"""

from fastur.kernels.statistics.one_series import adf_stat, kpss_stat, pp_stat

__all__ = ["adf_stat", "kpss_stat", "pp_stat"]
