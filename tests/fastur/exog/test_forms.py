"""What users pass as `exog`, and where they pass it."""

import datetime as dt
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from fastur import terms
from tests.support import noise, quiet, walks

OUTSIDE = "break_outside"
N, AT = 60, 22
STEP = np.arange(N) >= AT
Y = walks(N) + 5 * STEP
OTHER = noise(N, seed=1)
QUARTERS = pd.date_range("1985", periods=N, freq="QS")  # the break is in 1990Q3
SERIES = pd.Series(Y, QUARTERS)
NELSON_PLOSSER = fastur.datasets.path("nelson_plosser")


def adf(data, exog, **options):
    return fastur.adf(data, **{"exog": exog, "lags": 1, "pvalues": "finite"} | options)


@pytest.mark.parametrize(
    "at",
    [
        *(AT, np.int32(AT), "1990Q3", "1990-07", "July 1990", "1990-05-17", 1990.5),
        *(dt.date(1990, 7, 1), pd.Timestamp("1990-07-01"), np.datetime64("1990-07")),
        pd.Period("1990Q3"),
    ],
    ids=repr,
)
def test_a_date_in_any_form(at):
    assert adf(SERIES, terms.step(at)).stat == adf(Y, STEP).stat


@pytest.mark.parametrize(
    ("index", "at"),
    [
        (QUARTERS.to_period(), "1990Q3"),
        (pd.date_range("1985", periods=N, freq="QE"), "1990Q3"),
        (pd.date_range("1968", periods=N, freq="YE"), 1990),
        *((pd.Index(range(1968, 2028), name="year"), at) for at in (1990, "1990", "1989-06", AT)),
        (pd.Index(range(100, 160), name="t"), 122),
        (pd.bdate_range("2024-01-04", periods=N), "2024-02-03"),
        (pd.date_range("2024-07", periods=N, freq="h", tz="Europe/Oslo"), "2024-07-01 22:00"),
        (pd.date_range("2024-07", periods=N, freq="h", tz="Europe/Oslo"), "2024-07-01T20:00Z"),
        (pd.date_range("2024-07", periods=N, tz="America/Lima"), "2024-07-23"),
        (pd.timedelta_range(0, periods=N, freq="s"), pd.Timedelta(seconds=AT)),
    ],
)
def test_times_of_any_kind(index, at):
    assert adf(pd.Series(Y, index), terms.step(at)).stat == adf(Y, STEP).stat


def test_arrays_frames_and_lists():
    longer = pd.date_range("1984", periods=N + 8, freq="QE")
    frame = pd.DataFrame({"a": STEP, "b": OTHER}, QUARTERS)
    padded = pd.DataFrame(np.pad(frame.to_numpy(float), ((4, 4), (0, 0))), longer, ["a", "b"])
    expected = adf(Y, [terms.step(AT), OTHER]).stat
    forms = [
        *(frame, padded, padded[::-1], frame.reset_index(drop=True), frame.to_numpy(float)),
        *(pl.from_pandas(padded.reset_index(names="date")), dict(frame.items())),
        *([STEP.tolist(), padded["b"]], (terms.step("1990Q3"), [frame[["b"]]])),
    ]
    assert [adf(SERIES, exog).stat for exog in forms] == [expected] * len(forms)
    assert adf(SERIES, []) == adf(SERIES, None)


def test_one_date_is_another_position_in_each_series():
    parts = {"whole": SERIES, "late": SERIES[10:], "ended": SERIES[:AT], "after": SERIES[AT:]}
    wide = pd.DataFrame(parts)
    long = wide.rename_axis("date").melt(ignore_index=False, var_name="id").dropna().reset_index()
    expected = [adf(Y, STEP).pvalue, adf(Y[10:], STEP[10:]).pvalue, np.nan, np.nan]
    for data in (parts, wide, long):
        with pytest.warns(fastur.FasturWarning, match=f"2 {OUTSIDE}"):
            result = adf(data, terms.step("1990Q3"))
        assert result.status.tolist() == ["ok", "ok", OUTSIDE, OUTSIDE]
        assert_array_equal(result.pvalue, expected)
        assert_array_equal(quiet(adf, data, STEP).pvalue, expected)
    assert_array_equal(quiet(adf, wide.to_numpy().T, terms.step(AT)).pvalue, expected)
    with pytest.raises(ValueError, match="another time in each"):
        adf(parts, terms.step(AT))
    with pytest.warns(fastur.FasturWarning, match="no times, so a number"):
        assert adf(Y, terms.step(1990)).status == OUTSIDE


