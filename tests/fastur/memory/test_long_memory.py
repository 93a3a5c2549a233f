"""`long_memory`. It also gets all the hard inputs, through `tests.support`."""

import numpy as np
import pandas as pd
import pytest
from arch.data import vix
from numpy.testing import assert_allclose

import fastur
from tests.fastur.memory import naive
from tests.fastur.memory.naive import integrated
from tests.support import noise, quiet, real_series, reference, walks


def covered(result, d):
    return np.mean((result.low <= d) & (d <= result.high))


@pytest.mark.parametrize("method", ["exact", "whittle", "gph"])
@pytest.mark.parametrize(("n", "m", "trend"), [(37, 18, "c"), (128, 23, "ct"), (171, 9, "ct")])
def test_it_equals_its_naive_twin(method, n, m, trend):
    orders = (-0.4, 0.0, 0.3, 0.6, 0.8, 1.0, 1.3, 1.7)
    panel = [5 + integrated(d, 1, n, seed=i)[0] for i, d in enumerate(orders)]
    result = fastur.long_memory(panel, method=method, frequencies=m, trend=trend, period=None)
    expected = [naive.long_memory(y, method, m, len(trend) - 1) for y in panel]
    assert_allclose(result.d[:-1], expected[:-1], atol=1e-5)
    assert result.d[-1] == pytest.approx(expected[-1], abs=1e-4)  # the terms cancel near d = 2


def test_pyelw_tsecon_and_shimotsus_table():
    methods = {"local_whittle": "whittle", "gph": "gph", "two_step_exact_local_whittle": "exact"}
    rows = reference("long_memory")
    assert len(rows) == 134
    for row in rows:
        options = dict(pair.split("=") for pair in row["options"].split(";"))
        form, y = options.get("input", "level"), real_series()[row["series"]]
        y = y if form == "level" else np.diff(y)
        d = fastur.long_memory(y, method=methods[row["test"]], frequencies=int(options["m"])).d
        expected = float(row["value"]) - (1 if form.endswith("add 1") else 0)
        assert d == pytest.approx(expected, abs=1e-3 if "Table" in row["source"] else 2e-6), row


def test_the_nile_minima():
    """Beran (1994) finds d near 0.4, and pyelw's local Whittle estimate is 0.409."""
    levels = [float(row["level"]) for row in reference("nile_minima")]
    result = fastur.long_memory(levels)
    assert 0 < result.low < 0.4 < result.high < 1
    assert "long memory" in repr(result)
    assert round(fastur.long_memory(levels, method="whittle", frequencies=68).d, 3) == 0.409


@pytest.mark.parametrize("d", [-0.3, 0.0, 0.4, 0.6, 1.0, 1.3])
def test_the_interval_covers_with_an_unknown_mean_and_trend(d):
    result = fastur.long_memory(integrated(d, 1000, 200, seed=5) + 50 + 0.3 * np.arange(200))
    assert 0.92 < covered(result, d) < 0.99


@pytest.mark.parametrize("short_run", [{"ar": 0.5}, {"ar": 0.8}, {"ma": -0.5}])
def test_short_run_autocorrelation_is_not_taken_for_memory(short_run):
    panel = integrated(0.0, 400, 1000, seed=6, **short_run)
    by_default = covered(fastur.long_memory(panel), 0)
    assert by_default > 0.85
    assert by_default > covered(fastur.long_memory(panel, frequencies=89), 0)


def test_a_fraction_is_seldom_claimed_of_a_slow_autoregression_or_a_noisy_walk():
    def claimed(d, **short_run):
        result = fastur.long_memory(integrated(d, 400, 300, seed=10, **short_run))
        return np.mean((result.low > 0) & (result.high < 1))

    assert claimed(0, ar=0.9) < 0.15
    assert claimed(1, ma=-0.8) < 0.15
    assert claimed(0.5) > 0.8


def test_a_season_is_taken_out():
    months = pd.date_range("2000-01", periods=300, freq="MS")
    panel = integrated(0.4, 300, 300, seed=7) + 4 * np.sin(np.pi * np.arange(300) / 6)
    frame = pd.DataFrame(panel.T, months)
    result = fastur.long_memory(frame)
    assert set(result.period) == {12}
    assert covered(result, 0.4) > 0.9
    assert covered(fastur.long_memory(frame, period=None, frequencies=40), 0.4) < 0.5


def test_changing_volatility_widens_the_interval():
    panel = integrated(0.2, 1000, 400, seed=8, deviations=np.where(np.arange(400) < 320, 1, 4))
    assert covered(fastur.long_memory(panel), 0.2) > 0.9
    assert covered(fastur.long_memory(panel, pvalues="finite"), 0.2) < 0.85


