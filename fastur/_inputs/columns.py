"""What the rules for ids and times need of a table, whether it came from a file or a frame."""

import abc
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastur._core.text import listing
from fastur._inputs.grouping import numbered
from fastur._inputs.options import ReadError
from fastur._inputs.patterns import Numbered, Numbering, codes_of
from fastur._inputs.roles.headings import heading_key
from fastur.kernels.runtime.arrays import Flags, Integers

SAMPLE = 200
_PLAIN_SPACES = {
    **dict.fromkeys([0xA0, *range(0x2000, 0x200B), 0x202F, 0x3000], " "),
    **dict.fromkeys([0xAD, 0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF], ""),
}


class Coded(NamedTuple):
    """A column as codes, by order of first appearance, for its distinct values."""

    numbering: Numbering
    distinct: NDArray[Any]
    blank: Flags  # which of them stand for an empty cell
    originals: Any = None  # the same in their own library's type, if NumPy has none like it
    offsets: Integers | None = None  # of times with a zone: microseconds ahead of UTC
    zone: str = ""

    @property
    def codes(self) -> Integers:
        return codes_of(self.numbering)

    @property
    def filled(self) -> Flags:
        """For each row."""
        return ~self.blank[self.codes]

    def merged(self, keys: Sequence[Any]) -> "Coded":
        """Values with equal keys become the first of them."""
        seen: dict[Any, int] = {}
        codes, firsts = numbered([seen.setdefault(key, len(seen)) for key in keys])
        if len(firsts) == len(keys):
            return self
        return Coded(codes[self.codes], self.distinct[firsts], self.blank[firsts])

    def texts(self) -> list[str] | None:
        """The distinct values, if they are text."""
        if self.distinct.dtype != object:
            return None
        texts: list[str] = np.where(self.blank, "", self.distinct).tolist()
        return texts if set(map(type, texts)) <= {str, np.str_} else None


class Columns(abc.ABC):
    """Columns go by position, since headings may be empty or repeated."""

    is_frame: ClassVar[bool]
    header: Sequence[Any] | None
    index: Sequence[int] = ()  # the positions of a frame's index levels, which are never values
    shape: tuple[int, int]
    rows: Any  # each row's number, as its owner would count it
    _coded: dict[int, Coded]

    @abc.abstractmethod
    def telling(self) -> list[int]:
        """The columns that could be anything but values."""

    @abc.abstractmethod
    def nested(self) -> list[int]:
        """The columns whose type could hold lists."""

    @abc.abstractmethod
    def column(self, position: int) -> Any:
        """As its own library has it."""

    @abc.abstractmethod
    def sample(self, position: int) -> NDArray[Any]:
        """The first cells that are not empty: numbers, datetime64, timedelta64, or else texts."""

    @abc.abstractmethod
    def _code(self, position: int) -> Coded: ...

    def coded(self, position: int) -> Coded:
        """Texts that look the same are one value."""
        if position not in self._coded:
            coded = self._code(position)
            texts = coded.texts()
            if texts and not "".join(texts).isascii():
                coded = _in_plain_spelling(coded, texts)
            self._coded[position] = coded
        return self._coded[position]

    def merge(self, position: int, keys: Sequence[Any]) -> None:
        """From now on, the column's values with equal keys are one."""
        self._coded[position] = self.coded(position).merged(keys)

    def groups(self, *positions: int, rows: Flags | slice = slice(None)) -> Numbered:
        """Codes for the columns' combinations in these rows, and where each first appears."""
        first, *rest = map(self.coded, positions)
        codes = first.codes[rows]
        for column in rest:
            codes, firsts = numbered(codes * len(column.distinct) + column.codes[rows])
        return (codes, firsts) if rest else numbered(codes)

    def divides(self, position: int, *others: int) -> bool:
        """Whether a column tells apart rows that are alike in the others."""
        return len(self.groups(*others, position)[1]) > len(self.groups(*others)[1])

    def cell(self, position: int, row: int) -> str:
        coded = self.coded(position)
        value = "" if coded.blank[coded.codes[row]] else coded.distinct[coded.codes[row]]
        if isinstance(value, np.datetime64):
            return str(np.datetime_as_string(value, "auto"))
        return str(value)

    def is_unnamed(self, position: int) -> bool:
        return self.header is None or position >= len(self.header) or self.header[position] == ""

    def label(self, position: int) -> Any:
        """The column's own name, which in a frame need not be text."""
        if self.header is None or self.is_unnamed(position):
            return f"column {position + 1}"
        return self.header[position]

    def heading(self, position: int) -> str:
        label = self.label(position)
        return " / ".join(filter(None, map(str, label))) if type(label) is tuple else str(label)

    def listed(self, positions: Iterable[int], *most: int) -> str:
        return listing(list(map(self.heading, positions)), *most)

    def option(self, keyword: str) -> str:
        return keyword if self.is_frame else "--" + keyword.replace("_", "-")

    @abc.abstractmethod
    def find(self, names: Any, keyword: str) -> tuple[int, ...]:
        """The positions of one named column, or of a list of them."""


def _in_plain_spelling(coded: Coded, texts: list[str]) -> Coded:
    """Unicode has two ways to write an accent, many spaces, and marks that do not show."""
    plain = [unicodedata.normalize("NFC", text).translate(_PLAIN_SPACES) for text in texts]
    merged = coded.merged(plain)
    for position, (text, spellings) in enumerate(Counter(plain).items()):
        if spellings > 1 and text:
            merged.distinct[position] = text
    return merged


def find_name(name: str, names: Sequence[Any], failure: str) -> int:
    """Whatever its case and spaces, if it must."""
    if name in names:
        return names.index(name)
    matches = [i for i, other in enumerate(names) if heading_key(other) == heading_key(name)]
    if not matches:
        raise ReadError(f"{failure}; the file has {listing(names)}")
    return matches[0]
