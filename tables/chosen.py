"""Which folder's tables are in use: in this process, or for one call."""

import contextlib
import contextvars
import functools
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

from fastur.tables.nulls import FAMILIES
from fastur.tables.store import SHIPPED, TableError, TableFile, read_rungs, read_tables, table_path

Function = TypeVar("Function", bound=Callable[..., Any])

_for_the_process: list[Path] = []
_for_this_call = contextvars.ContextVar[Path | None]("tables", default=None)
_caches: list[Any] = []


def use(folder: str | os.PathLike[str] | None) -> None:
    forget_tables()
    _for_the_process[:] = [] if folder is None else [_checked(Path(folder).absolute())]
    _usual_folder.cache_clear()


@contextlib.contextmanager
def using(folder: Path) -> Iterator[None]:
    """For this thread and the threads of its `for_each`. No other sees a change."""
    token = _for_this_call.set(folder if folder == SHIPPED else _checked(folder))
    try:
        yield
    finally:
        _for_this_call.reset(token)


def folder_in_use() -> Path:
    return _for_this_call.get() or _usual_folder()


def folder_for_workers() -> Path | None:
    """None for the shipped tables, which each worker of a cluster has in a place of its own."""
    return None if folder_in_use() == SHIPPED else folder_in_use()


def cached_by_folder(size: int | None) -> Callable[[Function], Function]:
    """For what is made from the tables in use."""

    def decorate(function: Function) -> Function:
        cache = functools.lru_cache(size)(lambda _, *arguments: function(*arguments))
        _caches.append(cache)

        @functools.wraps(function)
        def cached(*arguments: Any) -> Any:
            return cache(str(folder_in_use()), *arguments)

        return cast(Function, cached)

    return decorate


def forget_tables() -> None:
    for cache in (_usual_folder, _checked, *_caches):
        cache.cache_clear()


@functools.cache
def _checked(folder: Path) -> Path:
    present = [test for test in FAMILIES if table_path(folder, test).exists()]
    if not present:
        raise TableError(
            f"{folder} holds no fastur tables: make them with `fastur tables regenerate {folder}`"
        )
    for test in present:
        read_tables(folder, test)
        read_rungs(folder, test)
    return folder


@functools.cache
def _usual_folder() -> Path:
    if _for_the_process:
        return _for_the_process[0]
    setting = os.environ.get("FASTUR_TABLES")
    return _checked(Path(setting).absolute()) if setting else SHIPPED


def _folder_of(test: str) -> Path:
    folder = folder_in_use()
    return folder if table_path(folder, test).exists() else SHIPPED


@cached_by_folder(None)
def table_file(test: str) -> TableFile:
    return read_tables(_folder_of(test), test)


@cached_by_folder(None)
def rung_file(test: str) -> TableFile:
    """From the folder of its `table_file`, since they were fitted against that."""
    return read_rungs(_folder_of(test), test)
