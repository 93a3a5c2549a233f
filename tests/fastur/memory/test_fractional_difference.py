import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from fastur import fractional_difference
from tests.fastur.memory import naive
from tests.support import quiet, walks


@pytest.mark.parametrize("d", [-1.5, -1, -0.3, 0.4, 0.5, 0.999, 1.3, 2.6])
@pytest.mark.parametrize("n", [1, 2, 64, 301])
def test_it_equals_the_binomial_series_and_is_undone(d, n):
    y = 10 + walks(n)
    found = fractional_difference(y, d, before="zero")
    assert_allclose(found, naive.fractional_difference(y, d), 1e-10, 1e-11)
    assert_allclose(fractional_difference(found, -d, before="zero"), y, 1e-8)


def test_whole_orders_are_exact():
    y = walks(50)
    assert_array_equal(fractional_difference(y, 0), y)
    assert_array_equal(fractional_difference(y, 1), np.r_[0, np.diff(y)])
    assert_array_equal(fractional_difference(y, -1), y.cumsum())


def test_from_the_first_value_the_level_is_of_no_account():
    y = walks(80)
    expected = naive.fractional_difference(y - y[0], 0.4)
    assert_allclose(fractional_difference(y + 1000, 0.4, before="first"), expected, atol=1e-10)


@pytest.mark.parametrize("d", [0.1, 0.4, 1.3])
def test_prices_have_no_start_up(d):
    y = walks(300)
    found = fractional_difference(1000 + y, d)
    assert_allclose(found, naive.fractional_difference(y - y[0], d), atol=1e-9)
    assert_allclose(fractional_difference(found, -d), y - y[0], atol=1e-9)


def about_the_level_so_far(y, d):
    filtered = naive.fractional_difference(np.asarray(y), d)
    ones = naive.fractional_difference(np.ones(len(y)), d)[:, None]
    fits = (np.linalg.lstsq(ones[: t + 1], filtered[: t + 1])[0] for t in range(len(y)))
    return filtered - ones[:, 0] * np.concatenate([*fits])


@pytest.mark.parametrize("d", [-0.3, 0.0, 0.3, 0.8])
def test_an_estimated_order_leaves_white_noise_whatever_the_level(d):
    panel = 500 + naive.integrated(d, 50, 1000, seed=2)
    estimates = fastur.long_memory(panel)
    found = fractional_difference(panel, estimates)
    assert found.var() == pytest.approx(1, abs=0.03)
    assert abs(fastur.long_memory(found).d.mean()) < 0.02
    assert_allclose(fractional_difference(panel[:, :400], estimates), found[:, :400], atol=1e-9)


def test_each_series_has_its_own_order_and_ignores_its_neighbours():
    panel, orders = [*walks(9, 100), walks(40), 1e306 * walks(100)], np.linspace(-0.2, 1.8, 11)
    given = [y.copy() for y in panel]
    for y, d, found in zip(panel, orders, fractional_difference(panel, orders), strict=True):
        assert np.isfinite(found).all()
        assert_array_equal(found, fractional_difference(y, d))
    assert all(map(np.array_equal, panel, given))


def test_estimates_are_matched_by_name():
    frame = pd.DataFrame(walks(3, 200).T, pd.date_range("2020", periods=200), ["a", "b", "c"])
    estimates = fastur.long_memory(frame)
    found = fractional_difference(frame[["c", "a"]], estimates)
    assert found.index.equals(frame.index)
    assert_allclose(found["c"], about_the_level_so_far(frame["c"], estimates.d[2]), atol=1e-10)
    by_name = pd.Series(estimates.d, estimates.names)[::-1]
    from_first = fractional_difference(frame, estimates, before="first")
    assert fractional_difference(frame, by_name).equals(from_first)
    assert fractional_difference(frame["a"], estimates["a"]).equals(found["a"])
    with pytest.raises(ValueError, match="no entry for the series 'z'"):
        fractional_difference(frame.rename(columns={"b": "z"}), estimates)


def test_the_callers_form_and_order_of_rows():
    panel = walks(2, 30)
    expected = fractional_difference(panel, 0.3)
    assert_array_equal(fractional_difference(panel.T, 0.3, axis=0), expected.T)
    long = pl.DataFrame({"id": np.repeat(["a", "b"], 30), "year": [*range(1990, 2020)] * 2})
    order = np.random.default_rng(0).permutation(60)
    found = fractional_difference(long.with_columns(y=panel.ravel())[order], 0.3)
    assert found.equals(long.with_columns(y=expected.ravel())[order])


def test_a_gap_is_the_last_value_whether_blank_or_absent():
    y = pd.Series(walks(60), pd.date_range("2000", periods=60, freq="MS"))
    holed = y.mask(np.isin(np.arange(60), [0, 20, 21, 40, 59]))
    found = fractional_difference(holed, 0.4)
    assert found.isna().equals(holed.isna())
    expected = naive.fractional_difference(holed.ffill()[1:].to_numpy() - y.iloc[1], 0.4)
    assert_allclose(found.dropna(), expected[holed.notna()[1:]], atol=1e-13)
    assert fractional_difference(holed.dropna(), 0.4).equals(found.dropna())
    closed = fractional_difference(holed, 0.4, missing="drop").dropna()
    assert_allclose(
        closed, naive.fractional_difference(holed.dropna().to_numpy() - y.iloc[1], 0.4), atol=1e-13
    )
    joined = fractional_difference(holed, 0.4, missing="interpolate").dropna()
    expected = naive.fractional_difference(holed.interpolate()[1:].to_numpy() - y.iloc[1], 0.4)
    assert_allclose(joined, expected[holed.notna()[1:]], atol=1e-13)


def test_bad_series_are_nan_and_the_batch_goes_on():
    y = walks(30)
    bad = [np.r_[y, np.inf], np.r_[y[:5], [np.nan] * 20, y[:5]], np.full(4, np.nan), np.empty(0)]
    with pytest.warns(fastur.FasturWarning, match="2 too_short, 1 missing, 1 non_finite"):
        *flagged, good = fractional_difference([*bad, y], 0.4)
    assert [np.isnan(each).sum() for each in flagged] == [len(each) for each in bad]
    assert_array_equal(good, fractional_difference(y, 0.4))
    data = {"short": y, "long": walks(100)}
    with pytest.raises(ValueError, match="d is NaN for 'short'"):
        fractional_difference(data, quiet(fastur.long_memory, data), errors="raise")
    assert fractional_difference(np.empty((0, 5)), 0.4).shape == (0, 5)


@pytest.mark.parametrize("d", ["half", None, True, 11, np.inf, [0.1, 0.2], [[0.1] * 3]])
def test_a_bad_order(d):
    with pytest.raises(ValueError, match="d must be"):
        fractional_difference(walks(3, 20), d)


def test_commands(cli):
    file, data = fastur.datasets.path("nelson_plosser"), fastur.datasets.nelson_plosser()
    estimates = fastur.long_memory(data, frequencies=20)
    assert cli("long-memory", file, "--frequencies", 20).frame["d"].to_list() == [*estimates.d]
    assert "d may be 1" in cli("long-memory", file, "--format", "table").out
    assert cli("long-memory", file, "--columns", "cpi", "--window", 128).frame["end"][-1] == 1988
    for flags, d in [(["--d", 0.4], 0.4), ([], fastur.long_memory(data["cpi"]))]:
        written = cli("fractional-difference", file, *flags).frame["cpi"]
        assert_allclose(written, fractional_difference(data["cpi"], d))
