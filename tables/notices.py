"""Explain a long wait for a simulation."""

from fastur.kernels.runtime.notices import notify_at_terminal

_WORK_UNEXPLAINED = 3 * 10**9  # in multiplications, roughly: a few seconds
_work_so_far: dict[str, int] = {}


def announce_simulation(test: str, work: int) -> None:
    """At a terminal, and once for each test, when its simulations add up to a long wait."""
    before = _work_so_far.get(test, 0)
    _work_so_far[test] = before + work
    if before <= _WORK_UNEXPLAINED < before + work:
        notify_at_terminal(f"simulating p-values for {test}, since no table covers this case")
