"""Agreement with R, statsmodels, arch and tsecon."""

import warnings

import numpy as np
import pytest
from arch import unitroot
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa import stattools

import fastur
from tests.support import assorted, computed, m3, quiet, r_cases, real_series, reference

pytestmark = pytest.mark.filterwarnings(
    "ignore::FutureWarning", "ignore::statsmodels.tools.sm_exceptions.InterpolationWarning"
)


def fastur_value(y, what, period):
    name, *rest = what.split("_")
    if name == "adf":
        return fastur.adf(y, trend=rest[0], lags=int(rest[1][-1])).stat
    if name.startswith("phi"):
        trend = "c" if name == "phi1" else "ct"
        return fastur.adf(y, trend=trend, lags=int(rest[0][-1]), statistic=name).stat
    return {
        "kpss": lambda: fastur.kpss(y, trend=rest[0], lags=rest[1]).stat,
        "ndiffs": lambda: fastur.ndiffs(y, pvalues="asymptotic"),
        "ch": lambda: fastur.canova_hansen(y, period, form=rest[0], differences=0).stat,
        "seasonal": lambda: fastur.seasonal_strength(y, period),
        "nsdiffs": lambda: fastur.nsdiffs(y, period),
    }[name]()


@pytest.mark.slow
@pytest.mark.parametrize("name", real_series())
def test_r(name):
    rows = [row for row in reference("r_values") if row["series"] == name]
    assert len(rows) >= 17
    for row in rows:
        value = fastur_value(real_series()[name], row["what"], int(row["period"]))
        assert value == pytest.approx(float(row["value"]), rel=1e-8), row