def test_gaps_are_allowed_for():
    panel = integrated(0.4, 400, 300, seed=9)
    whole = fastur.long_memory(panel, frequencies=40)
    panel[:, 1:-1][np.random.default_rng(0).random((400, 298)) < 0.2] = np.nan
    holed = fastur.long_memory(panel, frequencies=40)
    assert covered(holed, 0.4) > 0.9
    assert holed.error.mean() > 1.08 * whole.error.mean()


@pytest.mark.parametrize("method", ["exact", "whittle", "gph"])
@pytest.mark.parametrize("differences", [1, 2])
def test_noise_that_was_differenced_is_found_out(method, differences):
    panel = np.diff(np.random.default_rng(3).standard_normal((64, 5000)), differences)
    found = fastur.long_memory(panel, method=method)
    assert np.median(found.d) < -0.95
    assert np.mean((found.low == -np.inf) & (found.high < 0)) > 0.9


def test_a_short_series_does_not_rule_out_a_slow_autoregression():
    def holds_zero(d, n, **short_run):
        return covered(fastur.long_memory(integrated(d, 600, n, seed=11, **short_run)), 0)

    assert holds_zero(0, 100, ar=0.9) > 0.9
    assert holds_zero(1, 1000) < 0.03


def test_an_end_beyond_the_methods_range_is_infinite():
    assert fastur.long_memory(walks(500).cumsum().cumsum()).high == np.inf
    assert fastur.long_memory(np.diff(noise(500), 2), frequencies=100).low < -0.5
    twice = integrated(1.5, 1, 500)[0]
    assert fastur.long_memory(twice, method="whittle").high == np.inf
    assert 1.5 < fastur.long_memory(twice).high < 2


def test_statuses():
    t = np.arange(100.0)
    assert quiet(fastur.long_memory, [3 + 0.1 * t, walks(31), walks(32)]).status.tolist() == [
        *("exact_fit", "too_short", "ok")
    ]
    assert quiet(fastur.long_memory, (-1) ** t).status == "exact_fit"
    too_many = quiet(fastur.long_memory, [walks(100), walks(101)], frequencies=50)
    assert too_many.status.tolist() == ["too_short", "ok"]


@pytest.mark.parametrize(
    "options", [{"method": "hurst"}, {"frequencies": 2}, {"alpha": 1}, {"trend": "n"}]
)
def test_bad_options(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} must be"):
        fastur.long_memory(walks(100), **options)


def test_a_report_names_long_memory_where_its_tests_disagree():
    data = {"slow": integrated(0.5, 1, 1000, seed=1)[0], "walk": walks(1000), "noise": noise(1000)}
    table = fastur.report(data)
    assert table.conclusion[0] == "tests disagree"
    (note,) = (line for line in str(table).splitlines() if line.startswith("Long memory"))
    assert f"for slow ({fastur.long_memory(data['slow']).d:.2f}, from" in note
    assert "walk" not in note
    assert "Long memory" in table.to_latex()
    assert "Long memory" not in str(fastur.report(data, conclusion=False))
    assert "Long memory" not in str(fastur.report([data["walk"], data["noise"]]))


def test_its_windows_are_drawn():
    windows = fastur.rolling(walks(200), "long_memory", window=100, step=20)
    (axes,) = fastur.plot.rolling(windows).axes
    assert_allclose(axes.lines[0].get_ydata(), windows.d)


def test_volatility_keeps_its_frequencies():
    """Log VIX, and absolute returns whose variance has parts that fade in weeks and in years."""
    implied = fastur.long_memory(np.log(vix.load()["vix"]))
    assert implied.d == pytest.approx(0.68, abs=0.03)
    assert implied.high < 1
    parts = [(0.998, 0.02), (0.98, 0.04), (0.8, 0.15)]
    logs = sum(size * noise(60, 5000, seed=i, ar=ar) for i, (ar, size) in enumerate(parts))
    found = fastur.long_memory(np.exp(logs) * abs(noise(60, 5000, seed=9)))
    assert np.mean(found.frequencies < 30) < 0.1
    assert np.subtract(*np.quantile(found.d, [0.95, 0.05])) < 0.3


def test_a_plain_slow_autoregression_is_still_not_memory():
    found = fastur.long_memory(noise(60, 5000, seed=12, ar=0.97))
    assert covered(found, 0) > 0.9
    assert np.median(found.d) < 0.3
