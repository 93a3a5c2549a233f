import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.statespace import sarimax

import fastur
from fastur import datasets, plot
from fastur.models import Verdict, compare, fit
from tests.support import assorted, noise, quiet, real_series, walks

MONEY = real_series()["M"]


def test_the_papers_money_stock_forecasts():
    rivals = {"tdt": Verdict("stochastic", 2), "df": Verdict("stochastic", 1)}
    result = quiet(compare, MONEY, rivals, holdout=10, arma={"tdt": (0, 2), "df": (1, 1)})
    assert_allclose([score.rmse for score in result.scores], [0.038, 0.317], atol=0.0005)
    assert_allclose([score.mape for score in result.scores], [0.362, 3.549], rtol=0.005)


def test_tdt_beats_dickey_fuller_with_searched_orders_too():
    result = quiet(compare, MONEY)
    assert (result.best.label, len(result.actual)) == ("tdt", 10)
    assert (result["tdt"].model.order[1], result["adf-steps"].model.order[1]) == (2, 1)


@pytest.mark.parametrize("method", ["tdt", "likelihood"])
def test_an_ambiguous_verdict_enters_with_both_readings(method):
    data = datasets.nelson_plosser()
    verdicts = quiet(fastur.classify, data, method=method)
    result = quiet(compare, data[verdicts.names[verdicts.ambiguous][0]], [method])
    assert [score.label for score in result.scores] == [method, f"{method}, other reading"]
    assert result[0].model.verdict != result[1].model.verdict


def test_the_search_takes_the_first_by_bic_with_white_residuals():
    model = quiet(fit, noise(400, ar=0.7).cumsum())
    assert model.order == (1, 1, 0)
    assert len(model.candidates) == 9
    assert model.arma == next(c.arma for c in model.candidates if c.converged and c.white_residuals)
    assert [c.bic for c in model.candidates] == sorted(c.bic for c in model.candidates)


def test_stepwise_takes_its_differences_from_fastur():
    model = quiet(
        fit,
        np.log(datasets.air_passengers()),
        Verdict("stochastic", 1, seasonality="stochastic"),
        period=12,
        search="stepwise",
    )
    assert (model.order, model.seasonal_order) == ((0, 1, 1), (0, 1, 1, 12))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_forecasts_equal_a_direct_sarima():
    y = np.log(datasets.air_passengers())
    ours = quiet(
        fit, y, Verdict("stochastic", 1, seasonality="stochastic"), period=12, arma=(0, 1, 0, 1)
    ).forecast(30)
    theirs = (
        sarimax.SARIMAX(y, order=(0, 1, 1), seasonal_order=(0, 1, 1, 12))
        .fit(disp=False)
        .get_forecast(30)
    )
    assert_allclose(ours.mean, theirs.predicted_mean, atol=1e-3)
    for level in (80, 95):
        assert_allclose(
            np.c_[ours.lower[level], ours.upper[level]],
            theirs.conf_int(alpha=1 - level / 100),
            atol=2e-3,
        )


@pytest.mark.parametrize(
    "verdict",
    [
        Verdict("deterministic", 2, seasonality="deterministic"),
        Verdict("stochastic", 2, True, "deterministic"),
    ],
)
def test_the_deterministic_part_carries_on(verdict):
    t = np.arange(110.0)
    exact = 5 + t + 0.1 * t**2 + np.array([3, -1, 0, -2, 7])[np.arange(110) % 5]
    assert_allclose(fit(exact[:98], verdict, period=5).forecast(12).mean, exact[98:], rtol=1e-9)


def test_scale_does_not_matter():
    small, large = (quiet(fit, MONEY * scale, arma=(1, 0)).forecast(5) for scale in (1e-150, 1e150))
    assert_allclose(small.upper[95] * 1e150, large.upper[95] / 1e150, rtol=1e-6)


def test_a_fit_that_fails_to_converge_is_reported(monkeypatch):
    estimate = sarimax.SARIMAX.fit
    monkeypatch.setattr(
        sarimax.SARIMAX, "fit", lambda self, **options: estimate(self, **options | {"maxiter": 1})
    )
    with pytest.warns(fastur.FasturWarning, match="the estimation did not converge"):
        assert not fit(MONEY, arma=(2, 2)).converged
    with pytest.warns(fastur.FasturWarning, match="of the 9 noise models tried did not converge"):
        assert not all(candidate.converged for candidate in fit(MONEY).candidates)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit(walks(2, 50)), "one series; got 2"),
        (lambda: fit(walks(8)), "too_short"),
        (lambda: fit(np.r_[walks(20), np.nan, walks(20)]), "has a gap"),
        (lambda: fit(MONEY, Verdict("stationary", 0, seasonality="stochastic")), "needs a period"),
        (lambda: fit(MONEY[:12], arma=(24, 24)), "too many"),
        (lambda: Verdict("stochastic"), "from 1 to 5"),
        (lambda: compare(MONEY, holdout=97), "needs 8 observations"),
        (lambda: compare(MONEY, arma={"other": (1, 1)}), "keys must be among"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_picture_of_a_series():
    figure = plot.series(MONEY, quiet(fastur.classify, MONEY, method="tdt"), name="M")
    level, correlations, change = figure.axes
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
    assert_array_equal(change.lines[0].get_ydata(), np.diff(MONEY))


def test_the_picture_of_a_panel():
    figure = quiet(plot.panel, [*assorted(300), np.empty(0)], method="likelihood")
    titles = [axes.get_title("left") for axes in figure.axes[::5]]
    assert (len(titles), titles[0], titles[-1]) == (
        6,
        "stationary: 3 (19%)",
        "inconclusive: 1 (6%)",
    )


def test_the_picture_of_a_forecast():
    forecast = quiet(fit, MONEY, arma=(1, 0)).forecast(8)
    (axes,) = plot.forecast(forecast).axes
    assert_array_equal(axes.lines[1].get_ydata()[1:], forecast.mean)
    assert axes.collections[0].get_paths()[0].vertices[:, 1].max() == forecast.upper[95].max()