@pytest.mark.slow
def test_polynomial_reference_values():
    for row in reference("polynomial_values"):
        y, degree = real_series()[row["series"]], int(row["degree"])
        rho, tau = (fastur.opp(y, degree=degree, statistic=s) for s in ("rho", "tau"))
        kpss = fastur.kpss(y, trend=degree)
        expected = [
            float(row[key]) for key in ("opp_rho", "opp_tau", "kpss", "opp_lags", "kpss_lags")
        ]
        assert_allclose([rho.stat, tau.stat, kpss.stat, rho.lags, kpss.lags], expected, rtol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("statistic", ["tau", "rho"])
@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_phillips_perron_equals_arch(trend, statistic):
    series = list(real_series().values())
    result = fastur.pp(series, trend=trend, statistic=statistic)
    expected = [
        unitroot.PhillipsPerron(y, lags=int(lags), trend=trend, test_type=statistic).stat
        for y, lags in zip(series, result.lags, strict=True)
    ]
    assert_allclose(result.stat, expected, rtol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("lags", ["auto", 5])
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_kpss_equals_statsmodels(trend, lags):
    series = [*real_series().values(), *assorted(200)]
    result = fastur.kpss(series, trend=trend, lags=lags)
    expected = np.array([stattools.kpss(y, trend, lags)[:3] for y in series])
    assert_allclose(result.stat, expected[:, 0], rtol=1e-8)
    assert_array_equal(result.lags, expected[:, 2])


def short_search(y):
    """fastur's default max_lags, where it is not the peers'."""
    return (len(y) - 1) // 10 if len(y) < 30 else None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("trend", "rule", "every"),
    [("c", "aic", 1), ("ct", "aic", 10), ("ctt", "bic", 10), ("c", "t-stat", 10), ("n", "bic", 10)],
)
def test_adf_equals_statsmodels_on_m3(trend, rule, every):
    series = m3()[::every]
    result = quiet(fastur.adf, series, trend=trend, lags=rule)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        expected = np.array(
            [stattools.adfuller(y, short_search(y), trend, rule)[:4] for y in series]
        )
    assert_array_equal(result.lags, expected[:, 2])
    assert_array_equal(result.nobs, expected[:, 3])
    assert_allclose(result.stat, expected[:, 0], rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("test", "trend", "rule", "every"),
    [
        ("dfgls", "c", "maic", 1),
        ("adf", "c", "maic", 1),
        ("adf", "ct", "maic", 10),
        ("dfgls", "ct", "maic", 10),
        ("dfgls", "ct", "aic", 10),
        ("dfgls", "c", "t-stat", 10),
    ],
)
def test_dfgls_and_maic_equal_arch_on_m3(test, trend, rule, every):
    series = m3()[::every]
    result = getattr(fastur, test)(series, trend=trend, lags=rule)
    peers = (
        getattr(unitroot, test.upper())(y, trend=trend, method=rule, max_lags=short_search(y))
        for y in series
    )
    stat, lags = np.array([(peer.stat, peer.lags) for peer in peers]).T
    assert_array_equal(result.lags, lags)
    assert_allclose(result.stat, stat, rtol=1e-6)


def test_correlations_equal_statsmodels():
    for y in (*real_series().values(), *assorted(14), *assorted(77)):
        assert_allclose(fastur.acf(y), stattools.acf(y), atol=1e-12)
        assert_allclose(fastur.pacf(y), stattools.pacf(y), rtol=1e-7, atol=1e-10)
        assert_allclose(fastur.pacf(y, 5, method="ywm"), stattools.pacf(y, 5, "ywm"), atol=1e-10)


def test_ljung_box_equals_statsmodels():
    for y in assorted(120):
        result = fastur.white_noise(y)
        expected = acorr_ljungbox(y, [20]).iloc[0]
        assert result.lags == 20
        assert_allclose([result.stat, result.finite_pvalue], expected, rtol=1e-9, atol=1e-200)


def test_zivot_andrews_equals_urca():
    beyond_its_window = 0
    for y, options, fields in r_cases("urca::ur.za"):
        trend = {"intercept": "c", "trend": "t", "both": "ct"}[options["model"]]
        for trim, suffix in ((0, ""), (0.15, "_trim15")):
            (stat,), output = computed(
                "zivot_andrews", y, trend=trend, lags=int(options["lag"]), trim=trim
            )
            # For a slope alone, the dates of statsmodels and arch start one step before these.
            if trim and output.break_at[0] == int(trim * len(y)):
                beyond_its_window += 1
                assert (trend, stat < fields["stat_trim15"]) == ("t", True)
                continue
            assert stat == pytest.approx(fields[f"stat{suffix}"], rel=1e-8)
            assert output.break_at[0] == fields[f"bpoint{suffix}"]
    assert beyond_its_window == 3


@pytest.mark.parametrize("trend", ["c", "t", "ct"])
def test_zivot_andrews_equals_arch(trend):
    series = [real_series()[name] for name in ("cpi", "employmt", "unemploy", "M", "passengers")]
    result = fastur.zivot_andrews(series, trend=trend)
    peers = [unitroot.ZivotAndrews(y, trend=trend) for y in series]
    assert_allclose(result.stat, [peer.stat for peer in peers], rtol=1e-8)
    assert_array_equal(result.lags, [peer.lags for peer in peers])


def test_the_point_optimal_test_equals_urca():
    for y, _, fields in r_cases("urca::ur.ers"):
        (stat,), _ = computed("ers", y, lags=int(fields["lag"]))
        assert stat == pytest.approx(fields["stat"], rel=1e-8)


def test_ng_perron_equals_tsecon():
    rows = reference("tsecon_ng_perron")
    assert len(rows) == 64
    for row in rows:
        y, options = real_series()[row["series"]], {"trend": row["trend"], "lags": int(row["lags"])}
        for name in ("mza", "mzt", "msb", "mpt"):
            (stat,), _ = computed("ng_perron", y, statistic=name, **options)
            assert stat == pytest.approx(float(row[name]), rel=1e-8)


@pytest.mark.parametrize(
    ("lags", "trend", "robust"), [(2, "c", True), (12, "n", True), (5, "c", False)]
)
def test_variance_ratio_equals_arch(lags, trend, robust):
    series, options = list(real_series().values()), {"trend": trend, "robust": robust}
    result = fastur.variance_ratio(series, lags, pvalues="asymptotic", **options)
    peers = [unitroot.VarianceRatio(y, lags, **options) for y in series]
    expected = np.array([(peer.stat, peer.vr, peer.pvalue) for peer in peers]).T
    assert_allclose([result.stat, result.ratio], expected[:2], rtol=1e-9)
    assert_allclose(result.pvalue, expected[2], atol=1e-3)
