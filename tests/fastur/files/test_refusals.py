"""Files that are refused, and the limits on compressed ones."""

import bz2
import gzip
import io
import lzma
import pickle
import struct
import tracemalloc
import zipfile

import numpy as np
import pytest

import fastur
from fastur._files.formats import damage
from tests.fastur.files.written import YEARS, A, B, lines


def zipped(members, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


PLAIN = ("year,x\n" + lines("{},{}", YEARS, A).replace("|", "\n")).encode()
CROSSING = zip("uuuuvvvv", "ppqqqqpp", [*YEARS] * 2, A + B, strict=True)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a,b,year,x|" + "|".join(",".join(map(str, row)) for row in CROSSING), "--id-col"),
        (
            "geo,flag,year,x|"
            + "|".join(lines(g + ",F,{},{}", YEARS, A) for g in "uv")
            + "|v,P,2004,2",
            "rows 9 and 10 both",
        ),
        ("year,a,b|" + lines("{},{},{}", [*YEARS] * 2, range(8), B + B), "rows 2 and 6 both"),
        ("year,people,x|2001,510,1.5|2002,530,1.7|2001,80,1.6|2002,90,1.9", "rows 2 and 4 both"),
        ("year   x    y|2001  1.5   3|2002        1|2003  1.6   2", "row 3 has 2 of 3 cells"),
        (b"%PDF-1.7\n1 0 obj", "a PDF, which is not supported"),
        (b"<html><table><tr><td>1,2", "a web page"),
        (pickle.dumps(A), "a Python pickle"),
        (zipped({"content.xml": "x"}), "an OpenDocument file"),
        (zipped({"a.csv": PLAIN, "b.csv": PLAIN}), "several files.*--sheet"),
        (gzip.compress(PLAIN)[:-9], "not readable as gzip"),
        (gzip.compress(gzip.compress(gzip.compress(PLAIN))), "again and again"),
        ('{"a": {"1": 2, "2": 3}}', "not a list of records"),
        ('[{"a": 1}, {"a": ', "not readable JSON"),
        (b"ARROW1 broken", "not readable Arrow"),
        (b"<stata_dta> broken", "not a readable Stata"),
        (b"\xd0\xcf\x11\xe0 broken", "not a readable xls"),
        ("@relation r|@attribute a numeric|@attribute b numeric|@data|1,2", "ARFF"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",  # archives hold the time
)
def test_a_refusal_names_its_cause(read, content, cause):
    with pytest.raises(fastur.ReadError, match=cause):
        read(content)


def test_the_table_in_a_zip(read):
    beside = {"README.txt": "1,2", "Metadata_Country.csv": "a,b", "__MACOSX/._t.csv": "x"}
    assert read(zipped(beside | {"d/t.csv": PLAIN}))["x"].tolist() == A
    assert read(zipped({"a.csv": "1", "b.csv": PLAIN}), sheet="b.csv")["x"].tolist() == A


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        lambda data: gzip.compress(data) + gzip.compress(b""),  # which declares no size
        bz2.compress,
        lzma.compress,
        lambda data: zipped({"t.csv": data}),
    ],
)
def test_the_limit_is_on_the_unpacked_size(read, monkeypatch, pack):
    monkeypatch.setattr(damage, "MAX_UNPACKED_BYTES", 10_000)
    assert read(pack(PLAIN))["x"].tolist() == A
    with pytest.raises(fastur.ReadError, match="unpacks to more than"):
        read(pack(PLAIN + b"\n" * 10_000))


def test_the_size_is_not_guessed_from_the_start(read, monkeypatch):
    monkeypatch.setattr(damage, "MAX_UNPACKED_BYTES", 45_000_000)
    array, file = np.zeros((5_000, 1000)), io.BytesIO()
    array[-400:] = np.random.default_rng(0).normal(size=(400, 1000))
    np.save(file, array)
    assert read(gzip.compress(file.getvalue(), 1))[4_999].tolist() == array[-1].tolist()


@pytest.mark.slow
@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_a_member_of_a_zip_that_understates_its_size(read, method):
    assert read(zipped({"t.csv": PLAIN}, method))["x"].tolist() == A
    data = bytearray(zipped({"t.csv": PLAIN + bytes(80_000_000)}, method))
    struct.pack_into("<I", data, data.rindex(b"PK\x01\x02") + 24, len(PLAIN))
    tracemalloc.start()
    try:
        with pytest.raises(fastur.ReadError, match="not readable as zip"):
            read(data)
        assert tracemalloc.get_traced_memory()[1] < 75_000_000
    finally:
        tracemalloc.stop()


def test_a_workbook_packed_with_bzip2_is_not_unpacked(read):
    members = {"[Content_Types].xml": "", "xl/worksheets/sheet1.xml": " " * 1000}
    with pytest.raises(fastur.ReadError, match="not packed as spreadsheets do"):
        read(zipped(members, zipfile.ZIP_BZIP2))
