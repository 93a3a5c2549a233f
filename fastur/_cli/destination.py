"""Results on their way to a file or standard output. Nothing is written until all are there."""

import argparse
import contextlib
import errno
import io
import itertools
import json
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

import polars as pl
import polars.selectors as cs

from fastur._cli.console import show_table
from fastur._cli.process.failures import system_error_in
from fastur._cli.process.interrupts import delivering
from fastur._core.extras import require
from fastur._core.text import printable
from fastur._report.intervals import as_text
from fastur.kernels.runtime.atomic import drafted, make_durable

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


def write_files(writers: Mapping[Path, Callable[[BinaryIO], object]]) -> None:
    """All or none, and none if the command is interrupted."""
    with contextlib.ExitStack() as drafts:
        deliveries = []
        for path, write in writers.items():
            file, deliver = drafts.enter_context(drafted(path))
            with _failing_as(str(path)):
                write(file)
                make_durable(file)
            deliveries.append(deliver)
        with delivering():
            for deliver in deliveries:
                deliver()


@contextlib.contextmanager
def _failing_as(name: str) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        if (cause := system_error_in(error)) is None:
            raise
        raise OSError(cause.errno, cause.strerror, name) from error


class Destination:
    """Takes frames one at a time. All but the first wait on disk."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        inputs = [arguments.file] if "file" in arguments else []
        if since := getattr(arguments, "since", None):
            inputs.append(since)
        self.path = self.picture = None
        self.format = arguments.format or ("table" if sys.stdout.isatty() else "csv")
        if arguments.output not in (None, "-"):
            formats = (*_FORMATS, "tex") if getattr(arguments, "has_latex", False) else _FORMATS
            self.path = checked_target(arguments.output, formats, inputs)
            self.format = self.path.suffix.lower()[1:]
            if arguments.format not in (None, self.format):
                raise ValueError(f"--format {arguments.format} disagrees with the name {self.path}")
        if getattr(arguments, "plot", None):
            self.picture = checked_target(arguments.plot, _PICTURES, inputs)
            require("matplotlib", "plot")
        self.document: Any = None  # the whole result, from a command that can write LaTeX
        self._parts: list[pl.LazyFrame] = []
        self._drawing = io.BytesIO()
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
        with _failing_as(f"{self._folder} (TMPDIR can name another place)"):
            frame.write_parquet(part, compression="lz4")
        self._parts.append(pl.scan_parquet(part, glob=False))

    def write(self) -> None:
        """The results, unless they are to be shown as a table, and any picture."""
        files: dict[Path, Callable[[BinaryIO], object]] = {}
        if self.picture:
            files[self.picture] = lambda file: file.write(self._drawing.getbuffer())
        if self.path:
            files[self.path] = self._write
        elif self.format != "table":
            with contextlib.suppress(BrokenPipeError), _failing_as("standard output"):
                sys.stdout.flush()
                self._write(sys.stdout.buffer)
                sys.stdout.flush()
        if files:
            write_files(files)

    def emit(self, columns: dict[str, Any], title: str = "") -> None:
        """A small table, in whichever form was asked for."""
        frame = pl.DataFrame(columns)
        self.add(frame)
        self.write()
        if self.format == "table":
            show_table(frame.to_dict(as_series=False), title)

    def draw(self, figure: Any) -> None:
        """Before `write`, which delivers the picture with the results."""
        assert self.picture is not None
        figure.savefig(self._drawing, format=self.picture.suffix.lower()[1:])

    def _frames(self) -> Iterator[pl.DataFrame]:
        """With NaN as null, in slices whose text is of a modest size."""
        for part in self._parts:
            yield from part.fill_nan(None).collect().iter_slices(20_000)

    def _write(self, file: BinaryIO) -> None:
        is_seen = self.path is None and sys.stdout.isatty()
        if self.format == "tex":
            file.write(self.document.to_latex().encode())
        elif self.format == "parquet":
            parts = pl.concat(self._parts, how="vertical_relaxed")  # empty lists have no type
            parts.sink_parquet(file, row_group_size=2**16)
        elif self.format == "json":
            file.write(b"[")
            for i, frame in enumerate(self._frames()):
                text = frame.write_ndjson()
                lines = (_escaped(text) if is_seen else text).encode().rstrip()
                file.write((b",\n" if i else b"\n") + lines.replace(b"\n", b",\n"))
            file.write(b"\n]\n")
        else:
            # An id column brings its heading from the input.
            headings = pl.DataFrame([self._parts[0].collect_schema().names()], orient="row")
            for frame in itertools.chain([headings], self._frames()):
                inert = _inert(_lists_as_text(frame))
                shown = _spelled_out(inert) if is_seen else inert
                file.write(shown.write_csv(include_header=False).encode())


def _lists_as_text(frame: pl.DataFrame) -> pl.DataFrame:
    """An empty list is an empty cell."""
    lists = [name for name, dtype in frame.schema.items() if dtype == pl.List]
    return frame.with_columns(as_text(frame[name]).replace("", None) for name in lists)


def _inert(frame: pl.DataFrame) -> pl.DataFrame:
    """A leading apostrophe keeps a spreadsheet from running a name or an id as a formula."""
    texts = [name for name, dtype in frame.schema.items() if dtype == pl.String]
    return frame.with_columns(frame[name].str.replace(_FORMULA, "'${1}") for name in texts)


def _spelled_out(frame: pl.DataFrame) -> pl.DataFrame:
    """For a terminal, which a name must not command."""
    texts = frame.select(cs.string() | cs.categorical() | cs.enum()).cast(pl.String)
    return frame.with_columns(
        pl.Series(column.name, [text and printable(text) for text in column], pl.String)
        for column in texts
    )


def _escaped(text: str) -> str:
    """The same in JSON's own way. Polars escapes only the controls below the space."""

    def escape(found: re.Match[str]) -> str:
        return found[0] if found[0].isprintable() else json.dumps(found[0])[1:-1]

    return re.sub(r"[^\n -~]", escape, text)
