"""Import a module only when one of its names is first used."""

import functools
import importlib
import sys
from collections.abc import Iterator, Mapping
from typing import TypeVar

Item = TypeVar("Item")

HOMES: dict[str, str] = {}  # the module of each public name, which `__init__.py` enters

_SUBPACKAGES = ("datasets", "distributed", "kernels", "models", "plot", "tables")
_FOLDERS_OF_TESTS = ("fastur._unitroot.", "fastur._seasons.")  # every home in them registers one
_OTHER_TESTS = (
    "fastur._breaks.gsadf",
    "fastur._breaks.lee_strazicich",
    "fastur._breaks.slope",
    "fastur._breaks.zivot_andrews",
    "fastur._cointegration.residual_tests",
    "fastur._cointegration.systems.johansen",
    "fastur._measures.white_noise",
    "fastur._panel_tests.cadf",
)


def find(name: str) -> object:
    """`fastur.name`, the first time."""
    if name not in (*_SUBPACKAGES, *HOMES):
        raise AttributeError(f"module 'fastur' has no attribute {name!r}{_hint(name)}", name=name)
    module = importlib.import_module(HOMES.get(name, f"fastur.{name}"))
    publish_loaded()
    return module if name in _SUBPACKAGES else getattr(module, name)


def _hint(name: str) -> str:
    if name.startswith("_"):  # tools ask for many of these
        return ""
    from fastur._interface.names import hint_for_name

    return hint_for_name(name, (*_SUBPACKAGES, *HOMES))


def publish_loaded() -> None:
    """Make the public names that exist by now say that they come from `fastur`, for pickles."""
    for name, home in HOMES.items():
        if (item := getattr(sys.modules.get(home), name, None)) is not None:
            item.__module__ = "fastur"
            vars(sys.modules["fastur"]).setdefault(name, item)


def publish(module: str) -> None:
    """Make everything in a public module's `__all__` say that it comes from there."""
    namespace = vars(sys.modules[module])
    for name in namespace["__all__"]:
        namespace[name].__module__ = module
    publish_loaded()


@functools.cache
def _import_tests() -> None:
    tests = sorted({home for home in HOMES.values() if home.startswith(_FOLDERS_OF_TESTS)})
    for name in (*tests, *_OTHER_TESTS):
        importlib.import_module(name)
    publish_loaded()


class Register(Mapping[str, Item]):
    """What the modules of tests enter as they load. They all load before any is found missing."""

    def __init__(self) -> None:
        self._items: dict[str, Item] = {}

    def enter(self, name: str, item: Item) -> None:
        self._items[name] = item

    def __getitem__(self, name: str) -> Item:
        if name not in self._items:
            _import_tests()
        return self._items[name]

    def __iter__(self) -> Iterator[str]:
        _import_tests()
        return iter(sorted(self._items))

    def __len__(self) -> int:
        _import_tests()
        return len(self._items)

    def __ror__(self, other: Mapping[str, Item]) -> dict[str, Item]:
        return {**other, **self}
