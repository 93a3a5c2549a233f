"""Numba kernels: arrays in, arrays out.

Only the names in `__all__` are public. They can be called from your own `@numba.njit` code.
"""

import importlib as _importlib
import typing as _typing

__all__ = ["adf_stat", "kpss_stat", "pp_stat"]

if _typing.TYPE_CHECKING:
    from fastur.kernels.unitroot.one_series import adf_stat, kpss_stat, pp_stat
else:

    def __getattr__(name: str) -> object:
        """These import Numba, which nothing else here needs once it is compiled."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = _importlib.import_module(f"{__name__}.unitroot.one_series")
        return globals().setdefault(name, getattr(module, name))

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
