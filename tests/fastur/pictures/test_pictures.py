import doctest
import itertools

import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import date2num
from matplotlib.text import Text
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from fastur import datasets, plot
from fastur.models import fit
from tests.support import assorted, noise, quiet, real_series, walks

MONEY = real_series()["M"]
NELSON = datasets.nelson_plosser()
T = np.arange(180.0)
MONTHS = pd.date_range("2000-01-01", periods=180, freq="MS")
LONG = "Gross domestic product at market prices, chain linked volumes, seasonally adjusted, "


def titles_of(figure):
    return [axes.get_title("left") for axes in figure.axes]


def assert_tidy(figure):
    """Nothing leaves the figure, no legend covers data, and no titles or dates run together."""
    figure.canvas.draw()
    whole = figure.get_tightbbox()
    assert 0 <= whole.x0 < whole.x1 <= figure.get_figwidth()
    assert 0 <= whole.y0 < whole.y1 <= figure.get_figheight()
    parts = [*figure.texts, *figure.legends]
    for axes in figure.axes:
        titles = [child for child in axes.get_children() if isinstance(child, Text)]
        parts += [text for text in titles if text.get_text() and text not in axes.texts]
        parts += [axes.patch] * axes.axison + [axes.get_legend()] * bool(axes.get_legend())
        if len(ends := axes.get_xticklabels()) == 2:
            parts += ends
    for one, other in itertools.combinations(parts, 2):
        assert not one.get_window_extent().fully_overlaps(other.get_window_extent()), (one, other)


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
    figure = plot.series(pd.Series(y, MONTHS), log=True, name=LONG + "Spain")
    assert_tidy(figure)
    assert "\n" not in figure.get_suptitle()
    assert "Spain has" in figure.get_suptitle()
    assert figure.axes[0].get_ylabel() == "logarithm"


def test_logarithms_that_the_reader_took_are_named():
    figure = quiet(plot.series, fastur.read(datasets.path("air_passengers"), log=True))
    assert figure.axes[0].get_ylabel() == "logarithm"
    assert figure.get_suptitle().startswith("passengers (logarithm) has")


@pytest.mark.slow
def test_the_picture_of_a_panel():
    figure = quiet(plot.panel, [*assorted(300), np.empty(0)], method="likelihood")
    titles = [axes.get_title("left") for axes in figure.axes if not axes.axison]
    assert (len(titles), titles[0], titles[-1]) == (
        6,
        "stationary: 3 series (19%)",
        "inconclusive: 1 series (6%)",
    )
    seasonal = quiet(plot.panel, [datasets.air_passengers()], period=12, log=True)
    assert "D=1" in seasonal.axes[0].get_title("left")


def test_the_picture_of_a_forecast():
    forecast = quiet(fit, pd.Series(MONEY, MONTHS[:100]), arma=(1, 0)).forecast(8)
    (axes,) = plot.forecast(forecast, actual=np.ones(10)).axes
    assert_array_equal(axes.lines[1].get_ydata()[1:], forecast.mean)
    assert_array_equal(axes.lines[1].get_xdata()[1:], MONTHS[100:108])
    assert axes.collections[0].get_paths()[0].vertices[:, 1].max() == forecast.upper[95].max()


@pytest.mark.slow
@pytest.mark.parametrize(("count", "drawn"), [(1, 1), (2, 2), (5, 5), (7, 7), (21, 5)])
def test_a_small_panel_is_drawn_in_full(count, drawn):
    values = walks(180) + 1e-3 * noise(count, 180)
    hours = pd.date_range("2020-01-01 09:30", periods=180, freq="h")
    figure = plot.panel(pd.DataFrame(values.T, hours, [f"{LONG}{i}" for i in range(count)]))
    heading, *cells = figure.axes
    assert_array_equal([axes.lines[0].get_ydata() for axes in cells], values[:drawn])
    assert not heading.patches
    assert f"{count} series (100%)" in titles_of(figure)[0]
    assert ("the first 5" in titles_of(figure)[0]) == (drawn < count)
    assert [title.split()[-1] for title in titles_of(figure)[1:]] == [*map(str, range(drawn))]
    assert cells[0].get_xticklabels()[0].get_text() == "2020-01-01\n09:30"
    assert_tidy(figure)


def flagged_frame():
    frame = pd.DataFrame({"gap": walks(180), "flat": 3.0, "short": np.nan}, MONTHS)
    frame.iloc[100, 0], frame.iloc[:4, 2] = np.nan, noise(4)
    return frame


def test_a_panel_says_why_a_series_has_no_verdict():
    figure = quiet(plot.panel, flagged_frame(), missing="flag")
    assert [axes.get_xlabel() for axes in figure.axes[1:]] == ["has a gap", "constant", "too short"]
    assert_tidy(figure)


def shaded(axes, label):
    (bars,) = (own for own in axes.collections if own.get_label() == label)
    return [path.get_extents().intervalx for path in bars.get_paths()]


