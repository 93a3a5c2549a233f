"""What a diagnosis says of its events, and what changed since an earlier one."""

import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

import fastur
from fastur._alignment.windows import joined
from fastur._cli.destination import _inert, _lists_as_text
from fastur._files import source
from fastur._results.result import concatenate
from tests.fastur.steps import EVENTS, RECIPES, diagnosed_as
from tests.support import noise, quiet, walks

N = 420
TIMES = {
    "days": pd.date_range("2020-01-01", periods=N, name="date"),
    "open days": pd.bdate_range("2020-01-01", periods=N, name="date"),
    "zoned hours": pd.date_range("2020-03-20", periods=N, freq="h", tz="Europe/Paris", name="date"),
    "years": pd.RangeIndex(1500, 1500 + N, name="year"),
    "elapsed": pd.to_timedelta(np.arange(N) * 90, "s").rename("time"),
}
SHIFT = {"events": [("level", 102, 0.0)]}
# {name: (its recipe then, its recipe now, the fields that differ)}, with positions from the start.
STORIES = {
    "same": ({"events": EVENTS}, {"events": EVENTS}, ()),
    "=nudged": (SHIFT, {"events": [("level", 104, 0.0)]}, ()),
    "007": (SHIFT, {"events": [("level", 105, 0.0)]}, ("breaks",)),
    "bent": (SHIFT, {"events": [("slope", 102, 0.0)]}, ("breaks",)),
    "faded": (SHIFT, {"events": [("shock", 102, 0.9)]}, ("breaks", "shocks")),
    "decay": ({"events": [("shock", 90, 0.7)]}, {"events": [("shock", 89, 0.9)]}, ()),
    "left behind": ({"events": [("level", 15, 0.0)]}, {}, ()),
    "mended": (SHIFT, {}, ("breaks",)),
    "fresh": ({}, {"events": [("level", 418, 0.0)], "outliers": [50]}, ("breaks",)),
    "outlier": ({}, {"outliers": [300]}, ()),
    "walks": ({"degree": 1}, {"differences": 1, "log": True}, ("log", "differences", "degree")),
    "tide": ({"wave": 12.41, "harmonics": 1}, {"wave": 12.42, "harmonics": 2}, ()),
    "season": ({"season": 12, "pattern": 12}, {"wave": 12.42, "harmonics": 1}, ("periods",)),
    "broke": ({}, {"known": False}, ("status",)),
}


def night(times, which, first, stop, extra):
    """A diagnosis of a window of the panel, with a series of its own, in an order of its own."""
    recipes = {name: story[which] for name, story in STORIES.items()} | {extra: {}}
    names = list(recipes)[:: -1 if which else 1]
    frame = pd.DataFrame(noise(len(names), N).T, times, names)[first:stop]
    moved = [
        recipes[name]
        | {"events": [(k, at - first, d) for k, at, d in recipes[name].get("events", ())]}
        for name in names
    ]
    return diagnosed_as(frame, *moved)


def as_saved(diagnosis, form, folder):
    frame, path = diagnosis.to_polars(), folder / "previous"
    if form == "csv":
        _inert(_lists_as_text(frame)).write_csv(path)
    elif form == "to_csv":
        diagnosis.to_pandas().to_csv(path)
    elif form == "parquet":
        frame.write_parquet(path)
    elif form == "json":
        path.write_text(json.dumps([*map(json.loads, frame.write_ndjson().splitlines())]))
    else:
        pickled = pickle.loads(pickle.dumps(diagnosis))
        return {"pickle": pickled, "polars": frame, "pandas": diagnosis.to_pandas()}[form]
    return path


