"""Run with a given folder of tables, and leave the process with the ones that it had."""

import contextlib
import threading
from collections.abc import Iterator
from pathlib import Path

from fastur.tables.lookup import folder_in_use, use


class _Turns:
    """A process has one folder at a time, so calls that want different ones take turns."""

    def __init__(self) -> None:
        self._changed, self._calls = threading.Condition(), 0
        self._own: Path | None = None  # while another is borrowed

    @contextlib.contextmanager
    def using(self, folder: Path) -> Iterator[None]:
        with self._changed:
            self._changed.wait_for(lambda: not self._calls or folder_in_use() == folder)
            if (own := folder_in_use()) != folder:
                use(folder)
                self._own = own
            self._calls += 1
        try:
            yield
        finally:
            with self._changed:
                self._calls -= 1
                self._changed.notify_all()
                if not self._calls:
                    self._give_back(folder)

    def _give_back(self, borrowed: Path) -> None:
        own, self._own = self._own, None
        if own is not None and folder_in_use() == borrowed:  # else `use_tables` has chosen since
            use(own)


borrowing = _Turns().using
