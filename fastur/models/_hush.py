"""Call the estimating libraries without their warnings, and leave the filters as they were."""

import contextlib
import warnings
from collections.abc import Iterator

from fastur._locks import fork_safe_lock

# The filters belong to the whole process, and statsmodels too saves and restores them. Two
# threads doing that at once restore each other's.
_TURN = fork_safe_lock()
_LIBRARIES = r"(statsmodels|statsforecast|scipy|numpy|fastur\.models)\b"


@contextlib.contextmanager
def hushed() -> Iterator[None]:
    """One thread at a time. Warnings from any other code still get through."""
    with _TURN, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=_LIBRARIES)
        yield
