"""Breaks, bubbles and slopes beside their naive twins and the values of other packages."""

from collections import defaultdict

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from fastur._engine.call import Call
from fastur.kernels.breaks.explosive import ExplosiveOptions, explosive_job
from tests import naive
from tests.kernels.breaks import naive_breaks
from tests.support import assorted, computed, noise, real_series, reference, walks


def recorded(test):
    cases = defaultdict(dict)
    for row in (row for row in reference("breaks") if row["test"] == test):
        cases[row["series"], row["options"]][row["quantity"]] = float(row["value"])
    assert len(cases) >= 10
    for (name, text), values in cases.items():
        pairs = (item.split("=") for item in text.split(";"))
        options = {key: int(value) if value.isdigit() else value for key, value in pairs}
        dates = tuple(int(value) + 1 for key, value in values.items() if key.startswith("break"))
        yield real_series()[name], options, values, dates


def explosive_paths(panel, lags, window, every_start):
    job = explosive_job(ExplosiveOptions(every_start, lags, window), len(panel[0]))
    return Call(panel, {}).run(job).reals[1:].T


def test_breaks_equal_strucchange():
    for y, options, values, dates in recorded("bai_perron"):
        result = fastur.breaks(y, trend=options["trend"], count=options["breaks"])
        assert (result.breaks, result.ssr) == (dates, pytest.approx(values["ssr"], rel=1e-8))


def test_lee_strazicich_equals_the_r_code():
    for y, options, values, dates in recorded("lee_strazicich"):
        (tau,), output = computed("lee_strazicich", [y], **options)
        found = (output.first[0], output.second[0])[: options["breaks"]]
        if found[1:] == (len(y) - round(0.1 * len(y)),):  # its second break stops a point sooner
            assert tau < values["tau"]
        else:
            assert (found, tau) == (dates, pytest.approx(values["tau"], rel=1e-8))


def test_explosive_statistics_equal_pyexuber():
    for y, options, values, _ in recorded("explosive"):
        (path,) = explosive_paths([y], options["lags"], 0, True)
        defined = path[np.isfinite(path)]
        found = {"bsadf_first": defined[0], "bsadf_last": path[-1], "bsadf_mean": defined.mean()}
        for name in ("gsadf", "sadf"):
            found[name] = computed("gsadf", y, statistic=name, **options)[0][0]
        assert found | {"gsadf_end_index0": path.argmax()} == pytest.approx(values, abs=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["crash", "break"])
@pytest.mark.parametrize("breaks", [1, 2])
@pytest.mark.parametrize(("lags", "trim"), [(0, 0.0), (1, 0.2), (5, 0.1), ("aic", 0.1)])
def test_lee_strazicich(model, breaks, lags, trim):
    panel = assorted(33)[[0, 3, 4, 7, 8, 11, 13]]
    options = {"breaks": breaks, "model": model, "lags": lags, "trim": trim}
    taus, output = computed("lee_strazicich", panel, **options)
    if lags == "aic":
        assert_array_equal(output.lags, [naive.choose_lags(y, 2, "aic", 5) for y in panel])
        assert len(set(output.lags)) > 2
    for i, y in enumerate(panel):
        tau, dates = naive_breaks.lee_strazicich(y, breaks, model, output.lags[i], trim)
        assert (output.first[i], output.second[i])[:breaks] == dates
        assert taus[i] == pytest.approx(tau, rel=1e-7)


@pytest.mark.parametrize("every_start", [True, False])
@pytest.mark.parametrize("lags", [0, 2])
def test_explosive_paths(lags, every_start):
    soaring = np.exp(0.5 * np.arange(30) + 0.1 * walks(30))  # early steps are a millionth of late
    panel = [*assorted(30)[[0, 3, 4]], soaring]
    expected = [naive_breaks.explosive_path(y, lags, 9, every_start) for y in panel]
    assert_allclose(explosive_paths(panel, lags, 9, every_start), expected, 1e-6, 1e-7)


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("count", [0, 1, 3])
def test_regimes(trend, count):
    panel = 40 + 3 * assorted(23)[[0, 2, 3, 9]]
    for y, result in zip(panel, fastur.breaks(panel, trend=trend, count=count), strict=True):
        ssr, dates, lines = naive_breaks.regimes(y, len(trend), count, 3)
        assert (result.breaks, result.ssr) == (dates, pytest.approx(ssr))
        assert_allclose(np.transpose([result.levels, result.slopes]), lines, atol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("pvalues", ["robust", "finite"])
@pytest.mark.parametrize(("n", "alpha"), [(14, 0.05), (45, 0.01), (110, 0.1)])
def test_trend_slope(n, alpha, pvalues):
    fading = noise(n) * np.linspace(2, 1, n) ** 3
    panel = [fading, noise(n, ar=0.7), walks(n, ma=-0.5), walks(n, ar=0.5)]
    panel += 0.05 * np.arange(n)
    results = fastur.trend_slope(panel, alpha=alpha, period=None, pvalues=pvalues)
    for y, result in zip(panel, results, strict=True):
        slope, low, high, pvalue = naive_breaks.trend_slope(y, alpha, pvalues == "robust")
        assert result.slope == pytest.approx(slope, rel=1e-8)
        # The kernel's t distribution is Wallace's approximation.
        assert_allclose([result.low, result.high], [low, high], atol=1e-3 * (high - low))
        assert result.pvalue == pytest.approx(pvalue, rel=0.01, abs=1e-6)


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize(("huge_at", "small_at"), [(60, 140), (140, 60)])
@pytest.mark.parametrize("size", [1e6, 1e9, 1e12])
def test_a_huge_step_does_not_blur_a_small_one(trend, huge_at, small_at, size):
    t = np.arange(200)
    small = noise(20, 200) + 5 * (t >= small_at)
    expected = fastur.breaks(small + 1000 * (t >= huge_at), trend=trend, count=2).breaks
    assert abs(np.array(list(expected)) - [60, 140]).max() <= 1
    found = fastur.breaks(small + size * (t >= huge_at), trend=trend, count=2).breaks
    assert list(found) == list(expected)
