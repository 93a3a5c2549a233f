"""The choices that settle how a file, a frame or an array is read."""

import codecs
import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from fastur._core.arguments import integer, one_of
from fastur._core.differencing import MAX_DIFFERENCES

LAYOUTS = ("wide", "long", "rows", "grid")
DATE_ORDERS = ("dmy", "mdy")
REPEATS = ("error", "last", "mean", "sum")
ROLE_KEYWORDS = ("id_col", "time_col", "value_col")
DECIMAL_MARKS = (".", ",")
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


class ReadError(ValueError):
    """A file cannot be read, or could be read in two ways. The message names what settles it.

    Examples
    --------
    >>> import fastur
    >>> try:
    ...     fastur.read(fastur.datasets.path("co2"), value_col="sales")
    ... except fastur.ReadError as error:
    ...     print("sales" in str(error))
    True
    """


@dataclasses.dataclass
class ReadOptions:
    layout: str | None = None
    id_col: str | Sequence[str] | None = None
    time_col: str | None = None
    value_col: str | Sequence[str] | None = None
    columns: Sequence[str] | None = None
    log: bool = False
    diff: int = 0
    sheet: str | None = None
    header_row: int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    date_order: str | None = None
    na_values: Any = None
    repeats: str = "error"

    def __post_init__(self) -> None:
        choices = {"layout": LAYOUTS, "decimal": DECIMAL_MARKS, "date_order": DATE_ORDERS}
        for name, valid in choices.items():
            if getattr(self, name) is not None:
                one_of(name, getattr(self, name), valid)
        one_of("repeats", self.repeats, REPEATS)
        if self.header_row is not None:
            integer("header_row", self.header_row, 0, 1_000_000)
        self.diff = integer("diff", self.diff, 0, MAX_DIFFERENCES)
        if isinstance(self.columns, str):
            self.columns = [self.columns]
        if isinstance(self.na_values, Mapping):
            raise ValueError("na_values must be a value or a list of them, for all the series")
        several = isinstance(self.na_values, Iterable) and not isinstance(self.na_values, str)
        codes = self.na_values if several else [] if self.na_values is None else [self.na_values]
        self.na_values = [str(code).strip() for code in codes]
        if self.delimiter is not None:
            self.delimiter = mark = _DELIMITER_NAMES.get(self.delimiter, self.delimiter)
            if len(mark.encode()) != 1 or mark in '"\r\n':
                wanted = "one ASCII character, 'tab' or 'space'"
                raise ValueError(f"delimiter must be {wanted}; got {mark!r}")
        if self.encoding is not None:
            try:
                b"a".decode(self.encoding, "ignore")
            except LookupError:
                wanted = "a name such as 'utf-8' or 'cp1252'"
                raise ValueError(f"encoding must be {wanted}; got {self.encoding!r}") from None
            self.encoding = codecs.lookup(self.encoding).name


class Layout(NamedTuple):
    axis: int = -1
    id_col: Any = None
    time_col: Any = None
    value_col: Any = None
    repeats: str = "error"

    @property
    def roles(self) -> dict[str, Any]:
        """The columns that were named, by keyword."""
        return {key: name for key in ROLE_KEYWORDS if (name := getattr(self, key)) is not None}


DEFAULT_LAYOUT = Layout()