@pytest.mark.parametrize("form", ["pickle", "pandas", "polars", "csv", "to_csv", "parquet", "json"])
@pytest.mark.parametrize("times", TIMES)
def test_what_is_news_in_a_sliding_window(times, form, tmp_path):
    then, now = night(TIMES[times], 0, 0, 400, "closed"), night(TIMES[times], 1, 20, N, "opened")
    changes = now.changes(as_saved(then, form, tmp_path))
    expected = {name: ("changed", fields) for name, (*_, fields) in STORIES.items() if fields}
    expected |= {"opened": ("new", ()), "closed": ("gone", ())}
    assert {row.names: (row.change, row.differs) for row in changes} == expected
    assert changes["007"].previous_advice == then["007"].advice
    assert changes["007"].advice == now["007"].advice
    assert changes["closed"].advice is changes["opened"].previous_advice is None
    assert not now.changes(as_saved(now, form, tmp_path))


def test_the_result_is_like_any_other():
    then, now = night(TIMES["days"], 0, 0, 400, "a"), night(TIMES["days"], 1, 20, N, "b")
    changes = now.changes(then)
    assert repr(changes).startswith("8 changed, 1 new, 1 gone\nname ")
    assert pickle.loads(pickle.dumps(changes)) == changes
    for result in (changes, now.changes(now)):
        assert result.to_polars().schema["differs"] == pl.List(pl.String)
        assert result.to_polars().columns == list(result.to_pandas())
        assert len(json.loads(json.dumps(result.to_records()))) == len(result)
        assert result._repr_html_()


def test_without_times_or_names_positions_are_compared():
    data = noise(3, 200)
    then = diagnosed_as(data, SHIFT, SHIFT, {})
    now = diagnosed_as(data[:2], {"events": [("level", 100, 0)]}, {"events": [("level", 99, 0)]})
    assert now.changes(then).to_polars().select("name", "change").rows() == [
        (1, "changed"),
        (2, "gone"),
    ]


@pytest.mark.parametrize("form", ["pickle", "csv", "parquet"])
def test_several_ids_keep_their_types_and_tell_series_apart(form, tmp_path):
    def diagnosed(*keys):
        parts = [
            pl.DataFrame({"shop": shop, "a": a, "b": b, "t": range(100), "y": y})
            for shop, a, b, y in keys
        ]
        return quiet(fastur.diagnose, pl.concat(parts), id_col=["shop", "a", "b"])

    first, second = (1, "x / y", "z", noise(100)), (1, "x", "y / z", walks(100))
    then, now = diagnosed(first, second, (2, "p", "q", noise(100))), diagnosed(second, first)
    changes = now.changes(as_saved(then, form, tmp_path)).to_polars()
    assert changes.select("change", "shop", "a", "b").rows() == [("gone", 2, "p", "q")]


def test_a_tuple_in_a_csv_is_never_run(tmp_path):
    found = diagnosed_as(noise(200), SHIFT)
    found.to_pandas().assign(breaks="(exit(1),)").to_csv(tmp_path / "previous.csv")
    with pytest.raises(ValueError, match="is no list"):
        found.changes(tmp_path / "previous.csv")


IDS = [
    {"city": ["Dallas", "Waco"]},
    {"store": [3, 4]},
    {"region": ["north", "north", "south"], "shop": ["a", "b", "a"]},
]


def long_tables(ids, columns=("sold",)):
    """All the ids, and only those that share the first one's first column."""
    parts = [
        pd.DataFrame({**dict(zip(ids, key, strict=True)), "date": TIMES["days"][:100]}).assign(
            **{name: 9 + walks(100, seed=2 * i + j) for j, name in enumerate(columns)}
        )
        for i, key in enumerate(zip(*ids.values(), strict=True))
    ]
    table, heading = pd.concat(parts, ignore_index=True), next(iter(ids))
    return table, table[table[heading] == ids[heading][0]]


