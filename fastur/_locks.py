"""Locks that a fork cannot leave held. Only the forking thread lives on, so none would be released.

A fork waits until no other thread holds one of these, or is importing a module for fastur.
"""

import contextlib
import functools
import logging  # noqa: F401  Its own lock is then taken after the wait, during which imports need it
import os
import sys
import threading
import time
from collections.abc import Callable
from types import FrameType
from typing import Any, TypeVar

Value = TypeVar("Value")

_SECONDS_BETWEEN_TRIES = 0.01

_locks = [threading.RLock()]  # the first is for the forks themselves, which take turns
_held_for_forks: list[contextlib.ExitStack] = []


class cached_property(functools.cached_property[Value]):  # noqa: N801, TID251
    """Without the lock that it has in Python 3.11, where all instances share one."""

    def __init__(self, function: Callable[[Any], Value]) -> None:
        super().__init__(function)
        self.lock = contextlib.nullcontext()


def fork_safe_lock() -> "threading.RLock":
    """For a module's own lock, which lasts as long as the process."""
    lock = threading.RLock()
    _locks.append(lock)
    return lock


def _is_importing_for_fastur(frame: FrameType | None) -> bool:
    is_in_import = False
    while frame is not None:
        module = str(frame.f_globals.get("__name__"))
        if module.startswith("importlib._bootstrap"):
            is_in_import = True
        elif is_in_import and module.startswith("fastur."):
            return True
        frame = frame.f_back
    return False


def _hold_all(held: contextlib.ExitStack) -> bool:
    """It gives up soon, since a thread that holds one lock may be waiting for another."""
    for lock in _locks:
        if not lock.acquire(timeout=_SECONDS_BETWEEN_TRIES):
            return False
        held.callback(lock.release)
    frames = sys._current_frames()
    del frames[threading.get_ident()]
    return not any(map(_is_importing_for_fastur, frames.values()))


def _before_fork() -> None:
    while True:
        with contextlib.ExitStack() as held:
            if _hold_all(held):
                _held_for_forks.append(held.pop_all())
                return
        time.sleep(_SECONDS_BETWEEN_TRIES)


def _after_fork() -> None:
    _held_for_forks.pop().close()


if sys.platform != "win32":
    os.register_at_fork(
        before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork
    )
