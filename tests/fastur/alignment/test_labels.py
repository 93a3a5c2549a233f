"""Series are matched by their labels, and by position only where nothing says otherwise."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from tests.support import noise, walks

X = 3 * walks(150, seed=1)
Y = X + noise(150, seed=5, ar=0.8)
STEPS = np.arange(150)
INDEXES = {
    "row numbers": (pd.RangeIndex(150), pd.RangeIndex(150)),
    "years": (pd.Index(1850 + STEPS), pd.Index(1850.0 + STEPS)),
    "years, one named": (pd.Index(1850 + STEPS, name="year"), pd.Index(1850 + STEPS)),
    "years of two widths": tuple(
        pd.Index(1850 + STEPS, kind, name="year") for kind in ("i4", "i8")
    ),
    "durations in two units": tuple(pd.to_timedelta(STEPS, "s").as_unit(u) for u in ("s", "ns")),
}
TOGETHER = {
    "engle_granger": lambda y, x: fastur.engle_granger(y, x).stat,
    "phillips_ouliaris": lambda y, x: fastur.phillips_ouliaris(y, [x]).stat,
    "johansen": lambda y, x: fastur.johansen({"y": y, "x": x}).to_polars()["nobs"].to_numpy(),
    "pairs": lambda y, x: fastur.pairs([y, x]).stat,
    "rolling": lambda y, x: fastur.rolling({"y": y, "x": x}, "pairs", window=100, step=9).stat,
}


@pytest.mark.parametrize("kind", INDEXES)
@pytest.mark.parametrize("name", TOGETHER)
def test_series_meet_on_their_labels(kind, name):
    y, x = pd.Series(Y, INDEXES[kind][0]).iloc[10:], pd.Series(X, INDEXES[kind][1]).iloc[:-10]
    assert_allclose(TOGETHER[name](y, x), TOGETHER[name](Y[10:-10], X[10:-10]))


@pytest.mark.parametrize("kind", INDEXES)
def test_a_panel_and_a_spread_do_too(kind):
    y, x = pd.Series(Y, INDEXES[kind][0]).iloc[10:], pd.Series(X, INDEXES[kind][1]).iloc[:-10]
    padded = np.array([np.where(STEPS < 10, np.nan, Y), np.where(STEPS < 140, X, np.nan)])
    found, expected = (
        fastur.panel_test(data, "ips", pvalues="finite") for data in ([y, x], padded)
    )
    assert found.cd_stat == pytest.approx(expected.cd_stat)
    result = fastur.engle_granger(y, x)
    for spread in (
        result.spread(),
        result.spread(y, x.to_frame())[:],
        fastur.pairs([y, x])[0].spread(),
    ):
        assert len(spread) == 130
    assert_array_equal(result.spread().index, y.index[:130])
    assert_allclose(result.spread(), fastur.engle_granger(Y[10:-10], X[10:-10]).spread())


def test_a_dropped_row_and_years_that_fall():
    years, kept = 1850 + STEPS, np.delete(STEPS, [20, 90])
    found = fastur.engle_granger(pd.Series(Y).drop(20), pd.Series(X).drop(90).to_frame())
    assert found.stat == fastur.engle_granger(Y[kept], X[kept]).stat
    y, x = pd.Series(Y, years)[::-1], pd.Series(X, years)
    assert fastur.engle_granger(y, x).stat == fastur.engle_granger(Y, X).stat
    assert fastur.pairs([y, x]).stat == fastur.pairs([Y, X]).stat


def test_the_groups_of_one_long_table_go_by_position():
    groups = [pd.Series(Y), pd.Series(X, 150 + STEPS)]
    assert fastur.engle_granger(*groups).stat == fastur.engle_granger(Y, X).stat


DAYS = pd.date_range("2020", periods=160)
HOURS = pd.date_range("2020", periods=150, freq="h")


@pytest.mark.parametrize(
    ("series", "message"),
    [
        ([pd.Series(Y), pd.Series(X).sample(frac=1, random_state=0)], "nor rising numbers"),
        ([pd.Series(Y).add_prefix("a"), pd.Series(X).add_prefix("b")], "nor rising numbers"),
        ([pd.Series(Y, DAYS[:150]), pd.Series(X, DAYS[10:]), X], "same kind of index"),
        ([pd.Series(Y, HOURS), pd.Series(X, HOURS.tz_localize("Asia/Tokyo"))], "have a zone"),
    ],
)
@pytest.mark.parametrize("test", [fastur.pairs, fastur.johansen, fastur.panel_test])
def test_what_cannot_be_matched_is_refused(test, series, message):
    with pytest.raises(ValueError, match=message):
        test(series)


@pytest.mark.parametrize("first", [Y, pd.Series(Y, DAYS[:150])])
@pytest.mark.parametrize("test", [fastur.pairs, fastur.johansen])
def test_series_of_unequal_lengths_with_no_times_are_refused(test, first):
    with pytest.raises(ValueError, match="differ in length"):
        test([first, X[:-10]])


def test_a_panel_test_aligns_them_where_they_move_together():
    with pytest.warns(fastur.FasturWarning, match="at their last points"):
        found = fastur.panel_test([Y, X[10:]], "fisher", pvalues="finite")
    padded = [Y, np.where(STEPS < 10, np.nan, X)]
    assert found.pvalue == fastur.panel_test(padded, "fisher", pvalues="finite").pvalue
    assert found.cd_stat > 3
