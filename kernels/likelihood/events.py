"""What may happen to a series at one date, and the shape that it leaves.

An event's date is that of the first observation that it moves.
"""

from fastur.kernels.runtime.compiler import inline

# Stored recipes hold these codes, so none may change.
NO_EVENT, LEVEL_BREAK, SLOPE_BREAK, SHOCK = range(4)


@inline
def event_shape(kind: int, since: int, decay: float) -> float:
    """An event of size 1, `since` points after its date: a step, a ramp, or a step that fades."""
    if since < 0 or kind == NO_EVENT:
        return 0.0
    return since + 1.0 if kind == SLOPE_BREAK else float(decay**since) if kind == SHOCK else 1.0