def test_series_of_two_frequencies():
    months = pd.Series(walks(180), pd.date_range("1985", periods=180, freq="MS"))
    frame = pd.DataFrame({"monthly": months, "quarterly": SERIES})
    for exog in (terms.step("1990Q3"), frame.index >= "1990-07"):
        assert adf(frame, exog)["quarterly"].stat == adf(Y, STEP).stat


@pytest.mark.parametrize("missing", ["auto", "drop", "interpolate"])
def test_a_nan_and_an_absent_row_mean_the_same(missing):
    holed = SERIES.copy()
    holed.iloc[[7, AT - 1, 40]] = np.nan
    other = pd.Series(OTHER, QUARTERS)
    for exog in ([terms.step("1990Q3"), terms.seasons(4)], other.where(holed.notna())):
        blank, absent = (adf(data, exog, missing=missing) for data in (holed, holed.dropna()))
        assert (blank.status, blank.gaps) == ("ok", 3)
        assert_allclose(blank.stat, absent.stat, 1e-9)
    assert quiet(adf, holed, STEP, missing="flag").status == "missing"


@pytest.mark.parametrize("missing", ["auto", "drop"])
def test_gaps_smear_neither_a_jump_nor_a_season(missing):
    holed = walks(N)
    holed[[7, AT - 1, AT, 40]] = np.nan
    effects = 50 * STEP + np.resize([30, -10, 5, -25], N)
    exog = [terms.step(AT), terms.seasons(4)]
    plain, moved = (fastur.kpss(y, exog=exog, missing=missing) for y in (holed, holed + effects))
    assert_allclose(moved.stat, plain.stat, 1e-6)


FRAME = pd.DataFrame({"oil": OTHER}, QUARTERS)


@pytest.mark.parametrize(
    ("exog", "words"),
    [
        (FRAME.assign(const=1), "'const' is collinear with the trend"),
        (FRAME.assign(twice=2 * OTHER), "'twice' is collinear"),
        (FRAME.assign(never=0), "'never' is all zeros"),
        ([terms.step(AT), STEP], "'column 1' is collinear"),
        (np.eye(4)[np.arange(N) % 4], "'column 3' is collinear"),
        (OTHER[1:], "'column 0' has 59 rows"),
        (FRAME[2:], "'oil' has no value at 1985-01-01"),
        (FRAME.shift(), "'oil' has no value"),
        (FRAME.assign(oil=np.where(STEP, np.inf, OTHER)), "'oil' is infinite at 1990-07-01"),
        (FRAME.set_index(pd.Index(range(1950, 2010), name="year")), "'oil' is not aligned"),
        (FRAME.assign(word="x"), "'word' holds no numbers"),
        (terms.step(-1), "whole position"),
    ],
)
def test_bad_regressors_are_named(exog, words):
    with pytest.raises(ValueError, match=words):
        adf(SERIES, exog)


def test_other_refusals():
    days = pd.Series(walks(3000), pd.date_range("2000", periods=3000))
    labelled = pd.Series(Y, range(5, 65)), pd.Series(OTHER, range(6, 66))
    refusals = {
        "year or at a position": lambda: adf(days, terms.step(2005)),
        "no times of that kind": lambda: adf(Y, terms.step("1990Q3")),
        "another index": lambda: adf(*labelled),
        "differ in length": lambda: adf([Y, Y[1:]], STEP),
        "day or the month": lambda: terms.step("01/02/1990"),
        "no date": lambda: terms.ramp("soon"),
        "one date or position": lambda: terms.pulse([1, 2]),
        "positive number": lambda: terms.fourier(0),
        "'asymptotic'": lambda: adf(Y, STEP, pvalues="asymptotic"),
        "'bootstrap'": lambda: adf(Y, STEP, pvalues="bootstrap"),
        "phi1": lambda: adf(Y, STEP, statistic="phi1"),
        "dfgls": lambda: fastur.critical_values("dfgls", N - 1, exog=STEP),
        "lies outside": lambda: fastur.simulate_null("adf", 20, exog=terms.step(AT)),
        "with exog, nobs": lambda: fastur.critical_values("adf", np.inf, exog=terms.fourier(1)),
    }
    for words, call in refusals.items():
        with pytest.raises(ValueError, match=words):
            call()
    with pytest.raises(TypeError, match="a term such as"):
        adf(Y, "1990Q3")


