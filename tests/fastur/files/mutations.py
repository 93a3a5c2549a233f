"""Small files of every format, and seeded ways to damage them."""

import bz2
import datetime as dt
import gzip
import io
import json
import lzma
import re
import zipfile
from pathlib import Path

import numpy as np
import polars as pl

TOKENS = [
    *rb"""0 -1 -0 007 1e308 -1e308 1e999 1e-320 nan inf NA null true 9223372036854775807
    -9223372036854775808 4611686018427387904 99999999999999999999999 4294967296 1,5 1.234,5 (3) 5%
    0000-00-00 0001-01-01 9999-12-31 2020-02-30 9999-12-31T24:00 0001-01-01T00:00+14:00
    2020-01-01T00:00:00.000001 1/2/03 2020Q5 2020-W53 9999-W52 FY99 202013 1999.99 24:00 Jan date
    year month day hour week id unique_id ds y value " "" ' , ; | : # [ ] { } [] {} [[1]] {"a":1}
    < > / @data @attribute sep=; XFD1048576 A0 * ^.*$ \ud800""".split(),
    *(
        b"",
        b" ",
        b"\t",
        b"\n",
        b"\r",
        b"\n\n",
        b"\0",
        b"\x1a",
        b"\xff",
        b"\xef\xbb\xbf",
        b"9" * 5000,
    ),
    *(text.encode() for text in ("é", "²", "٣", "１２", "\u2028", "\x85", "\xa0", "€", "İ")),
]
EXTREMES = [
    b"\0",
    b"\x7f",
    b"\x80",
    b"\xff",
    b"\xff" * 2,
    b"\xff" * 4,
    b"\0" * 4,
    b"\xff\xff\xff\x7f",
]
EXTREMES += [b"\xff" * 8, b"\xff" * 7 + b"\x7f", b"\xfe" + b"\xff" * 5 + b"\x01"]
TOKEN = re.compile(rb"[\w.+-]+|\W")
PACKERS = {b"\x1f\x8b": gzip, b"BZ": bz2, b"\xfd7": lzma}


def written(write, **options):
    write(buffer := io.BytesIO(), **options)
    return buffer.getvalue()


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def samples():
    values = np.random.default_rng(0).standard_normal((3, 12)).cumsum(axis=1).round(2)
    dates = [dt.date(2020, month, 1) for month in range(1, 13)]
    long = pl.DataFrame({"id": np.repeat([*"abc"], 12), "date": dates * 3, "y": values.ravel()})
    typed = long.cast({"id": pl.Categorical, "date": pl.Datetime("ns", "UTC"), "y": pl.Float32})
    hours = np.arange(20, 32)
    parts = {"year": 2020, "month": 2, "day": 1 + hours // 24, "hour": hours % 24, "x": values[0]}
    text, records = written(long.write_csv), json.loads(long.write_json())
    downloads = sorted(Path(__file__).with_name("downloads").glob("[0-9]*"))
    return {path.name: path.read_bytes() for path in downloads} | {
        "long.csv": text,
        "parts.csv": written(pl.DataFrame(parts).write_csv),
        "times.csv": written(typed.write_csv, separator=";", decimal_comma=True),
        "utf16.csv": text.decode().encode("utf-16"),
        "cp1252.csv": text.decode().replace("a,", "é,").encode("cp1252"),
        "rows.npy": written(np.save, arr=values),
        "plain.parquet": written(long.write_parquet, compression="uncompressed"),
        "typed.parquet": written(typed.write_parquet, row_group_size=20),
        "typed.arrow": written(typed.write_ipc, compression="lz4"),
        "stream.arrow": written(long.write_ipc_stream),
        "lines.json": written(long.write_ndjson),
        "wrapped.json": json.dumps({"count": 36, "data": records}).encode(),
        "long.gz": gzip.compress(text, mtime=0),
        "long.bz2": bz2.compress(text),
        "long.xz": lzma.compress(text),
        "long.zip": zipped({"README.md": b"Notes", "long.csv": text}),
    }


def mutated(data, rng):
    if data.startswith(b"PK") and rng.random() < 0.8:
        members = unzipped(data)
        name = rng.choices([*members], [8 if "sheet" in name else 1 for name in members])[0]
        return zipped(members | {name: mutated(members[name], rng)})
    if data[:2] in PACKERS and rng.random() < 0.5:
        packer = PACKERS[data[:2]]
        return packer.compress(mutated(packer.decompress(data), rng))
    ways = (
        [overwritten] * 5 + [spliced] if b"\0" in data else [overwritten, spliced, *[reworded] * 4]
    )
    for _ in range(rng.choice([1, 1, 2, 4])):
        data = rng.choice(ways)(data or b"0", rng)
    return data


def overwritten(data, rng):
    """In place, so that the offsets in a binary file stay right."""
    at = rng.randrange(len(data))
    new = rng.choice(
        [bytes([data[at] ^ 1 << rng.randrange(8)]), rng.randbytes(1), rng.choice(EXTREMES)]
    )
    return data[:at] + new + data[at + len(new) :]


def spliced(data, rng):
    """A stretch of bytes or of lines is lost, comes again, or is all that is left."""
    items = rng.choice([data.splitlines(keepends=True), [bytes([byte]) for byte in data]])
    start = rng.randrange(len(items))
    stop = start + rng.choice([1, 2, 20, len(items)])
    before, stretch, after = items[:start], items[start:stop], items[stop:]
    return b"".join(rng.choice([before + after, before + stretch * 3 + after, items[:1] + stretch]))


def reworded(data, rng):
    """One word or sign becomes another: once, near the top, or wherever it occurs."""
    tokens = TOKEN.findall(data)
    at = rng.randrange(rng.choice([len(tokens), len(tokens), min(len(tokens), 20)]))
    new = rng.choice(TOKENS if rng.random() < 0.8 else tokens)
    if rng.random() < 0.2 and len(new) < 100:
        return b"".join(new if token == tokens[at] else token for token in tokens)
    return b"".join([*tokens[:at], new, *tokens[at + (rng.random() < 0.8) :]])
