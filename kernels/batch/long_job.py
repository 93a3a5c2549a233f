"""Jobs for which one series can take seconds, without making Ctrl-C wait that long."""

import threading
from concurrent.futures import Future, wait

from fastur.kernels.batch.block import Block
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.runtime.pool import stop_if_cancelled

_MOST_WORK = 2**20  # points times `Job.cost`: a few milliseconds a series
_SECONDS_BETWEEN_CHECKS = 0.1


class LongJob(Job):
    """Compiled code cannot be interrupted, so a heavy block runs on a thread that can be left.

    After Ctrl-C that thread finishes its one block unheeded, or ends with the process.
    """

    def run(self, block: Block, longest: int, output: Output) -> bool:
        if longest * self.cost <= _MOST_WORK:
            return Job.run(self, block, longest, output)
        flagged = Future[bool]()

        def work() -> None:
            try:
                flagged.set_result(Job.run(self, block, longest, output))
            except BaseException as error:
                flagged.set_exception(error)

        threading.Thread(target=work, name="fastur", daemon=True).start()
        while not wait([flagged], _SECONDS_BETWEEN_CHECKS).done:
            stop_if_cancelled()
        return flagged.result()