@pytest.mark.parametrize("columns", [["sold"], ["sold", "price"]])
@pytest.mark.parametrize("ids", IDS)
def test_a_table_that_shrinks_to_one_id_is_matched_by_it(ids, columns, tmp_path):
    table, fewer = long_tables(ids, columns)
    then = quiet(fastur.diagnose, table)
    now = pickle.loads(pickle.dumps(quiet(fastur.diagnose, fewer)))
    lost = then.names[-len(columns) :].tolist()
    for previous in (then, as_saved(then, "csv", tmp_path)):
        changes = now.changes(previous)
        assert (changes.names.tolist(), set(changes.change)) == (lost, {"gone"})
    back = then.changes(now)
    assert (back.names.tolist(), set(back.change)) == (lost, {"new"})

    with pytest.warns(fastur.FasturWarning, match="an entry in recipes, but no data"):
        carried = fastur.Stationarizer(recipes=then).fit(fewer)
    assert not len(carried.verdicts_)
    assert carried.diagnosis_.names.tolist() == then.names[: -len(columns)].tolist()
    fitted = quiet(fastur.Stationarizer(recipes=then).fit, table)
    expected = fitted.transform(table).loc[fewer.index]
    pd.testing.assert_frame_equal(carried.transform(fewer), expected)
    night = quiet(fitted.update, fewer.groupby(list(ids)).tail(5).assign(remark="checked"))
    pd.testing.assert_frame_equal(night.drop(columns="remark"), expected.loc[night.index])


def test_a_column_of_equal_dicts_is_no_id():
    table = long_tables(IDS[0])[0].assign(extra=[{}] * 200)
    found = fastur.diagnose(table, id_col="city", value_col="sold")
    assert found.names.tolist() == IDS[0]["city"]


@pytest.mark.parametrize("ids", IDS)
def test_a_file_that_shrinks_to_one_id_and_grows_again(cli, tmp_path, ids):
    table, fewer = long_tables(ids)
    table.to_csv(tmp_path / "all.csv", index=False)
    fewer.to_csv(tmp_path / "fewer.csv", index=False)
    cli("diagnose", "all.csv", "-o", "saved.csv")
    lost = pd.read_csv(tmp_path / "saved.csv")["name"].iloc[-1]
    for file, change in (("fewer.csv", "gone"), ("all.csv", "new")):
        cli("diagnose", file, "--since", "saved.csv", "--save", "saved.csv", "-o", "news.csv")
        news = pd.read_csv(tmp_path / "news.csv")
        assert news[["name", "change"]].to_numpy().tolist() == [[lost, change]]


def test_a_file_of_release_0_3_is_compared_as_far_as_it_goes(tmp_path):
    frame = pd.DataFrame(noise(3, N).T, TIMES["days"], ["a", "b", "c"])
    year = {"wave": 365.25, "harmonics": 1}
    now = diagnosed_as(frame, year | SHIFT, {"events": [("shock", 9, 0.9)]}, SHIFT)
    header = "name,trend,log,seasonal_differences,differences,degree,drift,outliers,probability"
    header += ",ambiguous,doubt,nobs,status,periods,breaks,break_times,advice"
    same = 'none,false,0,0,0,false,0,1.0,false,"",400,ok'
    rows = [f"a,{same},365,50,2020-04-12T00:00:00,A.", f"b,{same},,,,B.", f"c,{same},,,,C."]
    (tmp_path / "old.csv").write_text("\n".join([header, *rows, ""]))
    (change,) = now.changes(tmp_path / "old.csv")
    assert (change.names, change.differs, change.previous_advice) == ("c", ("breaks",), "C.")


def test_positions_and_times_of_shocks_and_outliers():
    y = pd.Series(noise(N), TIMES["days"])
    recipe = {"events": EVENTS, "outliers": [7, 200]}
    found, undated = diagnosed_as(y, recipe), diagnosed_as(y.to_numpy(), recipe)
    assert (
        (found.shocks, found.outlier_at)
        == (undated.shocks, undated.outlier_at)
        == ((150,), (7, 200))
    )
    assert found.break_kinds == ("level", "slope", "level")
    assert found.shock_times + found.outlier_times == tuple(y.index[[150, 7, 200]])
    assert undated.shock_times == undated.outlier_times == ()
    row = found.to_polars().row(0, named=True)
    assert (row["shocks"], row["outlier_times"]) == ([150], list(y.index[[7, 200]]))


