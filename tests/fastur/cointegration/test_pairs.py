import itertools
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import false_discovery_control

import fastur
from fastur._cointegration.groups import pairs
from tests.support import assert_close, assert_identical, noise, quiet, walks


def related(count, n, tied=6):
    """Random walks, of which the first few follow the last."""
    panel = walks(count, n)
    panel[:tied] = 2 * panel[-1] + noise(tied, n, seed=1, ar=0.6)
    return panel


@pytest.mark.parametrize("missing", ["auto", "flag", "drop"])
def test_each_pair_is_engle_granger_on_the_shared_points(missing):
    panel = related(12, 70, 2)
    panel[1, :9] = panel[2, 55:] = panel[3, :52] = panel[4, 20] = panel[5, [20, 31]] = np.nan
    options = {"trend": "ct", "stationary": "test"}  # a series is judged on all of its points
    result = quiet(fastur.pairs, panel, missing=missing, direction="first", **options)
    assert len(result) == 66
    for i, j in itertools.combinations(range(12), 2):
        both = np.flatnonzero(~np.isnan(panel[i] + panel[j]))
        span = both if missing == "drop" else slice(both[0], both[-1] + 1)
        alone = quiet(
            fastur.engle_granger, panel[i, span], panel[j, span], missing=missing, **options
        )
        for name in ("stat", "pvalue", "slope", "intercept", "half_life", "lags", "nobs", "status"):
            assert_array_equal(getattr(result[i, j], name), getattr(alone, name), name)
    tested = result.status == "ok"
    assert result[2, 3].status == "too_short"
    assert (np.diff(result.pvalue[tested]) >= 0).all()
    assert tested[: tested.sum()].all()
    assert_allclose(result.adjusted_pvalue[tested], false_discovery_control(result.pvalue[tested]))


def test_a_long_frame_is_aligned_on_its_dates():
    days, panel = pd.bdate_range("2021", periods=80), related(5, 80, 1)
    absent = np.random.default_rng(0).random(panel.shape) < 0.05
    frame = pd.DataFrame({"unique_id": np.repeat(list("abcde"), 80), "ds": [*days] * 5})
    result = quiet(fastur.pairs, frame.assign(y=panel.ravel())[~absent.ravel()])
    expected = fastur.pairs(
        dict(zip("abcde", np.where(absent, np.nan, panel), strict=True)), missing="drop"
    )
    assert_identical(result, expected)
    assert (result[0].first, result[0].second) == ("a", "e")


@pytest.mark.slow
@pytest.mark.parametrize("kept", [{"top": 1}, {"top": 300}, {"max_pvalue": 0.02}], ids=str)
def test_a_shortlist_is_the_head_of_the_whole_list(kept):
    panel = related(330, 40)
    whole = quiet(fastur.pairs, panel, threads=1)
    short = quiet(fastur.pairs, panel, threads=3, **kept)
    head = whole[: kept.get("top") or np.sum(whole.pvalue <= 0.02)]
    assert_close(short, head, 0, but=("adjusted_pvalue",))
    assert (short.adjusted_pvalue >= head.adjusted_pvalue).all()
    assert_allclose(short.adjusted_pvalue, head.adjusted_pvalue, 1e-3)
    assert_identical(short, quiet(fastur.pairs, panel, threads=1, **kept))


def test_unrelated_walks_give_no_discoveries():
    result = quiet(fastur.pairs, walks(300, 100))
    assert result.reject(fdr=False).mean() == pytest.approx(0.05, abs=0.015)
    assert result.reject().sum() <= 2


def test_the_result_does_not_depend_on_the_order():
    data = dict(enumerate(related(9, 80, 3))) | {"flat": np.ones(80)}
    result = quiet(fastur.pairs, data)
    turned = quiet(fastur.pairs, dict(reversed(data.items())))
    assert_identical(result, turned[:36], slice(36))
    assert set(result.status[36:]) == {"constant"}
    for row in result[:36]:
        kept = fastur.engle_granger(data[row.first], data[row.second])
        assert (row.stat, row.slope, row.lags) == (kept.stat, kept.slope, kept.lags)
        assert row.stat < fastur.engle_granger(data[row.second], data[row.first]).stat
        assert row.pvalue > kept.pvalue or row.pvalue < 1e-4


