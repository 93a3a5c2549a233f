"""Parse the command line, run the command, and turn errors into one line."""

import io
import sys
from collections.abc import Callable, Sequence

import fastur
from fastur._cli.console import say
from fastur._cli.flags.verdicts import with_log_auto_joined
from fastur._cli.parser import build_parser
from fastur._cli.process import failures, streams
from fastur._cli.process.interrupts import was_interrupted
from fastur._interface.spelling import options_as_flags
from fastur.kernels.runtime.native.loader import check_memory_may_execute


def main(argv: Sequence[str] | None = None, when_loaded: Callable[[], None] = lambda: None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            return _run(sys.argv[1:] if argv is None else argv, when_loaded)
        finally:
            _flush()
    except SystemExit:  # after --help
        raise
    except BaseException as error:  # a panic in Polars is no Exception
        return _report(error)


def _run(words: Sequence[str], when_loaded: Callable[[], None]) -> int:
    arguments = build_parser(words).parse_args(with_log_auto_joined(words))
    check_memory_may_execute()  # before Polars is imported, which fails there without saying why
    if getattr(arguments, "tables", None):
        fastur.use_tables(arguments.tables)
    run = arguments.load()
    when_loaded()
    with options_as_flags():
        return run(arguments) or 0


def _flush() -> None:
    try:
        sys.stdout.flush()
    except OSError as error:
        streams.abandon(sys.stdout)
        raise OSError(error.errno, error.strerror, "standard output") from None


def _report(error: BaseException) -> int:
    if isinstance(error, KeyboardInterrupt) or was_interrupted():
        say("interrupted")
        return failures.INTERRUPTED
    if isinstance(error, BrokenPipeError):  # the reader has seen enough, as `head` does
        streams.abandon(sys.stdout)
        return 0
    cause = failures.foreseen_cause(error)
    if cause is None and failures.wants_traceback():
        raise error
    say(f"error: {cause or failures.unforeseen_cause(error)}")
    return failures.FAILED
