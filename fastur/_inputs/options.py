"""The choices that settle how a file, a frame or an array is read."""

import codecs
import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

from fastur._base.arguments import integer, one_of

LAYOUTS = ("wide", "long", "rows")
DATE_ORDERS = ("dmy", "mdy")
DECIMAL_MARKS = (".", ",")


class ReadError(ValueError):
    """A file cannot be read, or could be read in two ways. The message names what settles it."""


@dataclasses.dataclass
class ReadOptions:
    layout: str | None = None
    id_col: str | None = None
    time_col: str | None = None
    value_col: str | None = None
    columns: Sequence[str] | None = None
    log: bool = False
    sheet: str | None = None
    header_row: int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    date_order: str | None = None

    def __post_init__(self) -> None:
        for name, valid in (
            ("layout", LAYOUTS),
            ("decimal", DECIMAL_MARKS),
            ("date_order", DATE_ORDERS),
        ):
            if getattr(self, name) is not None:
                one_of(name, getattr(self, name), valid)
        if self.header_row is not None:
            integer("header_row", self.header_row, 0, 10_000)
        if isinstance(self.columns, str):
            self.columns = [self.columns]
        if self.delimiter in ("tab", "\\t"):
            self.delimiter = "\t"
        if self.delimiter is not None and (
            len(self.delimiter.encode()) != 1 or self.delimiter in '"\r\n'
        ):
            raise ValueError(
                f"delimiter must be one ASCII character, or 'tab'; got {self.delimiter!r}"
            )
        if self.encoding is not None:
            try:
                b"a".decode(self.encoding, "ignore")
            except LookupError:
                raise ValueError(
                    f"encoding must be a name such as 'utf-8' or 'cp1252'; got {self.encoding!r}"
                ) from None
            self.encoding = codecs.lookup(self.encoding).name


class Layout(NamedTuple):
    axis: int = -1
    id_col: Any = None
    time_col: Any = None
    value_col: Any = None


DEFAULT_LAYOUT = Layout()
