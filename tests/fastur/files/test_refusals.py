"""Files that are refused, and the limits on compressed ones."""

import bz2
import gzip
import io
import lzma
import pickle
import zipfile

import pytest

import fastur
from fastur._files.formats import packed
from tests.fastur.files.written import YEARS, A, B, lines


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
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
    ids=lambda value: str(value)[:20],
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
    monkeypatch.setattr(packed, "MAX_UNPACKED_BYTES", 10_000)
    assert read(pack(PLAIN))["x"].tolist() == A
    with pytest.raises(fastur.ReadError, match="unpacks to more than"):
        read(pack(PLAIN + b"\n" * 10_000))
