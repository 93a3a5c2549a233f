"""Table files: one `.npz` for each test, and perhaps one of the same format in `rungs/`.

Their members are:

about
    JSON bytes: `format_version`, `test`, `seed`, `replications` and `probabilities`; and for each
    of `procedures`, `corrections` and `calibrations`, its tables' names and numbers of rows.
NAME.nodes
    float64, a row a case: the regression's rows T (infinity for the limit), and the bandwidth over
    T - 1.
NAME.medians, NAME.gaps
    float32; and int16, 512 log₂ of each gap between neighbouring quantiles.
calibrations
    float64, for the bandwidth "auto": T, 0, and the levels that give the test its size.
corrections
    float32, a row for each procedure and length: the length, 0, 31 quantiles, and the model of
    `kernels/robust/correction.py`.

NAME is the statistic and its number of trend terms (or its period, or Johansen's case), as in
`tau-2`; or it is `procedures`, for all the tables with lags, one after the other. Their T is that
of the regression with no lags, and their bandwidth 0. Their names end with `lags` and `max_lags`:
`tau-2 -1 -1` has AIC and the default search. The rules -1 to -4 are "aic", "bic", "maic", "t-stat".
"""

import io
import json
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastur.kernels.numerics.distribution import KNOTS, PROBABILITIES, QUANTILES, ROWS, SHARE
from fastur.kernels.robust.correction import MODEL, MODEL_CELLS
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.atomic import atomic_write
from fastur.tables.nulls import FAMILIES, Null, tabulated
from fastur.tables.older_formats import OLDER_FORMATS, upgraded_procedures

FORMAT_VERSION = 3
SHIPPED = Path(__file__).parent / "data"

# Gaps between quantiles are stored as 512 log₂(gap) in 16 bits. That keeps them positive,
# and within 0.07%: far below the Monte Carlo error.
_STEPS_PER_DOUBLING = 512
_MEDIAN = KNOTS // 2
_PROCEDURES, _CORRECTIONS, _CALIBRATIONS = "procedures", "corrections", "calibrations"
RUNGS = "rungs"  # a folder within that of the tables, so that a call with default lags reads none


class TableError(ValueError):
    """A file of tables for p-values cannot be used.

    Examples
    --------
    >>> import fastur
    >>> try:
    ...     fastur.use_tables("no such folder")
    ... except fastur.TableError:
    ...     print("refused")
    refused
    """


class TableFile(NamedTuple):
    about: dict[str, Any]
    tables: dict[Null, Floats]
    procedures: dict[str, Floats]  # by `Procedure.name`
    corrections: dict[str, Floats]  # the same
    calibrations: dict[str, Floats]  # the same


def table_path(folder: Path, test: str) -> Path:
    return folder / f"{test}.npz"


def write_tables(
    folder: Path,
    test: str,
    tables: dict[Null, Floats],
    procedures: dict[str, Floats],
    seed: int,
    reps: dict[str, int],
) -> Path:
    about = {
        "format_version": FORMAT_VERSION,
        "test": test,
        "seed": seed,
        "replications": reps,
        "probabilities": PROBABILITIES.tolist(),
        "procedures": {name: len(table) for name, table in procedures.items()},
    }
    members = {"about": _as_bytes(about)}
    named = {null.name: table for null, table in tables.items()}
    if procedures:  # as one table, because opening a member takes longer than decoding it
        named[_PROCEDURES] = np.vstack(list(procedures.values()))
    for name, table in named.items():
        quantiles = table[:, QUANTILES:]
        gaps = np.log2(np.clip(np.diff(quantiles), 2.0**-40, 2.0**60)) * _STEPS_PER_DOUBLING
        members[f"{name}.nodes"] = table[:, :QUANTILES].astype("<f8")
        members[f"{name}.medians"] = quantiles[:, _MEDIAN].astype("<f4")
        members[f"{name}.gaps"] = np.rint(gaps).astype("<i2")
    return _write_arrays(table_path(folder, test), members)


def add_corrections(
    source: Path,
    folder: Path,
    corrections: dict[str, Floats],
    calibrations: dict[str, Floats] | None = None,
) -> Path:
    """Write the file `source` into this folder, with these corrections."""
    members = read_arrays(source)
    about = json.loads(members["about"].tobytes())
    about[_CORRECTIONS] = {name: len(rows) for name, rows in corrections.items()}
    if calibrations:
        about[_CALIBRATIONS] = {name: len(rows) for name, rows in calibrations.items()}
        members[_CALIBRATIONS] = np.vstack(list(calibrations.values())).astype("<f8")
    members["about"] = _as_bytes(about)
    if corrections:
        members[_CORRECTIONS] = np.vstack(list(corrections.values())).astype("<f4")
    return _write_arrays(folder / source.name, members)


def _as_bytes(about: dict[str, Any]) -> NDArray[Any]:
    return np.frombuffer(json.dumps(about).encode(), np.uint8)


def _write_arrays(path: Path, members: dict[str, NDArray[Any]]) -> Path:
    with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
        for name, values in members.items():
            member = zipfile.ZipInfo(f"{name}.npy")  # no date, so equal tables are equal files
            member.compress_type, member.create_system = zipfile.ZIP_DEFLATED, 3
            with archive.open(member, "w") as stream:
                np.save(stream, np.ascontiguousarray(values), allow_pickle=False)
    return path


