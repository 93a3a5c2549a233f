"""Keep pickles loading, wherever the code behind them moves.

New pickles name public paths. Those of release 0.1.0 name the private modules below.
"""

import importlib
import sys
import types

from fastur._lazy import publish_loaded

# Modules that are gone, and where the private classes that they held are now.
_PANEL = "fastur._base.panel"
_FORMER_MODULES: dict[str, dict[str, str]] = {
    "_panel": dict.fromkeys(("Panel", "Ragged", "Rows"), _PANEL),
    "_files.dataset": {"Calendar": "fastur._inputs.dataset:FirstReleaseTimes"},
    "_files.report": {"Report": "fastur._inputs.report"},
    **{
        name: {} for name in "_call _classification _classify _differences _measures _nulls".split()
    },
    **{
        name: {} for name in "_read _tables _test_result _tests _white_noise _files.options".split()
    },
}
_FORMER_FACADES = {"_screen": "fastur.distributed", "_plots": "fastur.plot"}


def publish(module: str) -> None:
    """Make everything in a public module's `__all__` say that it comes from there."""
    namespace = vars(sys.modules[module])
    for name in namespace["__all__"]:
        namespace[name].__module__ = module
    publish_loaded()


def _stand_in(former: str, private: dict[str, str], public: str) -> None:
    def find(name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(name)
        module, _, renamed = private.get(name, public).partition(":")
        return getattr(importlib.import_module(module), renamed or name)

    module = sys.modules[f"fastur.{former}"] = types.ModuleType(f"fastur.{former}")
    vars(module)["__getattr__"] = find


for _name, _private in _FORMER_MODULES.items():
    _stand_in(_name, _private, "fastur")
for _name, _public in _FORMER_FACADES.items():
    _stand_in(_name, {}, _public)
