"""The tests beyond the first few, as users meet them."""

import _thread
import math
import signal
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from fastur.kernels.batch.job import Job
from fastur.tables import lookup
from fastur.tables.chosen import forget_tables
from tests.support import TESTS, noise, quiet, seasonal_sums, walks

PASSENGERS = fastur.datasets.path("air_passengers")


@pytest.mark.parametrize(
    ("test", "options", "published", "tolerance"),
    [
        # The critical values that statsmodels and arch simulated.
        ("zivot_andrews", {}, [-5.28, -4.81, -4.57], 0.05),
        ("zivot_andrews", {"trend": "ct"}, [-5.58, -5.07, -4.83], 0.05),
        ("zivot_andrews", {"trend": "t"}, [-4.93, -4.42, -4.11], 0.05),  # the paper's, as in urca
        # Ng and Perron (2001), Table 1, as tsecon has it.
        ("ng_perron", {}, [-2.58, -1.98, -1.62], 0.05),
        ("ng_perron", {"statistic": "msb", "trend": "ct"}, [0.143, 0.168, 0.185], 0.004),
        ("ers", {}, [1.99, 3.26, 4.48], 0.1),  # Elliott, Rothenberg and Stock (1996), as in urca
        ("variance_ratio", {}, [2.5758, 1.96, 1.6449], 0.0001),
        ("hegy", {"period": 4, "statistic": "zero"}, [-3.43, -2.86, -2.57], 0.03),  # and ADF's
    ],
)
def test_published_limits(test, options, published, tolerance):
    limits = fastur.critical_values(test, math.inf, **options)
    assert_allclose(list(limits.values()), published, atol=tolerance)


def test_ordinary_calls_need_no_simulation(monkeypatch):
    for name in ("procedure_quantiles", "seasonal_quantiles", "calibrated_rows"):
        monkeypatch.setattr(lookup, name, None)
    monkeypatch.setattr("fastur.tables.robust.lookup.fit_rows", None)
    forget_tables()
    series = [walks(n) for n in (170, 333, 5000)]
    for period in (4, 7, 12, 24, 52):
        for test in (fastur.hegy, fastur.ocsb, fastur.canova_hansen):
            assert (test(series, period).pvalue > 0).all()
    for name in TESTS.keys() - {"kpss_auto"}:
        assert (TESTS[name](series).pvalue > 0).all()


@pytest.mark.parametrize(
    "name", ["zivot_andrews", "ng_perron", "ers", "variance_ratio", "hegy", "ocsb"]
)
def test_power_and_agreement_with_critical_values(name):
    assert TESTS[name](noise(500, 150, ar=0.5)).reject().mean() > 0.7
    panel = np.vstack([noise(300, 40), seasonal_sums(noise(300, 40), 4), walks(300, 40)])
    result = TESTS[name](panel)
    outwards = {"variance_ratio": abs, "hegy": np.positive}.get(name, np.negative)
    for level, bound in result.critical_values.items():
        assert 0 < result.reject(level).mean() < 1
        assert_array_equal(result.reject(level), outwards(result.stat) > outwards(bound))
    options = {"period": 4} if name in ("hegy", "ocsb") else {}
    rows = result.nobs[0] + (name != "variance_ratio") * result.lags[0]
    finite = TESTS[name](panel[0], pvalues="finite")
    assert finite.critical_values == fastur.critical_values(name, rows, **options)


def test_break_at_counts_the_points_as_given():
    y = noise(120) + 12 * (np.arange(120) >= 70)
    late, gappy = np.r_[np.full(9, np.nan), y, np.nan], np.insert(y, [0, 30, 30, 70, 90], np.nan)
    panel = [y, late, gappy, np.ones(120)]
    assert quiet(fastur.zivot_andrews, panel).break_at.tolist() == [70, 79, 74, -1]
    assert quiet(fastur.zivot_andrews, panel, missing="drop").break_at.tolist() == [70, 79, 74, -1]
    late[40] = np.nan
    assert fastur.zivot_andrews(late, missing="interpolate").break_at == 79
    with pytest.raises(AttributeError, match="no attribute 'break_at'"):
        _ = fastur.adf(y).break_at


