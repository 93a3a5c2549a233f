"""A file read a piece at a time gives what it gives when read whole."""

import functools

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import fastur
from fastur._files import source
from fastur._inputs.options import ReadOptions
from fastur._inputs.report import Report
from tests.support import quiet, walks


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["csv", "ungrouped csv", "parquet", "npy", "rows"])
@pytest.mark.parametrize("out", ["out.csv", "out.parquet", "out.json"])
def test_streaming_changes_nothing(cli, tmp_path, monkeypatch, kind, out):
    panel = walks(120, 30)
    panel[6, 9] = panel[7, 9:21] = np.nan
    frame = pl.DataFrame(
        {"id": np.repeat(range(120), 30), "t": np.tile(range(30), 120), "y": panel.ravel()}
    )
    with (tmp_path / "in").open("wb") as file:
        {
            "csv": lambda: file.write((frame.write_csv() + "Source: us\n").encode()),
            "ungrouped csv": lambda: frame.sort("t", "id").write_csv(file),
            "parquet": lambda: frame.write_parquet(file, row_group_size=500),
            "npy": lambda: np.save(file, panel),
            "rows": lambda: pd.DataFrame(panel, columns=range(1990, 2020)).to_csv(
                file, index_label="id"
            ),
        }[kind]()
    read = getattr(pl, f"read_{out[4:]}")
    assert cli("classify", "in", "-o", out).code == 0
    whole = read(tmp_path / out)
    assert_array_equal(whole["opp_stat"].to_numpy(), quiet(fastur.classify, panel).opp_stat)

    sizes, classify = [], fastur.classify
    monkeypatch.setattr(source, "TEXT_IN_A_PIECE", 5000)
    monkeypatch.setattr(source, "CELLS_IN_A_PIECE", 1000)

    @functools.wraps(classify)
    def counting(data, **options):
        sizes.append(len(data))
        return classify(data, **options)

    monkeypatch.setattr(fastur, "classify", counting)
    result = cli("classify", "in", "-o", out)
    assert read(tmp_path / out).equals(whole)
    assert "120 series" in result.err
    assert "1 of 120 series flagged" in result.err
    assert ("not grouped" in result.err) == (max(sizes) > 30) == (kind == "ungrouped csv")


def test_many_small_parts_still_stream(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "CELLS_IN_A_PIECE", 16_000)
    for i, y in enumerate(walks(60, 30)):
        pl.DataFrame({"id": i, "t": range(30), "y": y}).write_parquet(tmp_path / f"{i}.parquet")
    sizes = [
        len(piece) for piece, _ in source.datasets(tmp_path, ReadOptions(), Report(), stream=True)
    ]
    assert (sum(sizes), len(sizes)) == (60, 2)