@pytest.mark.parametrize(
    ("recipe", "periods", "words"),
    [
        (RECIPES["tide"], (24, 12.42), "wave (period 12.42)"),
        ({"wave": 8766.0, "harmonics": 1}, (8766,), "wave (period 8766)"),
        ({"differences": 1, "degree": 1}, (), "Difference once, and then subtract a straight line"),
        ({"untested": 365.25}, (), "Model as is. Too short to test for a season of period 365.25."),
    ],
)
def test_the_words_of_a_recipe(recipe, periods, words):
    found = diagnosed_as(noise(2, N), recipe, {"wave": 12.04, "harmonics": 1})
    assert repr(found[0].periods) == repr(periods)
    assert words in found[0].advice
    assert "period 12.04" in found[1].advice
    assert found.to_pandas()["untested_period"].tolist() == [recipe.get("untested", 0), 0]
    assert ("1 too short to test" in found.summary()) == ("untested" in recipe)


def test_classify_and_diagnose_agree_on_the_airline_passengers(cli):
    air = fastur.datasets.air_passengers()
    verdict = fastur.classify(air, period=12)
    assert verdict.kind == verdict.trend == fastur.diagnose(air, period=12).trend == "stochastic"
    assert (verdict.order, verdict.differences, verdict.seasonal_differences) == (0, 0, 1)
    assert "stationary" not in repr(verdict) + verdict.summary()
    shown = cli("classify", fastur.datasets.path("air_passengers"), "--format", "table").out
    assert "stationary" not in shown
    assert verdict.drift
    assert "keep a constant for the drift" in verdict.advice
    assert verdict.probabilities["stochastic 0"] == verdict.probability
    assert verdict.probabilities["stationary"] == 0
    assert sum(verdict.probabilities.values()) == pytest.approx(1)
    assert verdict.to_pandas()["probability_stochastic_0"].item() == verdict.probability
    assert "diagnose has that recipe" in repr(verdict)
    assert "diagnose has" not in repr(fastur.classify(air, period=12, log="auto"))
    written = fastur.models.Verdict(verdict.kind, verdict.order, seasonality=verdict.seasonality)
    models = [fastur.models.fit(air, each, period=12, arma=(0, 0)) for each in (verdict, written)]
    assert models[0].forecast(3).mean.tolist() == models[1].forecast(3).mean.tolist()


def write_panel(path, names, stop):
    t = np.arange(stop)
    values = {name: noise(200, seed=i)[:stop] for i, name in enumerate(names)}
    values[names[-2]] += 9 * (t >= 150)
    frame = pd.DataFrame(values, TIMES["days"][:stop])[stop - 140 :].melt(ignore_index=False)
    frame.rename(columns={"variable": "store", "value": "sold"}).to_csv(path)


@pytest.mark.parametrize("suffix", ["csv", "parquet", "json"])
def test_a_nightly_command(cli, tmp_path, monkeypatch, suffix):
    saved, stores = f"recipes.{suffix}", [f"={i}" for i in range(9)]
    write_panel(tmp_path / "sales.csv", [*stores, "closed"], 140)
    cli("diagnose", "sales.csv", "--period", "none", "-o", saved)
    write_panel(tmp_path / "sales.csv", [*stores, "opened"], 170)
    monkeypatch.setattr(source, "TEXT_IN_A_PIECE", 10_000)
    monkeypatch.setattr(source, "CELLS_IN_A_PIECE", 1000)
    shown = cli("diagnose", "sales.csv", "--period", "none", "--since", saved, "--format", "table")
    assert "level shift at 2020-05-30" in shown.out
    run = cli("diagnose", "sales.csv", "--period", "none", "--since", saved, "--save", saved)
    assert run.frame.select("store", "change", "differs").rows() == [
        ("'=8", "changed", "breaks"),
        ("opened", "new", None),
        ("closed", "gone", None),
    ]
    assert "10 series" in run.err
    cli("diagnose", "sales.csv", "--period", "none", "-o", f"plain.{suffix}")
    read = getattr(pl, f"read_{suffix}")
    assert read(tmp_path / saved).equals(read(tmp_path / f"plain.{suffix}"))
    again = cli("diagnose", "sales.csv", "--period", "none", "--since", saved)
    assert (again.code, len(again.frame)) == (0, 0)


