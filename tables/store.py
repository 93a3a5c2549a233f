"""Table files: one `.npz` for each test. docs/tables.md gives the format."""

import json
import zipfile
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fastur.kernels.numerics.distribution import KNOTS, PROBABILITIES, QUANTILES, ROWS, SHARE
from fastur.kernels.runtime.arrays import Floats
from fastur.tables.atomic import atomic_write
from fastur.tables.nulls import Null, tabulated

FORMAT_VERSION = 1
SHIPPED = Path(__file__).parent / "data"

# Gaps between quantiles are stored as 512 log₂(gap) in 16 bits. That keeps them positive,
# and within 0.07%: far below the Monte Carlo error.
_STEPS_PER_DOUBLING = 512
_MEDIAN = KNOTS // 2


class TableError(ValueError):
    """A table file cannot be used."""


class TableFile(NamedTuple):
    about: dict[str, Any]
    tables: dict[Null, Floats]


def table_path(folder: Path, test: str) -> Path:
    return folder / f"{test}.npz"


def write_tables(
    folder: Path, test: str, tables: dict[Null, Floats], seed: int, reps: dict[str, int]
) -> Path:
    about = {
        "format_version": FORMAT_VERSION,
        "test": test,
        "seed": seed,
        "replications": reps,
        "probabilities": PROBABILITIES.tolist(),
    }
    members = {"about": np.frombuffer(json.dumps(about).encode(), np.uint8)}
    for null, table in tables.items():
        quantiles = table[:, QUANTILES:]
        gaps = np.log2(np.clip(np.diff(quantiles), 2.0**-40, 2.0**60)) * _STEPS_PER_DOUBLING
        members[f"{null.name}.nodes"] = table[:, :QUANTILES].astype("<f8")
        members[f"{null.name}.medians"] = quantiles[:, _MEDIAN].astype("<f4")
        members[f"{null.name}.gaps"] = np.rint(gaps).astype("<i2")
    path = table_path(folder, test)
    with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
        for name, values in members.items():
            member = zipfile.ZipInfo(f"{name}.npy")  # no date, so equal tables are equal files
            member.compress_type, member.create_system = zipfile.ZIP_DEFLATED, 3
            with archive.open(member, "w") as stream:
                np.save(stream, np.ascontiguousarray(values), allow_pickle=False)
    return path


def read_tables(folder: Path, test: str) -> TableFile:
    path = table_path(folder, test)
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            about = json.loads(archive["about"].tobytes())
            if about["format_version"] != FORMAT_VERSION:
                raise TableError(
                    f"{path} has table format {about['format_version']}, and this fastur reads"
                    f" format {FORMAT_VERSION}: upgrade fastur, or regenerate the tables"
                )
            if about["test"] != test or about["probabilities"] != PROBABILITIES.tolist():
                raise ValueError("it holds other tables than its name says")
            return TableFile(about, {null: _decode(archive, null) for null in tabulated(test)})
    except TableError:
        raise
    except (
        *(OSError, ValueError, KeyError, TypeError, IndexError, EOFError, RuntimeError),
        *(zipfile.BadZipFile, zlib.error),
    ) as error:
        cause = "not a table file" if "pickle" in str(error) else error
        raise TableError(
            f"the table file {path} is damaged or unreadable ({cause}):"
            " make it again with `fastur tables regenerate`"
        ) from error


def _decode(archive: Any, null: Null) -> Floats:
    nodes, medians, gaps = (archive[f"{null.name}.{part}"] for part in ("nodes", "medians", "gaps"))
    if gaps.dtype.itemsize != 2 or gaps.shape[1:] != (KNOTS - 1,) or nodes.shape[1:] != (2,):
        raise ValueError(f"{null.name} has the wrong shape")
    widths = np.exp2(gaps / _STEPS_PER_DOUBLING)
    median = medians.astype(np.float64)[:, None]
    below = median - widths[:, _MEDIAN - 1 :: -1].cumsum(axis=1)[:, ::-1]
    table = np.hstack([nodes, below, median, median + widths[:, _MEDIAN:].cumsum(axis=1)])
    # The look-up kernel trusts this order, and checks no bounds.
    order = list(zip(table[:, ROWS], table[:, SHARE], strict=True))
    sorted_rows = order == sorted(set(order)) and order[0][0] > 1 and order[-1][0] == np.inf
    if not (sorted_rows and np.isfinite(table[:, SHARE:]).all() and (table[:, ROWS] > 1).all()):
        raise ValueError(f"{null.name} is out of order")
    return np.ascontiguousarray(table, dtype=np.float64)
