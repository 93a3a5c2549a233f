"""Any bytes give a reading or a ReadError."""

import collections
import json
import os
import re
import struct
import tracemalloc

import numpy as np
import polars as pl
import pytest

import fastur
from tests.fastur.files.fuzz import fuzz
from tests.fastur.files.mutations import samples, unzipped, written, zipped
from tests.fastur.files.saved import table, xlsx

SAMPLES = samples()
ROWS = b"".join(b"%d,%d.5\n" % (1000 + i, i * i % 17) for i in range(300))


@pytest.fixture
def refusal(tmp_path):
    def read(content):
        (tmp_path / "file").write_bytes(content)
        with pytest.raises(fastur.ReadError) as error:
            fastur.read(tmp_path / "file")
        return str(error.value).removeprefix(str(tmp_path))

    return read


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs limits on a process")
def test_mutated_files(tmp_path):
    outcomes = dict(fuzz(seed=0, cases=400, folder=tmp_path))
    assert {name: x for name, x in outcomes.items() if x not in ("read", "refused")} == {}
    counts = collections.Counter(outcomes.values())
    assert min(counts["read"], counts["refused"]) > 100


@pytest.mark.slow
@pytest.mark.parametrize(
    "stray",
    [
        '<row><c t="n" r="XFD1048576"><v>1</v></c></row>',
        "<row><c r = 'xfd1048576' t='n'><v>1</v></c></row>",
        '<x:row xmlns:x="x"><x:c r="XFD1048576"><x:v>1</x:v></x:c></x:row>',
        '<row><c r="XFD1048576" a="/>"><v>1</v></c></row>',
        '<row><c s="0"r="XFD1048576"><v>1</v></c></row>',
        '<row r="1048576">' + "<c/>" * 9000 + "<c><v>1</v></c></row>",
        '<row r="1048576"><c r="XFC1048576"/><c><v>1</v></c></row>',
    ],
    ids=range(7),
)
def test_a_far_cell_however_it_is_written(refusal, stray):
    members, name = unzipped(xlsx({"S": table("wide", float)})), "xl/worksheets/sheet1.xml"
    members[name] = members[name].replace(b"</sheetData>", stray.encode() + b"</sheetData>")
    assert "50,000,000 cells" in refusal(zipped(members))


def test_a_far_cell_wherever_its_sheet_is_stored(refusal):
    members = unzipped(xlsx({"S": table("wide", float)}))
    stray = b'<row><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    moved = {
        name.replace("worksheets/", "tabs/"): data.replace(b"worksheets/", b"tabs/").replace(
            b"</sheetData>", stray
        )
        for name, data in members.items()
    }
    # Older readers look for sheets only in the usual folder.
    assert re.search("50,000,000 cells|not a readable xlsx", refusal(zipped(moved)))


def test_a_far_cell_in_an_xls(refusal):
    data = bytearray(SAMPLES["27_old_excel.xls"])
    cell = data.rindex(b"\xfd\x00\x0a\x00")  # a record's type and length, then its row and column
    struct.pack_into("<HH", data, cell + 4, 65535, 65535)
    assert "50,000,000 cells" in refusal(data)


def patched(name, at, new):
    data = SAMPLES[name]
    return data[:at] + new + data[at + len(new) :]


def far_dates(kind):
    dates = (
        pl.Series([2**31 - 1, 1, 2]).cast(pl.Date)
        if kind == pl.Date
        else pl.Series([2**62, 1, 2]).cast(kind)
    )
    return written(pl.DataFrame({"date": dates, "y": [1.0, 2, 3]}).write_ipc)


def empty_npy():
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**11, 0)}
    return written(np.lib.format.write_array_header_1_0, d=header) + bytes(8)


DAMAGED = {
    "a date that overflows": (
        b"date,y\n2020-01-01,1\n9999-12-31 24:00,2\n2020-01-03,3\n",
        "not a date",
    ),
    "an offset that overflows": (
        b"date,y\n2020-01-01T01:00Z,1\n0001-01-01T00:00+14:00,2\n2020-01-01T03:00Z,3\n",
        "not a date",
    ),
    "a far date": (far_dates(pl.Date), "outside the years"),
    "a far time": (far_dates(pl.Datetime("ms")), "outside the years"),
    "a long run of digits": (b"1,2," + b"9" * 5000 + b"\n" + b"1,2,3,4\n", "more cells"),
    "a long run of spaces": (b"t,y\n" + ROWS + b"1" + b" " * 100_000 + b"x,1\n", "not a date"),
    "one long row": (b"t,y\n" + ROWS * 100 + b"1," * 30_000, "nearly all of them empty"),
    "a long header": (b"a," * 30_000 + b"\n1" * 30_000, "nearly all of them empty"),
    "ever new keys": (json.dumps([{f"k{i}": 1} for i in range(30_000)]).encode(), "same keys"),
    "deep JSON": (b"[" + b'{"a":1,"b":' * 500 + b"1" + b"}" * 500 + b"]", "not a list of records"),
    "countless empty series": (empty_npy(), "no observations"),
    "an offset before a zip's start": (patched("long.zip", -6, b"\xff\xff"), "not readable as zip"),
    "countless Stata rows": (patched("24_stata.dta", 6, b"\xff\xff\xff\x7f"), "Stata"),
}


@pytest.mark.parametrize("damage", DAMAGED)
def test_damage_is_refused(refusal, damage):
    content, cause = DAMAGED[damage]
    assert cause in refusal(content)


@pytest.mark.parametrize("huge", ["-1e308", "1e308"])
def test_a_huge_part_of_a_date_is_named(refusal, huge):
    days = "".join(f"2020,2,{day},0.{day * day}\n" for day in range(2, 20))
    assert "row 2" in refusal(f"year,month,day,x\n2020,{huge},1,0.5\n{days}".encode())


def test_countless_xls_sectors(read):
    """Some versions of fastexcel ask for that much memory, and 0.22 ignores the count."""
    try:
        found = read(patched("27_old_excel.xls", 44, b"\xff" * 4))
    except fastur.ReadError as error:
        found = str(error)
    if isinstance(found, str):
        assert "damaged" in found
    else:
        np.testing.assert_equal(dict(found), dict(read(SAMPLES["27_old_excel.xls"])))


def test_brackets_in_json_text_are_no_nesting(tmp_path):
    records = [{"band": "[0, 5)", "year": 1950 + i, "y": i * i % 7} for i in range(60)]
    (path := tmp_path / "bands.json").write_text(json.dumps(records))
    assert [len(values) for values in fastur.read(path).values()] == [60]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_small_file_takes_little_memory(read, encoding):
    content = (b"t,y\n" + ROWS).decode().encode(encoding)
    read(content, encoding=encoding)
    tracemalloc.start()
    try:
        assert len(read(content, encoding=encoding)["y"]) == 300
        assert tracemalloc.get_traced_memory()[1] < 20_000_000
    finally:
        tracemalloc.stop()
