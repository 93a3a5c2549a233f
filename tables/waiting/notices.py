"""Say on standard error what is being waited for."""

import contextlib
import sys

_WORK_UNEXPLAINED = 3 * 10**9  # in multiplications, roughly: a few seconds
_work_so_far: dict[str, int] = {}


def notify(message: str) -> None:
    if sys.stderr is not None:
        with contextlib.suppress(OSError, ValueError):
            print(f"fastur: {message}", file=sys.stderr)


def announce_simulation(test: str, work: int) -> None:
    """At a terminal, and once for each test, when its simulations add up to a long wait."""
    before = _work_so_far.get(test, 0)
    _work_so_far[test] = before + work
    if before <= _WORK_UNEXPLAINED < before + work and sys.stderr and sys.stderr.isatty():
        notify(f"simulating p-values for {test}, since no table covers this case")
