"""Results on their way to a file or standard output. Nothing is written until all are there."""

import argparse
import contextlib
import errno
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import polars as pl

from fastur._base.extras import require
from fastur._cli.console import show_table
from fastur.kernels.runtime.atomic import atomic_write

_FORMATS = ("csv", "parquet", "json")
_FORMULA = r"^(\s*[=+\-@]|[\t\r])"
_PICTURES = ("png", "svg", "pdf")


def checked_target(name: str, formats: tuple[str, ...], inputs: list[str]) -> Path:
    """Refuse a hopeless or harmful destination before any work is done."""
    path = Path(name)
    target = Path(os.path.realpath(path))
    for source in inputs:
        if _same_file(source, target) or (
            source != "-"
            and Path(os.path.realpath(source)) in target.parents
            and path.suffix == ".parquet"
        ):
            raise ValueError(
                f"{name} is the input, or part of it: choose another name for the output"
            )
    if path.suffix.lower()[1:] not in formats:
        raise ValueError(f"{name} must end in {', '.join('.' + kind for kind in formats)}")
    if target.exists() and not target.is_file():
        raise ValueError(f"{name} is not an ordinary file")
    if not target.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "No such folder", str(path.parent))
    if not os.access(target.parent, os.W_OK) or (
        target.exists() and not os.access(target, os.W_OK)
    ):
        raise PermissionError(errno.EACCES, "Not writable", name)
    return path


def _same_file(source: str, target: Path) -> bool:
    with contextlib.suppress(OSError, ValueError):
        return os.path.samestat(
            os.fstat(sys.stdin.fileno()) if source == "-" else os.stat(source), target.stat()
        )
    return False


class Destination:
    """Takes frames one at a time. All but the first wait on disk."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        inputs = [arguments.file] if "file" in arguments else []
        self.path = self.picture = None
        self.format = arguments.format or ("table" if sys.stdout.isatty() else "csv")
        if arguments.output not in (None, "-"):
            self.path = checked_target(arguments.output, _FORMATS, inputs)
            self.format = self.path.suffix.lower()[1:]
            if arguments.format not in (None, self.format):
                raise ValueError(f"--format {arguments.format} disagrees with the name {self.path}")
        if getattr(arguments, "plot", None):
            self.picture = checked_target(arguments.plot, _PICTURES, inputs)
            require("matplotlib", "plot")
        self._parts: list[pl.LazyFrame] = []
        self._folder: str | None = None
        self._cleanup = contextlib.ExitStack()

    def __enter__(self) -> "Destination":
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def clear(self) -> None:
        self._parts.clear()

    def add(self, frame: pl.DataFrame) -> None:
        if not self._parts:
            self._parts.append(frame.lazy())
            return
        self._folder = self._folder or self._cleanup.enter_context(
            tempfile.TemporaryDirectory(prefix="fastur-")
        )
        part = Path(self._folder, f"{len(self._parts)}.parquet")
        frame.write_parquet(part, compression="lz4")
        self._parts.append(pl.scan_parquet(part, glob=False))

    def write(self) -> None:
        if self.path is None:
            sys.stdout.flush()
            self._write(sys.stdout.buffer)
        else:
            with atomic_write(self.path) as file:
                self._write(file)

    def emit(self, columns: dict[str, Any], title: str = "") -> None:
        """A small table, in whichever form was asked for."""
        frame = pl.DataFrame(columns)
        if self.format == "table":
            show_table(frame.to_dict(as_series=False), title)
        else:
            self.add(frame)
            self.write()

    def draw(self, figure: Any) -> None:
        assert self.picture is not None
        with atomic_write(self.picture) as file:
            figure.savefig(file, format=self.picture.suffix.lower()[1:])

    def _frames(self) -> Iterator[pl.DataFrame]:
        """With NaN as null, in slices whose text is of a modest size."""
        for part in self._parts:
            yield from part.fill_nan(None).collect().iter_slices(20_000)

    def _write(self, file: BinaryIO) -> None:
        if self.format == "parquet":
            pl.concat(self._parts).sink_parquet(file, row_group_size=2**16)
        elif self.format == "json":
            file.write(b"[")
            for i, frame in enumerate(self._frames()):
                file.write(
                    (b",\n" if i else b"\n")
                    + frame.write_ndjson().encode().rstrip().replace(b"\n", b",\n")
                )
            file.write(b"\n]\n")
        else:
            file.write(_inert_header(self._parts[0].head(0).collect()))
            for frame in self._frames():
                file.write(_inert(frame).write_csv(include_header=False).encode())


def _inert(frame: pl.DataFrame) -> pl.DataFrame:
    """A leading apostrophe keeps a spreadsheet from running a name or an id as a formula."""
    texts = [name for name, dtype in frame.schema.items() if dtype == pl.String]
    return frame.with_columns(frame[name].str.replace(_FORMULA, "'${1}") for name in texts)


def _inert_header(frame: pl.DataFrame) -> bytes:
    """An id column brings its heading from the input."""
    headings = _inert(pl.DataFrame({"heading": frame.columns})).transpose()
    return headings.write_csv(include_header=False).encode()