def test_a_result_names_its_regressors_and_pickles():
    exog = [terms.step("1990Q3"), FRAME]
    result = adf(SERIES, pickle.loads(pickle.dumps(exog)))
    assert result.options["exog"] == ("step('1990-07-01')", "oil")
    assert pickle.loads(pickle.dumps(result)) == result
    assert b"fastur._" not in pickle.dumps([result, exog[0]])
    assert "exog" not in fastur.adf(Y).options


@pytest.mark.parametrize("data", [Y, SERIES], ids=["array", "dated"])
@pytest.mark.parametrize("exog", [terms.step(AT), STEP], ids=["term", "numbers"])
def test_each_window_has_the_break_in_its_own_place(data, exog):
    options = {"window": 30, "step": 10, "lags": 1, "pvalues": "finite", "exog": exog}
    windows = [slice(start, start + 30) for start in (0, 10, 20)]
    rolled = quiet(fastur.rolling, data, **options)
    assert_array_equal(rolled.pvalue, [*(adf(Y[w], STEP[w]).pvalue for w in windows), np.nan])
    options |= {"x": data * 0 + OTHER.cumsum(), "stationary": "test"}
    rolled = quiet(fastur.rolling, data, fastur.engle_granger, **options)
    alone = (
        fastur.engle_granger(Y[w], OTHER.cumsum()[w], lags=1, exog=STEP[w], stationary="test").stat
        for w in windows
    )
    assert_array_equal(rolled.stat, [*alone, np.nan])


def test_a_regression_on_the_times_that_gaps_leave():
    x = pd.Series(OTHER.cumsum(), QUARTERS)[3:].drop(QUARTERS[[9, 10]])
    kept = QUARTERS.isin(x.index)
    options = {"lags": 1, "pvalues": "finite"}
    expected = fastur.engle_granger(Y[kept], x.to_numpy(), exog=STEP[kept], **options)
    for exog in (terms.step("1990Q3"), terms.step(AT), STEP):
        result = fastur.engle_granger(SERIES, x, exog=exog, **options)
        assert (result.stat, result.pvalue) == (expected.stat, expected.pvalue)
    assert_allclose(result.spread().dropna(), expected.spread())
    with pytest.raises(ValueError, match="had exog"):
        result.spread(SERIES, x)


@pytest.mark.parametrize("exog", [terms.step("1990Q3"), STEP], ids=["term", "numbers"])
def test_a_report_differences_its_regressors(exog):
    table = fastur.report(SERIES, {"adf": {"lags": 1}}, "c", exog=exog, pvalues="finite")
    assert table.results["ADF", 0].stat == adf(Y, STEP).stat
    assert_allclose(table.results["ADF", 1].stat, adf(np.diff(Y), terms.pulse(AT - 1)).stat)
    assert "allowing for" in str(table)


