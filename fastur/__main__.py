"""The `fastur` command."""

import gc
import sys

from fastur._cli.process import failures, streams
from fastur._cli.process.interrupts import Watch, was_interrupted


def _collect_only_what_follows() -> None:
    gc.freeze()
    gc.enable()


def script() -> int:
    gc.disable()  # imports leave no garbage, and searching them for it is a fifth of a short run
    streams.stand_in_for_closed()
    streams.buffer_output()
    watch = Watch()
    try:
        watch.start()  # before the slow imports
        from fastur._cli.main import main
        from fastur.kernels.runtime.atomic import DRAFTS

        watch.drafts = DRAFTS
        code = main(when_loaded=_collect_only_what_follows)
    except (Exception, KeyboardInterrupt) as error:  # `main` reports its own
        if was_interrupted():
            streams.tell("fastur: interrupted")
            code = failures.INTERRUPTED
        elif failures.wants_traceback():
            raise
        else:
            streams.tell(f"fastur: error: could not start: {failures.unforeseen_cause(error)}")
            code = failures.FAILED
    watch.end(code)
    return code


if __name__ == "__main__":
    sys.exit(script())