def test_what_the_command_refuses_leaves_the_saved_result(cli, tmp_path):
    air = fastur.datasets.path("air_passengers")
    cli("diagnose", air, "-o", "r.csv")
    cli("classify", air, "-o", "verdicts.csv")
    cli("diagnose", air, "--window", 140, "-o", "windows.csv")
    before = (tmp_path / "r.csv").read_bytes()
    (tmp_path / "cut.csv").write_bytes(before[:-9])
    (tmp_path / "cut.parquet").write_bytes(b"PAR1 and no more")
    for words, cause in {
        "--since r.csv -o r.csv": "is the input",
        "--since r.csv --save x.csv -o x.csv": "the same file",
        "--since r.csv --save r.csv --columns none": "none",
        "--since r.csv --window 50": "--window",
        "--save r.csv": "goes with --since",
        "--since verdicts.csv": "not a result of diagnose",
        "--since windows.csv": "each window",
        "--since cut.csv": "not a whole result",
        "--since cut.parquet": "not a whole result",
        "--since absent.csv": "absent.csv",
    }.items():
        run = cli("diagnose", air, *words.split())
        assert run.code != 0
        assert cause in run.err
    assert (tmp_path / "r.csv").read_bytes() == before
    with pytest.raises(TypeError, match="previous must be"):
        quiet(fastur.diagnose, noise(50)).changes(fastur.kpss(noise(50)))


def test_outliers_are_found_where_they_are_however_the_work_is_divided(monkeypatch):
    frame = pd.DataFrame(noise(3, N).T, TIMES["days"], ["none", "one", "three"])
    frame.iloc[100, 1] = frame.iloc[[30, 200, 300], 2] = 25
    frame = frame.drop(frame.index[10])
    found = fastur.diagnose(frame, period=None)
    assert found.outlier_at.tolist() == [(), (99,), (29, 199, 299)]
    assert found["one"].outlier_times == (TIMES["days"][100],)
    assert found[["one"]] == fastur.diagnose(frame[["one"]], period=None)
    assert found[:1].to_polars().equals(fastur.diagnose(frame[["none"]], period=None).to_polars())
    parts = [fastur.diagnose(frame[[name]], period=None) for name in frame]
    assert concatenate(parts, list(frame)) == found
    windows = joined([dict(part._columns) for part in parts])
    assert windows["_outlier_at"].tolist() == found._columns["_outlier_at"].tolist()


def test_a_season_that_could_not_be_tested_is_named():
    months = pd.date_range("2020", periods=18, freq="MS")
    found = fastur.diagnose(pd.Series(noise(18), months))
    assert found.untested_period == 12
    assert "Too short to test for a season of period 12." in found.advice


@pytest.mark.parametrize("blank", ["\n\n", "  \n", ",,,\n"])
def test_blank_rows_of_a_saved_file_are_no_series(blank, tmp_path):
    diagnosis = fastur.diagnose(fastur.datasets.nelson_plosser())
    header, rows = diagnosis.to_pandas().to_csv(index=False).split("\n", 1)
    (path := tmp_path / "saved.csv").write_text(f"{header}\n{blank}{rows}{blank}")
    assert len(diagnosis.changes(path)) == 0
    path.write_text(path.read_text().replace(",", ";"))
    with pytest.raises(ValueError, match="must have the separators"):
        diagnosis.changes(path)
