"""Import a module only when one of its names is first used."""

import functools
import importlib
import sys
from collections.abc import Iterator, Mapping
from typing import TypeVar

Item = TypeVar("Item")

HOMES: dict[str, str] = {}  # the module of each public name
_MODULES_OF_TESTS: list[str] = []
_SUBPACKAGES = ("datasets", "distributed", "kernels", "models", "plot", "tables")


def enter(tests: Mapping[str, list[str]], others: Mapping[str, list[str]]) -> list[str]:
    """Take each module's public names, and give them all. Those of `tests` register a test."""
    _MODULES_OF_TESTS.extend(f"fastur.{module}" for module in tests)
    for module, names in {**tests, **others}.items():
        HOMES.update(dict.fromkeys(names, f"fastur.{module}"))
    return sorted(HOMES)


def find(name: str) -> object:
    """`fastur.name`, the first time."""
    if name in (*_SUBPACKAGES, *HOMES):
        module = importlib.import_module(HOMES.get(name, f"fastur.{name}"))
        publish_loaded()
        return module if name in _SUBPACKAGES else getattr(module, name)
    if (kind := _class_for_windows(name)) is not None:
        return kind
    raise AttributeError(f"module 'fastur' has no attribute {name!r}{_hint(name)}", name=name)


def _class_for_windows(name: str) -> object:
    """Such as RollingSlopeResult, which is made on first use, and which a pickle may name."""
    plain = name.removeprefix("Rolling")
    if plain not in HOMES or not plain.endswith("Result"):
        return None
    results = importlib.import_module(HOMES["RollingTestResult"])
    return results.windowed(find(plain))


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
    for name in _MODULES_OF_TESTS:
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
