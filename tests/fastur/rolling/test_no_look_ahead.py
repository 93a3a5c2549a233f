"""A window depends on no later row, and no result on a series that is not in it."""

import functools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from tests.support import assert_identical, fields, noise, quiet, walks

WINDOW = 60
FORMS = ["blank", "absent", "every day", "months", "undated"]


def market(seed, form, weekends=True):
    """Holidays, a late listing, short halts, and at the end a long halt and open weekends."""
    rng = np.random.default_rng(seed)
    times = pd.bdate_range("2020", periods=200)
    times = times.append(pd.date_range(times[-1], periods=101, freq="D" if weekends else "B")[1:])
    if form == "months":
        times = pd.date_range("1990", periods=300, freq="MS")
    frame = pd.DataFrame(walks(4, 300, seed=seed).T, times, list("abcd"))
    frame["b"] = frame.a + noise(300, seed=seed + 1, ar=0.5)
    frame.iloc[rng.choice(np.arange(5, 300), 9)] = np.nan
    frame.iloc[: rng.integers(20, 50), 3] = np.nan
    for column, length in ((0, 3), (2, 14), (2, 30)):
        frame.iloc[rng.integers(70, 190) + np.arange(length), column] = np.nan
    frame.iloc[175:195, 0] = np.nan
    return frame.asfreq("D") if form == "every day" else frame


def in_form(frame, form):
    if form == "absent":
        return {name: frame[name].dropna() for name in frame}
    return {name: frame[name].to_numpy() for name in frame} if form == "undated" else frame


def without_unit(result):
    """A flagged window has no slope, and names the unit of the whole series."""
    columns = fields(result)
    if "per" in columns:
        columns["per"] = np.where(result.status == "ok", columns["per"], "")
    return columns


def of_each(test, **options):
    return lambda data, **shape: fastur.rolling(data, test, **shape, **options)


def of_a_on_c(test, **options):
    return lambda data, **shape: fastur.rolling(data["a"], test, x=data["c"], **shape, **options)


ROLLED = {
    **{name: of_each(name) for name in ("adf", "kpss", "variance_ratio", "long_memory", "gsadf")},
    **{name: of_each(name) for name in ("trend_slope", "diagnose", "pairs", "johansen")},
    "pairs with a trend": of_each("pairs", trend="ct"),
    "pairs interpolated": of_each("pairs", missing="interpolate"),
    "baskets": of_each("johansen", baskets=3),
    "engle_granger": of_a_on_c("engle_granger", trend="ct"),
    "bounds_test": of_a_on_c("bounds_test"),
    "long_run": of_a_on_c("long_run", trend="ct"),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", ROLLED)
def test_cutting_the_data_changes_no_earlier_window(name, form):
    seed = 10 * list(ROLLED).index(name) + FORMS.index(form)
    # The length of the cycle that seasonal dummies may have is that of the whole calendar.
    frame = market(seed, form, weekends=name not in ("johansen", "baskets", "bounds_test"))
    roll = functools.partial(quiet, ROLLED[name], window=WINDOW, step=7, expanding=seed % 4 == 3)
    whole = roll(in_form(frame, form))
    for share in np.random.default_rng(seed).uniform([0.4, 0.6, 0.85], [0.6, 0.67, 1]):
        early = frame[: int(share * len(frame))]
        found = roll(in_form(early, form))
        expected = whole[whole.end <= found.end.max()]
        assert_identical(without_unit(expected), without_unit(found))
    assert (found.status == "ok").any()


@pytest.mark.parametrize("form", ["blank", "absent", "undated"])
def test_cutting_a_panel_s_data_changes_no_earlier_window(form):
    y, x = market(3, form), market(4, form)[["d", "c", "a"]]  # and a unit that x lacks

    def rolled(rows):
        options = {"window": 100, "step": 60, "trend": "ct", "pvalues": "finite"}
        data, regressors = in_form(y[:rows], form), in_form(x[:rows], form)
        return quiet(fastur.rolling, data, "westerlund", x=regressors, **options)

    early = rolled(170)
    assert early.status.tolist() == ["ok", "ok"]
    assert_identical(rolled(300)[:2], early)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_a_pair_s_windows_do_not_depend_on_a_third_series(trend, form):
    frame = market(1, form)

    def rolled(names):
        data = in_form(frame[names], form)
        rows = quiet(fastur.rolling, data, "pairs", window=WINDOW, trend=trend)["a", "b"]
        return rows[rows.status == "ok"].to_pandas().drop(columns="adjusted_pvalue")

    alone = rolled(["a", "b"])
    assert len(alone) > 150
    pd.testing.assert_frame_equal(rolled(list("cadb")), alone, check_exact=True)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_a_halt_changes_no_other_series_plain_result(trend, form):
    halted = market(2, form)[["a", "b", "c"]]
    trading = halted.assign(c=halted.c.interpolate().where(halted.b.notna()))

    def results(frame):
        data = in_form(frame, form)
        each = fastur.adf, fastur.kpss, fastur.trend_slope, fastur.diagnose, fastur.long_memory
        found = [quiet(test, data)[["a", "b"]].to_pandas() for test in each]
        others = {name: data[name] for name in "ac"} if isinstance(data, dict) else data[["a", "c"]]
        for test in (fastur.engle_granger, fastur.long_run):
            found.append(quiet(test, others, data["b"], trend=trend)[["a"]].to_pandas())
        for test in (fastur.pairs, functools.partial(fastur.johansen, baskets=2)):
            rows = quiet(test, data, trend=trend)["a", "b"].to_pandas()
            found.append(rows.drop(columns="adjusted_pvalue"))
        return found

    for found, expected in zip(results(halted), results(trading), strict=True):
        pd.testing.assert_frame_equal(found, expected, check_exact=True)


@pytest.mark.parametrize("form", ["blank", "undated"])
def test_a_pair_is_tested_only_while_both_series_fill_the_window(form):
    frame = pd.DataFrame(walks(3, 200).T, pd.bdate_range("2020", periods=200), list("abc"))
    frame.iloc[:70, 1] = frame.iloc[170:, 1] = np.nan
    with pytest.warns(fastur.FasturWarning, match="without 60 values"):
        result = fastur.rolling(in_form(frame, form), "pairs", window=60, stationary="test")
    rows = result["a", "b"]
    assert_array_equal(np.flatnonzero(rows.status == "ok") + 59, np.arange(129, 170))
    assert set((rows.nobs + rows.lags + 1)[rows.status == "ok"]) == {60}


def test_a_pair_keeps_its_way_round():
    x = walks(200, seed=3)
    y = 3 * x + walks(200, seed=4)
    options = {"window": 60, "step": 5, "stationary": "test"}
    result = fastur.rolling({"b": x, "a": y}, "pairs", **options)
    assert set(result.first) == {"a"}
    one_way = fastur.rolling(y, "engle_granger", x=x, **options)
    for name in ("slope", "intercept", "half_life"):
        assert_array_equal(getattr(result, name), getattr(one_way, name))
    other_way = fastur.rolling(x, "engle_granger", x=y, **options)
    assert (other_way.stat < one_way.stat).any()
    assert_allclose(result.stat, np.minimum(one_way.stat, other_way.stat))
