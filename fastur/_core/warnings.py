"""fastur's one kind of warning, and how it is given or held back."""

import contextlib
import contextvars
import sys
import warnings
from collections.abc import Iterator


class FasturWarning(UserWarning):
    """Some series could not be tested, or a result deserves a second look.

    Examples
    --------
    >>> import fastur, warnings
    >>> with warnings.catch_warnings(action="ignore", category=fastur.FasturWarning):
    ...     print(fastur.kpss(fastur.datasets.co2()[:3]).status)
    too_short
    """


class Tally(str):
    """A note that the command line gives itself, for a whole file and not for each piece."""


_collected = contextvars.ContextVar[list[str] | None]("collected", default=None)


@contextlib.contextmanager
def quietly() -> Iterator[list[str]]:
    """Collect this thread's warnings instead of giving them. `warnings` has no per-thread way."""
    notes: list[str] = []
    token = _collected.set(notes)
    try:
        yield notes
    finally:
        _collected.reset(token)


def warn(*notes: str) -> None:
    """One warning of them all, which points at the first caller outside fastur."""
    if (collected := _collected.get()) is not None:
        collected.extend(notes)
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("fastur."):
        frame, level = frame.f_back, level + 1
    warnings.warn(". ".join(notes), FasturWarning, stacklevel=level)
