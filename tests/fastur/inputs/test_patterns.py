"""The shortcuts for sorted tables give what the general path gives."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal, assert_equal

import fastur
from fastur._inputs import patterns
from fastur._inputs.arrange import Arranger
from fastur._inputs.forms import to_panel
from fastur._inputs.frames import numbering
from fastur._inputs.frames.table import pandas_coded
from fastur._inputs.grouping import in_order
from fastur._inputs.options import Layout
from fastur._inputs.polars_columns import polars_coded
from fastur._seasons.cycles import candidates

DAYS = pd.bdate_range("2021-03-01", periods=30)
LONG = pd.DataFrame(
    {
        "unique_id": np.repeat([3, 1, 2, 4, 9, 8], len(DAYS)),
        "ds": np.tile(DAYS, 6),
        "y": np.random.default_rng(0).standard_normal(6 * len(DAYS)),
    }
)
BALANCED = {
    "none": lambda f: f,
    "a date absent from all": lambda f: f[f.ds != DAYS[9]],
    "text ids": lambda f: f.astype({"unique_id": str}),
    "categories": lambda f: f.astype({"unique_id": str}).astype({"unique_id": "category"}),
    "text dates": lambda f: f.assign(ds=f.ds.dt.strftime("%d/%m/%Y")),
    "other names": lambda f: f.set_axis(["shop", "day", "sales"], axis=1),
}
FLAWED = {
    "a date absent from one": lambda f: f.drop(70),
    "newest first": lambda f: f[::-1],
    "one series later": lambda f: f.assign(
        ds=f.ds.mask(f.unique_id == 2, f.ds + pd.Timedelta("7D"))
    ),
    "an id twice": lambda f: f.replace({"unique_id": {2: 3}}),
    "no id": lambda f: f.assign(unique_id=f.unique_id.astype(str).mask(f.unique_id == 2, None)),
    "a time twice": lambda f: f.replace({"ds": {DAYS[9]: DAYS[8]}}),
    "no time": lambda f: f.assign(ds=f.ds.mask(f.ds == DAYS[9])),
}
FLAWS = BALANCED | FLAWED | {"a holiday": lambda f: f.assign(y=f.y.mask(f.ds == DAYS[9]))}


def reading(frame, form, path):
    notes = []
    try:
        if form == "csv":
            frame.to_csv(path, index=False)
            with warnings.catch_warnings(action="ignore"):
                data = fastur.read(path)
            panel, notes = data._panel, [data.description, data.problems]
        else:
            panel = to_panel(pl.from_pandas(frame) if form == "polars" else frame, Layout(), notes)
    except ValueError as error:
        return str(error)
    order = panel.origin and np.arange(len(frame))[panel.origin.order]
    series = [(panel.series(i), panel.times(i)) for i in range(len(panel))]
    return notes, panel.names.ids, order, series, candidates(panel, "auto").short


@pytest.mark.slow
@pytest.mark.parametrize("form", ["pandas", "polars", "csv"])
@pytest.mark.parametrize("by_date", [False, True])
@pytest.mark.parametrize("flaw", FLAWS)
def test_a_balanced_table_is_read_as_any_other(monkeypatch, tmp_path, flaw, by_date, form):
    frame = FLAWS[flaw](LONG.sort_values("ds", kind="stable") if by_date else LONG)
    general, quick, balanced = reading(frame, form, tmp_path / "a.csv"), [], Arranger.balanced
    monkeypatch.setattr(patterns, "_GLANCE", 9)
    monkeypatch.setattr(Arranger, "balanced", lambda *parts: quick.append(1) or balanced(*parts))
    assert_equal(reading(frame, form, tmp_path / "a.csv"), general)
    assert bool(quick) == (flaw in BALANCED or (flaw == "a holiday" and form != "csv"))


ROWS = np.arange(6000)
KEYS = {
    "runs": ROWS // 30,
    "uneven runs": np.sqrt(ROWS).astype(int),
    "runs that come again": ROWS // 30 % 7,
    "a cycle": ROWS % 300,
    "a cycle cut short": ROWS % 299,
    "a cycle with a slip": np.where(ROWS == 3000, 5, ROWS % 300),
    "shuffled": np.random.default_rng(0).integers(0, 50, len(ROWS)),
}


@pytest.mark.parametrize("missing", [False, True])
@pytest.mark.parametrize("keys", KEYS)
def test_codes_do_not_depend_on_the_type_of_a_column(monkeypatch, keys, missing):
    monkeypatch.setattr(numbering, "_ADDRESSES_LOOKED_AT", 1000)
    numbers = [None if missing and key == 3 else key for key in KEYS[keys].tolist()]
    texts = [key if key is None else f"a rather long name {key}" for key in numbers]
    shared = [{}, {}]  # two objects for each id, as a file read in chunks has
    copies = [shared[row > 2000].setdefault(text, text) for row, text in enumerate(texts)]
    columns = [pd.Series(numbers, dtype="Int64"), pd.Series(copies, dtype=object)]
    kinds = (object, "string[python]", "string[pyarrow]", "category")
    columns += [pd.Series(texts, dtype=kind) for kind in kinds]
    found = [*map(pandas_coded, columns), *(polars_coded(pl.Series(x)) for x in (numbers, texts))]
    for coded in found:
        assert_array_equal(coded.codes, pd.factorize(KEYS[keys])[0])
        assert coded.blank.sum() == missing


def test_ids_with_one_hash_stay_apart(monkeypatch):
    monkeypatch.setattr(pl.Series, "hash", lambda column: pl.Series(np.zeros(len(column), "u8")))
    assert polars_coded(pl.Series(["b", "a", "b", None])).codes.tolist() == [0, 1, 0, 2]


def test_shuffled_rows_are_sorted():
    codes, ticks = np.divmod(np.random.default_rng(0).permutation(2000)[:1500], 50)
    assert_array_equal(in_order(codes, 7 * ticks - 99, 40)[0], np.lexsort((ticks, codes)))
