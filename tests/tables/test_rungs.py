"""Lag options that are read off a ladder of stored ones, and the draws for those that are not."""

import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fastur
from fastur.tables import build, calibration, grid, on_demand, rung_tasks
from fastur.tables.chosen import forget_tables
from fastur.tables.nulls import FAMILIES, Null, Rungs, family_names, fixed_rungs
from fastur.tables.shocks import spliced_normals
from fastur.tables.store import RUNGS, SHIPPED, read_rungs
from tests.support import ROOT, assert_identical, noise, quiet, walks

WITH_RUNGS = [test for test in family_names() if FAMILIES[test].rungs.corrected]


@pytest.fixture(autouse=True)
def _back_to_the_shipped_tables():
    yield
    fastur.use_tables(None)


@pytest.fixture
def no_simulation(monkeypatch):
    monkeypatch.setattr("fastur.tables.lookup.procedure_quantiles", None)
    monkeypatch.setattr("fastur.tables.robust.lookup.fit_rows", None)
    monkeypatch.setattr(calibration, "measured_levels", None)
    forget_tables()


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_common_lag_options_need_no_simulation(no_simulation, trend):
    series = [walks(n) for n in (80, 127, 333, 1100, 5000)]
    calls = [(test, {"lags": "auto"}) for test in (fastur.kpss, fastur.pp)]
    for count in range(1, 25):
        calls += [(fastur.adf, {"lags": rule, "max_lags": count}) for rule in ("aic", "bic")]
        calls += [(test, {"lags": count}) for test in (fastur.adf, fastur.kpss, fastur.pp)]
    calls += [(fastur.dfgls, {"lags": count}) for count in range(13)]
    for test, options in calls:
        assert (test(series, trend=trend, **options).pvalue > 0).all()


def test_nor_do_those_of_other_tests(no_simulation):
    y = walks(3, 130)
    results = [
        fastur.gsadf(y, lags=1),
        fastur.zivot_andrews(y, lags=3),
        fastur.zivot_andrews(y, lags="by-date"),
        fastur.variance_ratio(y, lags=12),
        fastur.johansen(y, lags=3),
        fastur.engle_granger(y[0], y[1], lags=3),
        fastur.bounds_test(y[0], y[1:], trend="ct"),
    ]
    assert all(np.all(result.pvalue > 0) for result in results)


@pytest.mark.parametrize("options", [{"lags": 6}, {"lags": 18}, {"max_lags": 6, "trend": "ct"}])
def test_between_rungs_a_critical_value_is_the_simulated_one(options):
    drawn = fastur.simulate_null("adf", 89, reps=40_000, seed=1, **{"lags": "aic", **options})
    result = fastur.adf(walks(90), pvalues="finite", **options)
    assert np.mean(drawn < result.critical_values[0.05]) == pytest.approx(0.05, abs=0.005)


@pytest.mark.parametrize(
    ("test", "options", "ar"),
    [
        (fastur.adf, {"max_lags": 5}, 0.0),
        (fastur.pp, {"lags": 3}, 0.5),
        (fastur.kpss, {"lags": 6}, 0.5),
    ],
)
def test_between_rungs_a_correction_holds_its_level(test, options, ar):
    shocks = noise(10_000, 100, ar=ar) * np.where(np.arange(100) < 33, 3, 1)
    result = test(shocks if test is fastur.kpss else shocks.cumsum(axis=1), **options)
    assert np.mean(result.finite_pvalue < 0.05) > 0.1
    assert 0.03 < result.reject().mean() < 0.085  # a fit for these very lags gives pp 7.9%


def test_a_series_too_short_for_the_rungs_changes_no_other():
    series = [walks(n, seed=n) for n in (27, 30, 31, 200)]
    together = fastur.adf(series, max_lags=5)
    forget_tables()
    on_demand._quantiles.cache_clear()
    for i in reversed(range(len(series))):
        assert_identical(together, fastur.adf([series[i]], max_lags=5), [i])


def test_stored_calibrations_are_those_that_would_be_simulated(tmp_path):
    y = noise(50, 40)
    stored = fastur.kpss(y, lags="auto").pvalue
    shutil.copy(SHIPPED / "kpss.npz", tmp_path)
    fastur.use_tables(tmp_path)
    assert_allclose(fastur.kpss(y, lags="auto").pvalue, stored, rtol=1e-9)


