"""Workbooks, Parquet, npy and standard input, through the command line."""

import io
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

import fastur
from fastur._files.formats import damage
from tests.fastur.files.saved import (
    EXPECTED,
    FRAME,
    NAMES,
    STACKED,
    VALUES,
    assert_clean,
    table,
    text,
    xlsx,
)
from tests.support import walks


@pytest.mark.parametrize("layout", ["wide", "long", "rows"])
def test_xlsx(run, layout):
    rows = [["A title"], [], *table(layout, float, lambda day: day, None), [], ["Source: us"]]
    assert_clean(run(xlsx({"About": [["Words"]], "Data": rows}), name="data.xlsx"))


def test_xlsx_keeps_every_digit_and_counts_rows_as_excel_does(run):
    y = np.array([float(f"{x:.15g}") for x in walks(40) * 1e-12])
    assert (
        run(xlsx({"S": [["y"], *y[:, None].tolist()]}), name="x.xlsx").frame["stat"][0]
        == fastur.pp(y).stat
    )
    rows = [[], [], *([None, *row] for row in table("wide", float))]
    rows[9][2] = "oops"
    assert "'oops' in row 10" in run(xlsx({"S": rows}), name="x.xlsx").err


def test_xlsx_with_two_tables(run):
    content = xlsx({"A": table("wide", lambda x: x * x), "B": table("wide", float)})
    assert "--sheet" in run(content, name="x.xlsx").error
    assert_clean(run(content, "--sheet", "b", name="x.xlsx"))


def test_xlsx_limits(run, monkeypatch):
    far = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(xlsx({"S": table("wide", float)}))) as source,
        zipfile.ZipFile(far, "w") as target,
    ):
        for name in source.namelist():
            stray = b'<row r="900000"><c r="XFD900000"><v>1</v></c></row></sheetData>'
            target.writestr(name, source.read(name).replace(b"</sheetData>", stray))
    assert "900,000 rows by 16,384 columns" in run(far.getvalue(), name="x.xlsx").error
    monkeypatch.setattr(damage, "MAX_UNPACKED_BYTES", 1000)
    assert "unpacks to" in run(xlsx({"S": table("wide", float)}), name="x.xlsx").error


def test_parquet(cli, tmp_path):
    FRAME.to_parquet(tmp_path / "wide.parquet")
    FRAME.set_index(pd.to_datetime(FRAME.date).rename(None))[NAMES][::-1].to_parquet(
        tmp_path / "indexed.parquet"
    )
    STACKED.to_parquet(tmp_path / "long[1].parquet")
    (tmp_path / "parts").mkdir()
    for i in range(12):
        STACKED[10 * i : 10 * i + 10].reset_index(drop=True).to_parquet(
            tmp_path / f"parts/part.{i}.parquet"
        )
    (tmp_path / "parts/_SUCCESS").touch()
    for name in ("wide.parquet", "indexed.parquet", "long[1].parquet", "parts"):
        assert_clean(cli("test", "pp", name))
    STACKED.to_parquet(tmp_path / "hive", partition_cols="series")
    result = cli("test", "pp", "hive").frame
    assert dict(result.select("name", "stat").rows()) == dict(zip(NAMES, EXPECTED, strict=True))


def test_npy(cli, tmp_path):
    np.save(tmp_path / "rows.npy", VALUES)
    np.save(tmp_path / "wide.npy", VALUES.T)
    np.save(tmp_path / "objects.npy", VALUES.astype(object))
    assert_clean(cli("test", "pp", "rows.npy"), ["0", "1", "2"])
    assert_clean(cli("test", "pp", "wide.npy", "--layout", "wide"), ["0", "1", "2"])
    assert "pass --layout wide" in cli("test", "pp", "wide.npy").err
    assert "not a readable npy" in cli("test", "pp", "objects.npy").error


@pytest.mark.parametrize(
    "content", [text(table("long")).encode(), FRAME.to_parquet()], ids=["csv", "parquet"]
)
def test_standard_input(cli, monkeypatch, content):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert_clean(cli("test", "pp", "-"))
