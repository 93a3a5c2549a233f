"""A message names an option as its reader types it: `max_lags=1`, or `--max-lags 1`."""

import contextlib
from collections.abc import Iterator

TOO_MANY_GAPS = "over a third of it is missing, or it has a gap and under 6 values"
# For the whole process, since a command's threads make messages too. A worker may run several.
_commands_running: list[None] = []


@contextlib.contextmanager
def options_as_flags() -> Iterator[None]:
    _commands_running.append(None)
    try:
        yield
    finally:
        _commands_running.pop()


def spelled(in_python: str, at_the_shell: str) -> str:
    return at_the_shell if _commands_running else in_python


def option(name: str, *values: object) -> str:
    """With any values to choose from. Call it as the message is made, and not at import."""
    flag = "--" + name.replace("_", "-")
    if not values:
        return spelled(name, flag)
    words = flag if values[0] is True else f"{flag} {' or '.join(map(str, values))}"
    return spelled(f"{name}={' or '.join(map(repr, values))}", words)


def about_gaps(missing: str) -> str:
    """Why a series is flagged as missing under this policy, and what would test it."""
    if missing == "flag":
        return f"it has a gap, which {option('missing', 'auto')} allows for"
    return f"{TOO_MANY_GAPS}; {option('missing', 'drop')} takes what there is"
