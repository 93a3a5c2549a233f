"""Parse the command line, run the command, and turn errors into one line."""

import io
import os
import signal
import sys
from collections.abc import Sequence

from fastur._cli.console import say
from fastur._cli.parser import build_parser
from fastur._cli.verdict_flags import with_log_auto_joined
from fastur._statistics.regeneration import use_tables

WRONG_CALL, INTERRUPTED = 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        arguments = build_parser().parse_args(
            with_log_auto_joined(sys.argv[1:] if argv is None else argv)
        )
        if getattr(arguments, "tables", None):
            use_tables(arguments.tables)
        code: int = arguments.run(arguments) or 0
        sys.stdout.flush()
    except BrokenPipeError:  # the reader has seen enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        say("interrupted")
        return INTERRUPTED
    except OSError as error:
        named = error.filename and error.strerror
        say(f"error: {f'{error.filename}: {error.strerror}' if named else error}")
        return WRONG_CALL
    except (ValueError, ModuleNotFoundError, MemoryError) as error:
        say(f"error: {str(error) or 'out of memory'}")
        return WRONG_CALL
    return code


def script() -> int:
    """The `fastur` command. Being terminated cleans up as Ctrl-C does."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    return main()
