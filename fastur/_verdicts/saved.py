"""Read back a diagnosis that was saved as a frame or a file, by this release or an earlier one."""

import ast
import datetime as dt
import json
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fastur._core.names import Names
from fastur._core.text import listing
from fastur._inputs.libraries import as_pandas_or_polars, is_frame
from fastur._inputs.options import ReadError
from fastur._results.result import Columns
from fastur._verdicts.changes import ANY_BREAK, PLAIN_STEPS, Events, Stated
from fastur._verdicts.labels import BREAK_KINDS
from fastur.kernels.likelihood.events import SHOCK
from fastur.kernels.runtime import status

_NEEDED = ("name", "trend", *PLAIN_STEPS, "ambiguous", "status", "periods", "breaks", "advice")
_LISTS = ("periods", "breaks", "break_times", "break_kinds", "shocks", "shock_times")
_MOST_PERIODS = 3
_AS_WRITTEN = "It must have the separators, headings and order of columns that fastur wrote"
_TIMES = {f"datetime.{kind.__name__}": kind for kind in (dt.date, dt.datetime, dt.timedelta)}
# What the command puts before text that a spreadsheet would run.
_APOSTROPHE = r"^'(\s*[=+\-@]|[\t\r])"


def stated_in(saved: Any) -> Stated:
    if is_frame(saved):
        return _checked(_as_polars(saved), "previous")
    if not isinstance(saved, str | os.PathLike):
        raise TypeError(
            "previous must be a result of diagnose, its frame, or the path of a file that"
            f" `fastur diagnose` wrote; got {type(saved).__name__}"
        )
    path = Path(saved)
    try:
        return _checked(_read(path), str(path))
    except (pl.exceptions.PolarsError, json.JSONDecodeError, UnicodeDecodeError) as error:
        cause = str(error).partition("\n")[0]
        fault = f"is not a whole result of `fastur diagnose`: {cause}"
        raise ReadError(f"{path} {fault}. {_AS_WRITTEN}") from None


def _as_polars(frame: Any) -> pl.DataFrame:
    frame = as_pandas_or_polars(frame)
    if isinstance(frame, pl.DataFrame):
        return frame
    columns = {}
    for heading in frame:
        cells = frame[heading].astype(object).where(frame[heading].notna(), None).tolist()
        if heading in _LISTS:
            cells = [";".join(map(_text, x)) if np.ndim(x) else _text(x) for x in cells]
        columns[str(heading)] = [None if x is None else str(x) for x in cells]
    return pl.DataFrame(columns, dict.fromkeys(columns, pl.String))


def _text(item: Any) -> str:
    if hasattr(item, "total_seconds"):
        return str(item.total_seconds())
    return "" if item is None else str(item)


def _read(path: Path) -> pl.DataFrame:
    """By its first bytes, since what a command prints may be saved under any name."""
    content = path.read_bytes()
    if content.startswith(b"PAR1"):
        return pl.read_parquet(content)
    if re.match(rb"\s*\[", content):
        return pl.from_dicts(json.loads(content), infer_schema_length=None)
    frame = pl.read_csv(content, infer_schema=False)
    if not content.endswith(b"\n"):
        raise ReadError(f"{path} is not a whole result of `fastur diagnose`: its last row is cut")
    is_blank = pl.all().str.strip_chars().fill_null("") == ""
    frame = frame.filter(~pl.all_horizontal(is_blank))
    for heading in set(_LISTS).intersection(frame.columns):
        tuples = frame[heading].filter(frame[heading].str.starts_with("(")).unique().to_list()
        frame = frame.with_columns(frame[heading].replace({x: _from_python(x) for x in tuples}))
    return frame.with_columns(pl.all().str.replace(_APOSTROPHE, "${1}"))


def _from_python(text: str) -> str:
    """pandas writes a tuple as Python shows it. It is read, and never run."""
    items = []
    try:
        for item in ast.parse(text, mode="eval").body.elts:  # type: ignore[attr-defined]
            if isinstance(item, ast.Call):
                keywords = {str(each.arg): ast.literal_eval(each.value) for each in item.keywords}
                kind = _TIMES[ast.unparse(item.func)]
                items.append(kind(*map(ast.literal_eval, item.args), **keywords))
            else:
                items.append(ast.literal_eval(item))
    except (SyntaxError, ValueError, TypeError, KeyError, AttributeError, OverflowError):
        raise ReadError(f"{text!r:.60} is no list of a diagnosis") from None
    return ";".join(map(_text, items))