@pytest.mark.parametrize("n", [48, 99, 301, 1234, 5000])
def test_exact_shapes_get_no_p_value(n):
    t = np.arange(float(n))
    line, pattern = 0.1 * t + 1e-8, np.resize([0.1, 0.7, -3.0, 2.2], n)
    for result in (
        quiet(fastur.zivot_andrews, [line, t**2, line + (t >= n // 2)]),
        quiet(fastur.zivot_andrews, [abs(t - n // 3)], trend="t", lags=0),
        quiet(fastur.ng_perron, [line], trend="ct"),
        quiet(fastur.ers, [line, t**2]),
        quiet(fastur.variance_ratio, [line, line + 1e6]),
        quiet(fastur.hegy, [line, t**2, pattern, pattern + line], 4),
        quiet(fastur.ocsb, [line, t**2, pattern, pattern + line], 4),
    ):
        assert set(result.status) == {"exact_fit"}, result


@pytest.mark.parametrize(
    ("test", "options", "message"),
    [
        ("zivot_andrews", {"trend": "n"}, "'c', 't', 'ct'"),
        ("zivot_andrews", {"trim": 0.5}, "from 0 to 0.333"),
        ("zivot_andrews", {"lags": 101}, "from 0 to 100"),
        ("ng_perron", {"statistic": "tau"}, "'mzt', 'mza'"),
        ("ers", {"trend": "ctt"}, "'c', 'ct'"),
        ("variance_ratio", {"lags": 1}, "from 2 to"),
        ("variance_ratio", {"robust": "no"}, "True or False"),
    ],
)
def test_bad_options(test, options, message):
    with pytest.raises(ValueError, match=message):
        TESTS[test](walks(50), **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("zivot-andrews --trend ct --trim 0.2", {"trend": "ct", "trim": 0.2}),
        ("ng-perron --statistic mpt", {"statistic": "mpt"}),
        ("ers --trend ct", {"trend": "ct"}),
        ("variance-ratio --lags 4 --no-robust", {"lags": 4, "robust": False}),
        (
            "hegy --period 4 --no-dummies --statistic 1",
            {"period": 4, "dummies": False, "statistic": 1},
        ),
        ("ocsb --period 12 --lags 1", {"period": 12, "lags": 1}),
    ],
)
def test_the_command_line(cli, flags, options):
    command, *rest = flags.split()
    test = getattr(fastur, command.replace("-", "_"))
    expected = test(fastur.datasets.air_passengers(), **options).to_polars().drop("name")
    assert cli("test", command, PASSENGERS, *rest).frame.select(expected.columns).equals(expected)
    assert "Null hypothesis" in cli("test", command, PASSENGERS, *rest, "--format", "table").out
    frame = cli("tables", "simulate", command, *rest, "--nobs", 57, "--reps", 20_000).frame
    assert ((frame["critical_value"] - frame["table"]).abs() < 5 * frame["standard_error"]).all()
    assert len(cli("tables", "show", command, *rest, "--nobs", 57).frame) == 1


def test_a_rejection_around_a_trend_says_to_detrend(cli, tmp_path):
    np.savetxt(tmp_path / "steep.csv", 3 * np.arange(200) + noise(200), header="y", comments="")
    for flags in ("adf --trend ct", "opp", "pp --trend 1", "adf"):
        out = cli("test", *flags.split(), "steep.csv", "--format", "table").out
        assert ("1 rejected at 5%: no unit root around the trend. Detrend" in out) == (
            flags != "adf"
        )


def test_ctrl_c_does_not_wait_for_a_heavy_block(monkeypatch):
    released, finished = threading.Event(), threading.Event()

    def endless(*_):
        _thread.interrupt_main()
        released.wait(60)
        finished.set()

    monkeypatch.setattr(Job, "_loop", lambda *_: (endless, ()))
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            fastur.zivot_andrews(walks(5000), lags=100)
        assert not finished.is_set()
    finally:
        released.set()
        signal.signal(signal.SIGINT, handler)


def test_the_variance_ratio_warns_of_returns_and_not_of_prices():
    returns = noise(250)
    with pytest.warns(fastur.FasturWarning, match="series 'returns' hardly.*takes levels"):
        fastur.variance_ratio({"prices": returns.cumsum(), "returns": returns})
    bouncing = walks(200, 250, seed=1) + noise(200, 250, seed=2)
    for prices in (bouncing, noise(200, 250, ar=0.7), walks(2000, 41), walks(2000, 12)):
        assert set(fastur.variance_ratio(prices).status) == {"ok"}  # a warning would be an error
