import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from fastur import datasets, plot
from fastur.models import fit
from tests.support import assorted, noise, quiet, real_series, walks

MONEY = real_series()["M"]
NELSON = datasets.nelson_plosser()
T = np.arange(180.0)
MONTHS = pd.date_range("2000-01-01", periods=180, freq="MS")


def test_the_picture_of_a_series():
    figure = plot.series(MONEY, quiet(fastur.classify, MONEY, method="tdt"), name="M")
    level, correlations, left = figure.axes
    assert "M is stochastic of order 2" in figure.get_suptitle()
    assert_allclose(
        level.lines[1].get_ydata(), np.polyval(np.polyfit(range(100), MONEY, 2), range(100))
    )
    assert_allclose([bar.get_height() for bar in correlations.patches], fastur.acf(MONEY)[1:])
    assert_allclose(
        [line.get_ydata()[0] for line in correlations.lines],
        [0.196, -0.196, 0.3016, -0.3016],
        atol=1e-4,
    )
    assert_allclose(left.lines[0].get_ydata(), np.diff(MONEY, 2), atol=1e-12)


def assert_years(axes, first):
    ticks = zip(axes.get_xticks(), axes.get_xticklabels(), strict=True)
    years = {int(label.get_text()): first + tick for tick, label in ticks}
    assert len(years) > 2
    assert all(shown == true and shown % 10 == 0 for shown, true in years.items())


@pytest.mark.parametrize("skipped", [0, 29], ids=["as given", "from the first observation"])
def test_labels_stay_with_their_values(skipped):
    level, _, left = plot.series(NELSON["M"], times=NELSON.times("M")[skipped:]).axes
    forecast = quiet(fit, NELSON["M"], arma=(1, 0)).forecast(8)
    (fan,) = plot.forecast(forecast, times=NELSON.times("M", 8)[skipped:]).axes
    for axes in (level, left, fan):
        assert_years(axes, 1889)


def test_dates_residuals_and_the_break():
    y = pd.Series(0.3 * T + 9 * (T >= 100) + noise(180), MONTHS)
    y.iloc[:5] = np.nan
    level, _, left = plot.series(y[::-1]).axes
    assert_array_equal(level.lines[0].get_xdata(), MONTHS[5:])
    assert level.lines[2].get_xdata()[0] == MONTHS[100]
    design = np.c_[T * 0 + 1, T, T >= 100][5:]
    residuals = y[5:] - design @ np.linalg.lstsq(design, y[5:], rcond=None)[0]
    assert_allclose(left.lines[0].get_ydata(), residuals, atol=1e-10)
    assert "residuals" in left.get_title("left")


@pytest.mark.parametrize(
    "season",
    [0, np.resize(20 * np.sin(np.arange(12)), 180), walks(12, 15).T.ravel()],
    ids=["none", "fixed", "changing"],
)
def test_as_many_outliers_are_marked_as_the_verdict_counts(season):
    y = pd.Series(season + noise(180) + 40 * np.isin(T, (50, 121)), MONTHS)
    y.iloc[[0, 1, 20]] = np.nan
    verdict = quiet(fastur.classify, y, missing="drop")
    marked = plot.series(y, verdict, missing="drop").axes[0].collections[0].get_offsets()[:, 1]
    assert len(marked) == verdict.outliers
    assert set(y.iloc[[50, 121]]) <= set(marked)


def test_the_verdict_of_another_series():
    verdict = fastur.classify(noise(180) + 40 * (T == 50))
    with pytest.raises(ValueError, match="not this series' own"):
        plot.series(noise(4), verdict)


def test_long_titles_fit_and_logs_are_named():
    y = np.exp(T / 40 + np.resize(np.sin(np.arange(12)), 180) + (T > 90) + 0.05 * noise(180))
    figure = plot.series(pd.Series(y, MONTHS), log=True, name="a rather long name " * 3)
    figure.canvas.draw()
    box = figure.get_tightbbox()
    assert 0 <= box.x0 < box.x1 <= figure.get_figwidth()
    assert figure.axes[0].get_ylabel() == "logarithm"


def test_logarithms_that_the_reader_took_are_named():
    figure = quiet(plot.series, fastur.read(datasets.path("air_passengers"), log=True))
    assert figure.axes[0].get_ylabel() == "logarithm"
    assert figure.get_suptitle().startswith("passengers (logarithm) has")


def test_the_picture_of_a_panel():
    figure = quiet(plot.panel, [*assorted(300), np.empty(0)], method="likelihood")
    titles = [axes.get_title("left") for axes in figure.axes[::5]]
    assert (len(titles), titles[0], titles[-1]) == (
        6,
        "stationary: 3 (19%)",
        "inconclusive: 1 (6%)",
    )
    seasonal = quiet(plot.panel, [datasets.air_passengers()], period=12, log=True)
    assert "D=1" in seasonal.axes[0].get_title("left")


def test_the_picture_of_a_forecast():
    forecast = quiet(fit, pd.Series(MONEY, MONTHS[:100]), arma=(1, 0)).forecast(8)
    (axes,) = plot.forecast(forecast, actual=np.ones(10)).axes
    assert_array_equal(axes.lines[1].get_ydata()[1:], forecast.mean)
    assert_array_equal(axes.lines[1].get_xdata()[1:], MONTHS[100:108])
    assert axes.collections[0].get_paths()[0].vertices[:, 1].max() == forecast.upper[95].max()