def test_the_command_line(cli, tmp_path):
    path, other = tmp_path / "data.csv", tmp_path / "oil.csv"
    frame = FRAME.assign(y=Y, x=walks(N, seed=2)).rename_axis("date")
    frame.to_csv(path)
    frame[["oil"]].to_csv(other)
    exog = [terms.step("1990Q3"), FRAME]
    expected = adf(frame[["y", "x"]], exog)
    flags = "--lags", 1, "--pvalues", "finite"
    for more in (["step=1990Q3,oil"], ["step=22", "--exog", other, "--columns", "y,x"]):
        found = cli("test", "adf", path, *flags, "--exog", *more).frame
        assert found["name"].to_list() == ["y", "x"]
        assert_allclose(found["pvalue"], expected.pvalue)
    system = fastur.johansen(frame[["y", "x"]], lags=1, period=4, exog=exog, pvalues="finite")
    found = cli("johansen", path, *flags, "--period", 4, "--exog", "step=1990Q3,oil").frame
    assert_allclose(found["trace_0"], system.trace[0])
    assert "allowing for step" in cli("report", path, "--tests", "pp", "--exog", "step=22").out
    found = cli("tables", "show", "adf", "--nobs", 59, "--exog", "step=22").frame
    assert_allclose(found["5%"], fastur.critical_values("adf", 59, exog=STEP)[0.05], 1e-3)
    refused = cli("test", "adf", path, "--exog", "gas")
    assert refused.code == 2
    assert "gas" in refused.err


@pytest.mark.parametrize(("value", "cause"), [(np.inf, "is infinite"), (np.nan, "has no value")])
def test_a_dummy_that_is_not_finite_is_not_just_called_zero(value, cause):
    with pytest.raises(ValueError, match=f"'oil' {cause} at 1990-07-01"):
        adf(SERIES, {"oil": np.where(STEP, value, 0)})


def test_a_dict_of_what_are_no_numbers():
    with pytest.raises(TypeError, match="terms in a list"):
        adf(Y, {"oil": terms.step(AT)})
    with pytest.raises(TypeError, match="'oil' must hold real numbers"):
        adf(Y, {"oil": object()})


def ragged(count):
    """Each series starts a day later than the one before."""
    values = walks(count, count + N).T.copy()
    values[np.triu_indices(count, 1)] = np.nan
    return pd.DataFrame(values, pd.date_range("2000", periods=len(values), name="date"))


def test_minutes_of_simulation_are_refused_at_once():
    data = ragged(120)
    step = terms.step(data.index[-20])
    calls = [
        lambda: fastur.adf(data, exog=step),
        lambda: fastur.report(data, exog=step, trend="c"),
        lambda: fastur.engle_granger(data.iloc[:, 1:], data[0], exog=step),
        lambda: fastur.johansen(data, baskets=[(0, i) for i in range(1, 120)], exog=step),
        lambda: fastur.rolling(walks(400), fastur.adf, window=150, exog=terms.step(200)),
    ]
    for call in calls:
        with pytest.raises(ValueError, match="progress=True"):
            call()


def test_a_progress_bar_lifts_the_limit_on_simulations(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("fastur._exog.timetable._MOST_DESIGNS_UNSEEN", 2)
    data = ragged(3).add_prefix("s")
    step = terms.step("2000-02-01")
    found = adf(data, step, progress=True).pvalue
    assert_array_equal(found[:2], adf(data.iloc[:, :2], step).pvalue)
    data.to_csv(path := tmp_path / "ragged.csv")
    flags = "--lags", 1, "--pvalues", "finite", "--exog", "step=2000-02-01"
    assert "--progress" in cli("test", "adf", path, *flags).err
    assert_allclose(cli("test", "adf", path, *flags, "--progress").frame["pvalue"], found)


def test_a_column_may_be_named_in_another_case(cli, tmp_path):
    frame = pd.DataFrame({"date": QUARTERS, "value": Y, "Oil": noise(N)})
    frame.to_csv(path := tmp_path / "wide.csv", index=False)
    command = "test", "adf", path, "--lags", 1, "--pvalues", "finite", "--exog"
    found = cli(*command, "oil").frame
    assert found["name"].to_list() == ["value"]
    assert found.equals(cli(*command, "Oil").frame)


def test_a_column_of_a_long_file_is_no_shared_regressor(cli, tmp_path):
    parts = [
        pd.DataFrame({"id": name, "date": QUARTERS, "value": Y, "oil": noise(N, seed=seed)})
        for seed, name in enumerate("ab")
    ]
    pd.concat(parts).to_csv(path := tmp_path / "long.csv", index=False)
    assert "--exog oil is a series for each id" in cli("test", "adf", path, "--exog", "oil").err