@pytest.mark.slow
@pytest.mark.parametrize("test", [fastur.adf, fastur.diagnose])
def test_windows_that_were_not_tested_say_why(test):
    figure = plot.rolling(quiet(fastur.rolling, flagged_frame(), test, window=60, missing="flag"))
    gap, flat, short = figure.axes
    # A window that begins or ends with the gap is trimmed, and tested.
    edges = date2num(MONTHS[[100, 101, 158, 159]]).reshape(2, 2).mean(axis=1)
    assert_allclose(shaded(gap, "not tested: has a gap"), [edges])
    assert flat.texts[0].get_text() == "not tested: constant"
    assert short.texts[0].get_text() == "not tested: too short"
    assert gap.get_xlim()[0] > date2num(MONTHS[40])
    assert_tidy(figure)


def test_one_window_that_rejects_is_shaded():
    y = np.r_[T[:60] ** 2, noise(60), T[:60] ** 2] + 0.1 * noise(180, seed=1)
    windows = fastur.rolling(y, fastur.adf, window=60, step=60, lags=0)
    assert windows.reject().tolist() == [False, True, False]
    assert_allclose(shaded(plot.rolling(windows).axes[0], "rejected"), [[89, 149]])


def tied(count, names=None):
    return pd.DataFrame((walks(180) + noise(count, 180, seed=1)).T, MONTHS, names)


def test_tiny_pvalues_stay_in_sight():
    data = tied(2, [LONG + "a", LONG + "b"])
    windows = fastur.rolling(data, fastur.pairs, window=170, lags=0, pvalues="finite")
    assert windows.pvalue.max() < 1e-10
    figure = plot.rolling(windows)
    assert figure.axes[0].lines[0].get_ydata().min() > figure.axes[0].get_ylim()[0]
    assert "\n" not in titles_of(figure)[0]
    assert_tidy(figure)


def test_a_spread_tells_unnamed_series_apart():
    y, *x = tied(3).to_numpy().T
    one, two = fastur.engle_granger(y, x[0]), fastur.engle_granger(y, np.array(x))
    assert titles_of(plot.spread(one))[0].startswith(f"y − {one.slope:.3g} x (")
    assert f"y − {two.slope:.3g} x[0] − " in titles_of(plot.spread(two))[0]


@pytest.mark.slow
def test_spreads_say_what_is_left_out_and_where_the_test_ended():
    frame = tied(4, [LONG + name for name in "abcd"])
    figure = plot.spread(fastur.pairs(frame[:120]), frame)
    assert figure.get_supxlabel().endswith("The first 4 of 6 spreads")
    assert figure.axes[0].lines[-1].get_xdata()[0] == MONTHS[119]
    assert_tidy(figure)


@pytest.mark.parametrize("dated", [False, True])
def test_a_long_history_leaves_room_for_the_forecast(dated):
    y, days = np.r_[np.nan, walks(999)], pd.date_range("2020", periods=1010)
    forecast = quiet(fit, pd.Series(y, days[:1000]) if dated else y, arma=(1, 0)).forecast(10)
    figure, times = plot.forecast(forecast, name=LONG * 2), days if dated else np.arange(1010)
    history, ahead = figure.axes[0].lines
    assert_array_equal(history.get_ydata(), y[800:])
    assert_array_equal(history.get_xdata(), times[800:1000])
    assert_array_equal(ahead.get_xdata(), times[999:])
    assert "the last 200 of 999" in " ".join(titles_of(figure)[0].split())
    assert_tidy(figure)


def test_the_interval_of_one_step_is_drawn():
    forecast = quiet(fit, MONEY, arma=(1, 0)).forecast(1)
    (bar,) = plot.forecast(forecast).axes[0].collections[1].get_segments()
    assert_allclose(bar, [[100, forecast.lower[95][0]], [100, forecast.upper[95][0]]])


def test_durations_are_in_seconds():
    y = pd.Series(walks(180), pd.to_timedelta(T, "min"))
    ends = plot.panel(y).axes[1].get_xticklabels()
    assert [end.get_text() for end in ends] == ["0 s", "10740 s"]
    (axes,) = plot.rolling(fastur.rolling(y, window=50)).axes
    assert_array_equal(axes.lines[0].get_xdata(), 60 * T[49:])
    assert axes.get_xlabel().endswith("seconds")


@pytest.mark.slow
def test_the_command_line_draws_dates_as_python_does(cli, tmp_path):
    y = pd.Series(walks(180), pd.date_range("2020", periods=180, freq="h"), name="load")
    y.to_csv(tmp_path / "load.csv", index_label="time")
    assert cli("diagnose", tmp_path / "load.csv", "--plot", tmp_path / "file.png").code == 0
    plot.series(y).savefig(tmp_path / "python.png")
    assert (tmp_path / "file.png").read_bytes() == (tmp_path / "python.png").read_bytes()


@pytest.mark.parametrize("name", ["series", "panel", "rolling", "spread", "forecast"])
def test_the_example_in_the_docstring(name):
    example = doctest.DocTestParser().get_doctest(getattr(plot, name).__doc__, {}, name, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried > 0 == failed