def test_a_damaged_file_of_rungs_is_refused(tmp_path):
    shutil.copy(SHIPPED / "dfgls.npz", tmp_path)
    (tmp_path / RUNGS).mkdir()
    (tmp_path / RUNGS / "dfgls.npz").write_bytes(b"damaged")
    with pytest.raises(fastur.TableError, match=r"rungs.dfgls\.npz is damaged"):
        fastur.use_tables(tmp_path)


def test_rungs_stored_in_format_3_open(no_simulation):
    y = walks(5000, 60)
    shipped = fastur.dfgls(y, lags=6)
    fastur.use_tables(ROOT / "tests/reference/format-3")
    stored = fastur.dfgls(y, lags=6)
    assert (stored.pvalue != shipped.pvalue).mean() > 0.9
    assert 0.035 < stored.reject().mean() < 0.065


@pytest.mark.parametrize("test", WITH_RUNGS)
def test_the_shipped_rungs_have_the_lengths_that_regenerating_gives(test):
    stored = read_rungs(SHIPPED, test)
    assert {name: rows[:, 0].tolist() for name, rows in stored.corrections.items()} == {
        rung.name: rung_tasks.correction_lengths(rung) for rung in FAMILIES[test].rungs.corrected
    }
    assert {name: rows[:, 0].tolist() for name, rows in stored.procedures.items()} == {
        rung.name: [length - rung.null.lost for length in rung_tasks.table_lengths(rung)]
        for rung in rung_tasks.tabulated_rungs(test)
    }


@pytest.mark.slow
@pytest.mark.parametrize("test", WITH_RUNGS)
def test_a_shipped_rung_is_what_the_code_gives_today(test):
    stored = read_rungs(SHIPPED, test)
    work = build._RungWork(test, grid.REPS, grid.SEED)
    fit = min(work._fits, key=lambda task: (task.length < 30, task.cost))
    for rung, row in zip(fit.procedures, fit.run(), strict=True):
        rows = stored.corrections[rung.name]
        # Another CPU's last digits may move a draw across a quantile.
        assert_allclose(rows[rows[:, 0] == fit.length][0], row, atol=0.02)
    for task in work._tables[:1]:
        for rung, (row,) in build._procedure_tables([(task, task.run())], work._reps).items():
            assert_allclose(stored.procedures[rung.name][0], row, atol=1e-3 * np.ptp(row[2:]))


@pytest.mark.slow
def test_regenerating_writes_rungs_or_removes_those_of_an_earlier_run(monkeypatch, tmp_path):
    rungs = Rungs(fixed_rungs([Null("dfgls", "tau", 1)], 2, 4), longest=60)
    monkeypatch.setitem(vars(FAMILIES["dfgls"]), "rungs", rungs)
    with monkeypatch.context() as patched:
        patched.setattr(build, "_FEWEST_FOR_RUNGS", 10_000)
        fastur.regenerate_tables(tmp_path, tests=["dfgls"], reps=10_000)
        fastur.use_tables(tmp_path)
        patched.setattr("fastur.tables.lookup.procedure_quantiles", None)
        patched.setattr("fastur.tables.robust.lookup.fit_rows", None)
        assert 0.035 < fastur.dfgls(walks(5000, 45), lags=3).reject().mean() < 0.065
    fastur.regenerate_tables(tmp_path, tests=["dfgls"], reps=10_000, seed=1)
    assert not read_rungs(tmp_path, "dfgls").corrections


def test_spliced_normals_give_the_distribution_that_independent_ones_do():
    spliced = spliced_normals(np.random.default_rng(0), (20_000, 50))
    assert stats.kstest(spliced[:, 7], "norm").pvalue > 0.001
    assert np.abs(np.corrcoef(spliced.T) - np.eye(50)).max() < 0.035
    taus = [
        quiet(fastur.adf, shocks.cumsum(axis=1), lags=0, pvalues="finite").stat
        for shocks in (spliced, noise(20_000, 50))
    ]
    assert stats.ks_2samp(*taus).pvalue > 0.001


def test_spliced_normals_can_be_longer_than_the_usual_pool():
    rows = spliced_normals(np.random.default_rng(0), (8, 100_000))
    assert np.abs(np.corrcoef(rows) - np.eye(8)).max() < 0.02
    assert_array_equal(rows, spliced_normals(np.random.default_rng(0), (8, 100_000)))