def _checked(frame: pl.DataFrame, source: str) -> Stated:
    if lacking := [name for name in _NEEDED if name not in frame.columns]:
        fault = f"is not a result of diagnose: it lacks {listing(lacking, 3)}"
        raise ReadError(f"{source} {fault}. {_AS_WRITTEN}")
    if frame.columns[frame.columns.index("name") + 1 :][:1] == ["end"]:
        raise ReadError(f"{source} has a row for each window, and not one for each series")
    # The input's id columns follow the advice, and may be headed as fields of a later release are.
    ends = frame.columns.index("advice") + 1
    return _stated(frame[:, :ends], frame.get_columns()[ends:])


def _stated(frame: pl.DataFrame, ids: list[pl.Series]) -> Stated:
    columns: Columns = {name: _numbers(frame[name]) for name in PLAIN_STEPS}
    columns["ambiguous"] = _numbers(frame["ambiguous"]) > 0
    columns["status"] = _codes(frame["status"], status.NAMES)
    periods = np.nan_to_num(_table(_lists(frame["periods"]), pl.Float64, _MOST_PERIODS))
    events = [_events(frame, "breaks", "break_times", ANY_BREAK)]
    if "break_kinds" in frame.columns:
        words = _lists(frame["break_kinds"]).list.eval(
            pl.element().cast(pl.String).replace_strict(BREAK_KINDS, range(len(BREAK_KINDS)))
        )
        kinds = np.nan_to_num(_table(words, pl.Float64, events[0].kinds.shape[1]))
        events[0] = events[0]._replace(kinds=kinds.astype(np.int64))
    if "shocks" in frame.columns:
        events.append(_events(frame, "shocks", "shock_times", SHOCK))
    advice = frame["advice"].to_numpy().astype(object)
    names = frame["name"].fill_null("") if frame["name"].dtype == pl.String else frame["name"]
    return Stated(
        Names(names.to_list(), {column.name: column.to_numpy() for column in ids}),
        columns,
        (frame["trend"] != "unknown").to_numpy(),
        periods,
        _side_by_side(events),
        "shocks" in frame.columns,
        advice.__getitem__,
    )


def _numbers(column: pl.Series) -> NDArray[np.int64]:
    texts = column.cast(pl.String).str.to_lowercase().replace({"true": "1", "false": "0"})
    return texts.fill_null("").str.strip_suffix(".0").cast(pl.Int64).to_numpy()


def _codes(column: pl.Series, words: tuple[str, ...]) -> NDArray[np.int64]:
    return column.replace_strict(words, range(len(words)), return_dtype=pl.Int64).to_numpy()


def _lists(column: pl.Series) -> pl.Series:
    """CSV has them as text, such as 24;168."""
    if column.dtype == pl.List:
        return column
    items = column.cast(pl.String).fill_null("").str.split(";")
    return items.list.eval(pl.element().filter(pl.element() != ""))


def _table(lists: pl.Series, dtype: Any, width: int) -> NDArray[Any]:
    """A row for each list, padded with nulls."""
    columns = [lists.list.get(i, null_on_oob=True).cast(dtype).to_numpy() for i in range(width)]
    return np.column_stack(columns)


def _events(frame: pl.DataFrame, positions: str, times: str, kind: int) -> Events:
    lists = _lists(frame[positions])
    width = int(lists.list.len().to_numpy().max(initial=1))
    at = _table(lists, pl.Float64, width)
    dates = None
    if times in frame.columns and (dated := _lists(frame[times])).list.len().sum():
        dates = _times(dated, width)
    return Events(np.where(np.isnan(at), 0, kind), np.nan_to_num(at).astype(np.int64), dates)


def _times(lists: pl.Series, width: int) -> NDArray[Any]:
    """JSON and CSV have them as text: of dates, of numbers, or of durations such as PT60S."""
    kind = lists.dtype.inner  # type: ignore[attr-defined]
    if kind != pl.String:
        return _table(lists, kind, width)
    texts = _table(lists.list.eval(pl.element().str.replace(r"^(-?)PT(.*)S$", "$1$2")), kind, width)
    for dtype in (float, "M8[us]"):
        try:
            return texts.astype(dtype)
        except ValueError:
            continue
    return texts


def _side_by_side(parts: list[Events]) -> Events:
    """A file shows that its series have times only where they have events."""
    times = None
    if dated := [part.times for part in parts if part.times is not None]:
        blanks = [np.zeros(part.kinds.shape, dated[0].dtype) for part in parts]
        pairs = zip(parts, blanks, strict=True)
        times = np.hstack([blank if part.times is None else part.times for part, blank in pairs])
    kinds = np.hstack([part.kinds for part in parts])
    return Events(kinds, np.hstack([part.positions for part in parts]), times)
