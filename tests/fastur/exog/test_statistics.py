"""Statistics with regressors beside their naive twins and published values, and their p-values."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

import fastur
from fastur import terms
from tests import naive
from tests.support import assert_identical, noise, quiet, walks

N = 60
TIME = np.arange(N)
TRENDS = {"n": 0, "c": 1, "ct": 2}
FINITE = {"pvalues": "finite"}
OTHER = noise(N, seed=5)
DESIGNS = {
    "step": (terms.step(25), [TIME >= 25]),
    "early step": (terms.step(3), [TIME >= 3]),
    "both": ([terms.step(40), terms.ramp(40)], [TIME >= 40, np.maximum(TIME - 39, 0)]),
    "wave": (terms.fourier(1.5), [f(3 * np.pi * (TIME + 1) / N) for f in (np.sin, np.cos)]),
    "seasons": (terms.seasons(4), [(season == TIME % 4) - 0.25 for season in (1, 2, 3)]),
    "numbers": ([OTHER, terms.pulse(9)], [OTHER, TIME == 9]),
}
each_design = pytest.mark.parametrize(("exog", "columns"), DESIGNS.values(), ids=DESIGNS)


def basis(x):
    left, sizes, _ = np.linalg.svd(np.asarray(x, float), full_matrices=False)
    return left[:, sizes > 1e-9 * sizes[0]]


def dickey_fuller(y, columns, trend, lags, first):
    """The level is the first regressor, and the longest lag the last."""
    t, x = np.arange(first + 1, len(y)), np.column_stack(columns)
    deterministic = basis(np.c_[naive.polynomials(len(t), TRENDS[trend]), x[t], x[t - 1]])
    lagged = [y[t - j] - y[t - j - 1] for j in range(1, lags + 1)]
    design = np.column_stack([y[t - 1], deterministic, *lagged])
    beta, e, inverse = naive.least_squares(design, y[t] - y[t - 1])
    t_ratios = beta / np.sqrt(np.diag(inverse) * (e @ e) / (len(t) - len(beta)))
    return beta, e, inverse, t_ratios


def chosen_lags(y, columns, trend, rule, top):
    fits = [dickey_fuller(y, columns, trend, lags, top) for lags in range(top + 1)]
    if rule == "t-stat":
        return max(k for k, fit in enumerate(fits) if not k or abs(fit[3][-1]) >= 1.6448536)
    rows = len(fits[0][1])
    penalty = 2 if rule == "aic" else np.log(rows)
    return np.argmin([rows * np.log(fit[1] @ fit[1]) + penalty * k for k, fit in enumerate(fits)])


@each_design
@pytest.mark.parametrize(("trend", "lags"), [("n", 2), ("c", "aic"), ("ct", "t-stat"), ("ct", 0)])
def test_adf(exog, columns, trend, lags):
    panel = walks(9, N, ar=0.5) + 4 * columns[0]
    top = 5 if isinstance(lags, str) else None
    result = fastur.adf(panel, trend=trend, lags=lags, max_lags=top, exog=exog, **FINITE)
    for y, row in zip(panel, result, strict=True):
        order = chosen_lags(y, columns, trend, lags, top) if top else lags
        assert (row.lags, row.nobs) == (order, N - 1 - order)
        assert_allclose(row.stat, dickey_fuller(y, columns, trend, order, order)[3][0], 1e-8)


def test_adf_rho_and_a_jump_that_dwarfs_the_noise():
    columns = DESIGNS["step"][1]
    for height in (3, 1e7):
        y = walks(N) + height * columns[0]
        beta, e, _, t_ratios = dickey_fuller(y, columns, "c", 2, 2)
        options = {"lags": 2, "exog": terms.step(25), **FINITE}
        assert_allclose(fastur.adf(y, **options).stat, t_ratios[0], 1e-6)
        rho = len(e) * beta[0] / (1 - beta[-2:].sum())
        assert_allclose(fastur.adf(y, statistic="rho", **options).stat, rho, 1e-6)


@each_design
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_pp_and_kpss(exog, columns, trend):
    y = walks(N, ar=0.3) + 4 * columns[0]
    _, e, inverse, t_ratios = dickey_fuller(y, columns, trend, 0, 0)
    variance, short = naive.long_run_variance(e, 3), e @ e / len(e)
    correction = len(e) * (variance - short) * np.sqrt(inverse[0, 0] / variance) / 2
    tau = t_ratios[0] * np.sqrt(short / variance) - correction
    assert_allclose(fastur.pp(y, trend=trend, lags=3, exog=exog, **FINITE).stat, tau, 1e-9)
    e = naive.least_squares(np.column_stack([naive.polynomials(N, TRENDS[trend]), *columns]), y)[1]
    eta = np.sum(e.cumsum() ** 2) / N**2 / naive.long_run_variance(e, naive.bandwidth("auto", e))
    assert_allclose(fastur.kpss(y, trend=trend, lags="auto", exog=exog, **FINITE).stat, eta, 1e-9)


@each_design
@pytest.mark.parametrize("trend", TRENDS)
def test_engle_granger(exog, columns, trend):
    x = walks(2, N, seed=1) + 7
    y = 3 + 2 * x[0] - x[1] + 5 * columns[0] + noise(N, ar=0.6)
    result = fastur.engle_granger(y, x, trend=trend, lags=1, exog=exog, stationary="test", **FINITE)
    powers = [TIME**power for power in range(TRENDS[trend])]
    beta, e, _ = naive.least_squares(np.column_stack([*x, *powers, *columns]), y)
    assert_allclose(result.stat, naive.adf(e, 0, 1)["tau"], 1e-8)
    assert_allclose(list(result.slopes.values()), beta[:2], 1e-8)
    assert_allclose(result.spread(), e, atol=1e-8)
    if trend != "n" and exog != terms.seasons(4):
        assert_allclose(result.intercept, beta[2], 1e-8)


# The lags and t-ratios of Romero-Aguilar's replication, in teoria/05-cambioestructural of
# https://github.com/randall-romero/econometria.
PERRON_1989 = {
    "realgnp": (8, -5.03),
    "nomgnp": (8, -5.42),
    "gnpperca": (7, -4.09),
    "indprod": (8, -5.47),
    "employmt": (7, -4.51),
    "gnpdefl": (5, -4.04),
    "cpi": (2, -1.28),
    "wages": (7, -5.41),
    "M": (6, -4.29),
}


@pytest.mark.parametrize("name", PERRON_1989)
def test_perrons_statistics_with_or_without_his_pulse(name):
    data = pd.read_csv(fastur.datasets.path("nelson_plosser"), index_col="year").loc[:1970]
    lags, published = PERRON_1989[name]
    exog = [terms.step(1930)]
    for regressors in (exog, [*exog, terms.pulse(1930)]):
        result = fastur.adf(data[name], trend="ct", lags=lags, exog=regressors, **FINITE)
        assert round(result.stat, 2) == published


@pytest.mark.parametrize(
    ("test", "nobs", "options", "published", "error"),
    [
        # Perron's (1989) simulated values, as Romero-Aguilar has them.
        ("adf", 1000, {"trend": "ct", "exog": terms.step(500)}, -3.76, 0.08),
        ("adf", 1000, {"trend": "ct", "exog": [terms.step(500), terms.ramp(500)]}, -4.24, 0.08),
        # Enders and Lee's (2012), and Becker, Enders and Lee's (2006), as GAUSS' tspdlib has them.
        ("adf", 99, {"trend": "ct", "exog": terms.fourier(1)}, -4.35, 0.05),
        ("kpss", 100, {"lags": 0, "exog": terms.fourier(1)}, 0.172, 0.005),
    ],
)
def test_published_critical_values(test, nobs, options, published, error):
    assert fastur.critical_values(test, nobs, **options)[0.05] == pytest.approx(
        published, abs=error
    )


@pytest.mark.parametrize(
    ("test", "options"), [("adf", {"lags": 2}), ("pp", {}), ("kpss", {"lags": "auto"})]
)
def test_a_result_its_critical_values_and_a_simulation_agree(test, options):
    options = {"exog": terms.step(20), **options}
    result = getattr(fastur, test)(walks(N), **options, **FINITE)
    assert fastur.critical_values(test, result.nobs, **options) == pytest.approx(
        result.critical_values
    )
    assert fastur.pvalue(test, result.stat, result.nobs, **options) == pytest.approx(result.pvalue)
    draws = fastur.simulate_null(test, result.nobs, reps=20_000, seed=1, **options)
    beyond = np.mean(draws < result.critical_values[0.05])
    assert beyond == pytest.approx(0.95 if test == "kpss" else 0.05, abs=0.007)


def test_a_simulation_takes_regressors_and_noise_together():
    drawn = []

    def shocks(rng, shape):
        drawn.append(rng.standard_t(3, shape))
        return drawn[-1]

    values = fastur.simulate_null("adf", N - 1, reps=5, exog=OTHER, noise=shocks)
    series = drawn[0][:5].cumsum(axis=1)
    assert_allclose(values, fastur.adf(series, lags=0, exog=OTHER, **FINITE).stat)


@pytest.mark.parametrize("at", [4, 50, 92])
@pytest.mark.parametrize("test", [fastur.adf, fastur.pp, fastur.kpss])
def test_the_size_holds_wherever_the_break_is(test, at):
    shocks = np.random.default_rng(at).standard_normal((20_000, 100))
    panel = (shocks if test is fastur.kpss else shocks.cumsum(axis=1)) + 10 * (np.arange(100) >= at)
    assert 0.04 < test(panel, exog=terms.step(at)).reject().mean() < 0.06


@pytest.mark.parametrize("test", [fastur.adf, fastur.pp])
@pytest.mark.parametrize("response", [[20], [20, -10], [8, 6, 4, 2]], ids=str)
def test_a_sudden_or_gradual_shift_does_not_change_a_robust_pvalue(test, response):
    shocks = np.random.default_rng(0).standard_normal((4000, 100))
    panel = lfilter([1, -0.5], [1, -1], shocks)
    shift = lfilter(response, [1.0], np.arange(100) >= 50)
    plain, shifted = (test(data, exog=terms.step(50)) for data in (panel, panel + shift))
    assert_allclose(shifted.pvalue, plain.pvalue, 1e-6)
    assert shifted.reject().mean() < 0.08 < np.mean(shifted.finite_pvalue < 0.05)
    assert_array_equal(shifted.reject(), shifted.stat < shifted.critical_values[0.05])


def test_a_known_break_restores_the_power():
    panel = noise(500, 100, ar=0.5) + 10 * (np.arange(100) >= 50)
    assert fastur.adf(panel).reject().mean() < 0.05
    assert fastur.adf(panel, exog=terms.step(50)).reject().mean() > 0.85


@pytest.mark.parametrize("test", [fastur.adf, fastur.pp, fastur.kpss])
def test_bad_series_get_their_statuses_and_change_no_neighbour(test):
    good, holed = list(walks(5, N, ar=0.4)), walks(N)
    holed[10:40] = np.nan
    bad = {
        "constant": np.ones(N),
        "exact_fit": 3.0 + 0.1 * (TIME >= 25),
        "missing": holed,
        "non_finite": np.r_[walks(N - 1), np.inf],
        "too_short": np.empty(0),
    }
    mixed = [y for pair in zip(good, bad.values(), strict=True) for y in pair]
    result = quiet(test, mixed, exog=terms.step(25))
    assert result.status[1::2].tolist() == list(bad)
    assert np.isnan(result.pvalue[1::2]).all()
    assert_identical(result, test(good, exog=terms.step(25)), slice(0, None, 2))
    assert test(good[3], exog=terms.step(25)).pvalue == result.pvalue[6]
    for factor in (1e-100, 1e100):
        scaled = test(factor * good[0], exog=factor * (TIME >= 25))
        assert_allclose(scaled.stat, result.stat[0], 1e-9)


def test_a_series_that_is_stationary_around_its_break_is_tied_to_nothing():
    y = noise(200) + 10 * (np.arange(200) >= 90)
    result = quiet(fastur.engle_granger, y, walks(200, seed=3), exog=terms.step(90))
    assert result.status == "stationary_member"


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize(
    "exog",
    [
        *(exog for exog, _ in DESIGNS.values()),
        [terms.step(25), terms.pulse(25)],
        [pd.Series(OTHER, name="const"), pd.Series(OTHER[::-1], name="const")],
    ],
)
def test_the_regression_is_that_of_the_test(exog, trend):
    y = walks(N) + 5 * (TIME >= 25)
    y[26] = np.nan
    fit = fastur.adf_regression(y, trend=trend, lags=4, exog=exog, **FINITE)
    assert fit.t_ratios["y.L1"] == pytest.approx(fit.test.stat, rel=1e-7)


def test_the_coefficients_of_a_step_and_its_pulse():
    y = walks(N) + 5 * (TIME >= 25)
    fit = fastur.adf_regression(y, lags=0, exog=terms.step(25), **FINITE)
    design = np.c_[y[:-1], np.ones(N - 1), TIME[1:] >= 25, TIME[1:] == 25]
    assert list(fit.coefficients) == ["y.L1", "const", "x.step(25)", "dx.step(25)"]
    expected = np.linalg.lstsq(design, np.diff(y), rcond=None)[0]
    assert_allclose(list(fit.coefficients.values()), expected)


def test_johansens_heading_names_the_users_seasons_once():
    result = fastur.johansen(fastur.datasets.danish_money(), exog=fastur.terms.seasons(4))
    assert "\nWith seasons(4)\n" in str(result)