def test_windows_and_files_do_not_depend_on_the_order(cli, tmp_path):
    frame = pd.DataFrame(related(5, 150, 2).T, columns=list("abcde"))
    turned = frame[list("edcba")]
    assert_identical(
        *(fastur.rolling(own, "pairs", window=120, step=10) for own in (frame, turned))
    )
    frame.to_csv(tmp_path / "frame.csv", index=False)
    turned.to_csv(tmp_path / "turned.csv", index=False)
    for flags, is_same in (((), True), (("--direction", "first"), False)):
        first, second = (cli("pairs", name, *flags).frame for name in ("frame.csv", "turned.csv"))
        assert first.equals(second) == is_same


def test_both_directions_have_their_size():
    results = (fastur.pairs(walks(12, 60, seed=i), stationary="test") for i in range(300))
    rejected = np.mean([result.reject(fdr=False) for result in results])
    assert rejected == pytest.approx(0.05, abs=0.008)


def test_duplicates_and_multiples_come_last():
    panel = related(8, 100, 1)
    panel[2], panel[3], panel[4] = panel[1], 1e6 - 0.3 * panel[1], panel[1].astype(np.float32)
    with pytest.warns(fastur.FasturWarning, match=r"6 of 28 pairs flagged \(6 exact_fit\)"):
        result = fastur.pairs(panel)
    assert result.status.tolist() == ["ok"] * 22 + ["exact_fit"] * 6
    assert (result[0].first, result[0].second) == (0, 7)
    assert_identical(result, quiet(fastur.pairs, panel, top=25), slice(25))
    assert len(quiet(fastur.pairs, panel, max_pvalue=0.9999999)) == 22
    with pytest.raises(ValueError, match="duplicates or exact multiples"):
        fastur.pairs(panel, errors="raise")


@pytest.mark.slow
def test_memory_does_not_grow_with_the_pairs():
    def peak(count):
        panel = walks(count, 20)
        tracemalloc.start()
        quiet(fastur.pairs, panel, top=10, threads=1)
        with_result = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return with_result

    fastur.pairs(walks(3, 20))
    assert peak(1500) < 1.2 * peak(500)


def test_too_many_rows_are_refused(monkeypatch):
    for options in ({}, {"max_pvalue": 0.5}):
        with pytest.raises(ValueError, match=r"at most 5,000,000.*top"):
            fastur.pairs(np.broadcast_to(0.0, (100_000, 1000)), **options)
    monkeypatch.setattr(pairs, "MOST_ROWS", 1000)
    with pytest.raises(ValueError, match="max_pvalue keeps at least"):
        fastur.pairs(noise(200, 100), max_pvalue=0.01, stationary="test")


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (walks(50), {}, "at least two series"),
        (walks(3, 50), {"top": 0}, "top must be"),
        (walks(3, 50), {"max_pvalue": 5}, "max_pvalue must be"),
        (walks(300, 4), {"errors": "raise"}, "pass axis=0"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(ValueError, match=message):
        fastur.pairs(data, **options)


def test_the_result_prints_converts_and_pickles():
    result = fastur.pairs(dict(zip(["a\x1b[31m", ("b", 1), *range(8)], walks(10, 50), strict=True)))
    assert len(repr(result).splitlines()) == 26
    assert "and 25 more" in result._repr_html_()
    assert "\x1b" not in repr(result[result.first == "a\x1b[31m"])
    assert list(result.to_pandas()) == result.to_polars().columns == list(result.to_dict())
    assert result.to_polars()["status"].to_list() == ["ok"] * 45
    assert result[("b", 1), 3].second == 3
    assert b"fastur._" not in pickle.dumps(result)
    assert_identical(pickle.loads(pickle.dumps(result)), result)
    empty = fastur.pairs(walks(3, 50), max_pvalue=0)
    assert (len(empty), empty.to_polars().shape) == (0, (0, 13))
