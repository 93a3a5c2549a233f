"""In a checkout, kernels/ and tables/ lie beside this package instead of inside it."""

import os
import sys
from importlib.machinery import ModuleSpec, PathFinder

_PACKAGE = os.path.dirname(__file__)


class _Beside:
    """It finds those two alone, and not tests/ or bench/, which lie there too."""

    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in ("fastur.kernels", "fastur.tables"):
            return None
        return PathFinder.find_spec(name, [os.path.dirname(_PACKAGE)])


if not os.path.isdir(os.path.join(_PACKAGE, "kernels")):
    sys.meta_path.insert(0, _Beside)