def read_arrays(path: Path) -> dict[str, NDArray[Any]]:
    """An `.npz` file. Unlike `np.load`, this parses no member before its checksum has matched."""
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        if any(member.comment for member in members):  # a wrong length, hiding those after it
            raise zipfile.BadZipFile("its directory is garbled")
        return {
            member.filename.removesuffix(".npy"): np.lib.format.read_array(
                io.BytesIO(archive.read(member)), allow_pickle=False
            )
            for member in members
        }


def read_tables(folder: Path, test: str) -> TableFile:
    return _read(table_path(folder, test), test, tabulated(test))


def read_rungs(folder: Path, test: str) -> TableFile:
    """Empty if the test has none, or an earlier release wrote the folder."""
    path = table_path(folder / RUNGS, test)
    return _read(path, test, ()) if path.exists() else TableFile({}, {}, {}, {}, {})


def _read(path: Path, test: str, nulls: Iterable[Null]) -> TableFile:
    try:
        archive = read_arrays(path)
        about = json.loads(archive["about"].tobytes())
        if about["format_version"] not in (*OLDER_FORMATS, FORMAT_VERSION):
            raise TableError(
                f"{path} has table format {about['format_version']}, and this fastur reads"
                f" formats up to {FORMAT_VERSION}: upgrade fastur, or regenerate the tables"
            )
        if about["test"] != test or about["probabilities"] != PROBABILITIES.tolist():
            raise ValueError("it holds other tables than its name says")
        procedures = upgraded_procedures(
            about, _procedures(archive, about), lambda: read_tables(SHIPPED, test).procedures
        )
        fitted = _corrections(archive, about), _calibrations(archive, about)
        return TableFile(about, _tables(archive, test, nulls), procedures, *fitted)
    except TableError:
        raise
    except Exception as error:  # the parsers of zip, deflate, npy and JSON each have their own
        cause = "not a table file" if "not a zip" in str(error) else error
        raise TableError(
            f"the table file {path} is damaged or unreadable ({cause}):"
            " make it again with `fastur tables regenerate`"
        ) from error


def _tables(archive: Any, test: str, nulls: Iterable[Null]) -> dict[Null, Floats]:
    """An older file may lack a table that can be simulated on demand."""
    optional, tables = FAMILIES[test].simulates_on_demand, {}
    for null in nulls:
        if not optional or f"{null.name}.nodes" in archive:
            tables[null] = _in_order(_decode(archive, null.name), null.name)
            if tables[null][-1, ROWS] != np.inf:
                raise ValueError(f"{null.name} has no limit")
    return tables


def _procedures(archive: Any, about: dict[str, Any]) -> dict[str, Floats]:
    sizes = about.get(_PROCEDURES)
    return _split(_decode(archive, _PROCEDURES), sizes, _PROCEDURES) if sizes else {}


def _corrections(archive: Any, about: dict[str, Any]) -> dict[str, Floats]:
    if not (sizes := about.get(_CORRECTIONS)):
        return {}
    if archive[_CORRECTIONS].shape[1:] != (MODEL + MODEL_CELLS,):
        raise ValueError(f"{_CORRECTIONS} has the wrong shape")
    return _split(archive[_CORRECTIONS].astype(np.float64), sizes, _CORRECTIONS)


def _calibrations(archive: Any, about: dict[str, Any]) -> dict[str, Floats]:
    sizes = about.get(_CALIBRATIONS)
    return _split(archive[_CALIBRATIONS], sizes, _CALIBRATIONS) if sizes else {}


def _split(rows: Floats, sizes: dict[str, int], member: str) -> dict[str, Floats]:
    *parts, rest = np.split(rows, np.cumsum(list(sizes.values())))
    if len(rest) or [len(part) for part in parts] != list(sizes.values()):
        raise ValueError(f"{member} has the wrong shape")
    return {name: _in_order(part, name) for name, part in zip(sizes, parts, strict=True)}


def _decode(archive: Any, name: str) -> Floats:
    nodes, medians, gaps = (archive[f"{name}.{part}"] for part in ("nodes", "medians", "gaps"))
    if gaps.dtype.itemsize != 2 or gaps.shape[1:] != (KNOTS - 1,) or nodes.shape[1:] != (2,):
        raise ValueError(f"{name} has the wrong shape")
    widths = np.exp2(gaps / _STEPS_PER_DOUBLING)
    median = medians.astype(np.float64)[:, None]
    below = median - widths[:, _MEDIAN - 1 :: -1].cumsum(axis=1)[:, ::-1]
    table = np.hstack([nodes, below, median, median + widths[:, _MEDIAN:].cumsum(axis=1)])
    return np.ascontiguousarray(table, dtype=np.float64)


def _in_order(table: Floats, name: str) -> Floats:
    """The look-up kernel trusts this order, and checks no bounds."""
    before, after = table[:-1], table[1:]
    wider = (before[:, ROWS] == after[:, ROWS]) & (before[:, SHARE] < after[:, SHARE])
    is_sorted = len(table) > 0 and ((before[:, ROWS] < after[:, ROWS]) | wider).all()
    if not (is_sorted and np.isfinite(table[:, SHARE:]).all() and (table[:, ROWS] > 1).all()):
        raise ValueError(f"{name} is out of order")
    return table
