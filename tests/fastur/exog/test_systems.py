"""Johansen's test with dummies, its standard errors, and its tests of restrictions."""

import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.linalg
import scipy.optimize
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.vector_ar.vecm import VECM

import fastur
from fastur import terms
from tests.fastur.cointegration.test_johansen import CASES, each_of, regressions, residuals, tied
from tests.support import ROOT, noise, quiet, walks

DENMARK = fastur.datasets.danish_money()
QUARTERS = pd.period_range("1980", periods=80, freq="Q")
PATTERN = np.resize([3.0, -1, 0, -2], 80)
FINITE = {"pvalues": "finite"}


def from_urca(name):
    return pd.read_csv(ROOT / "tests" / "reference" / f"{name}.csv")


def test_the_danish_data_as_in_urca_and_gretl():
    result = fastur.johansen(DENMARK, trend="rc", lags=1)
    assert result.period == 4
    assert_allclose(result.trace, [49.144365, 19.056914, 8.694964, 2.352233], atol=1e-6)
    vector = [1, -1.032949, 5.206919, -4.215879, -6.059932]
    assert_allclose([*result.vectors[:, 0], result.intercepts[0]], vector, atol=1e-6)
    stored = pickle.loads(pickle.dumps(result))
    assert_allclose(stored.relations(1).vectors[:, 0], vector, atol=1e-6)
    span = np.array([[1, -1, 0, 0, 0], [0, 0, 1, -1, 0], [0, 0, 0, 0, 1]]).T
    for given in (span, span[:4, :2]):
        test = stored.test_vectors(given, rank=1)
        assert (test.stat, test.df) == (pytest.approx(0.9287907, abs=1e-7), 2)
        assert test.pvalue == pytest.approx(np.exp(-test.stat / 2))
    test = stored.test_loadings([1, 0, 0, 0], rank=1)
    assert (test.stat, test.df) == (pytest.approx(6.66043582, abs=1e-7), 3)
    assert pickle.loads(pickle.dumps(test)) == test
    assert test.to_pandas()["term"].tolist() == [*DENMARK, "(intercept)"]


def test_the_finnish_and_british_data_as_in_urca_and_gretl():
    options = {"trend": "c", "lags": 1, "period": 4, **FINITE}
    result = quiet(fastur.johansen, from_urca("finland"), **options)
    assert_allclose(result.trace, [76.134702, 37.645526, 11.003043, 3.110626], atol=1e-6)
    data = from_urca("uk_ppp_uip")
    result = fastur.johansen(data.iloc[:, :5], exog=data.iloc[:, 5:], **options)
    assert_allclose(result.trace, [80.746592, 49.420436, 29.259974, 11.665858, 5.190426], atol=1e-6)


def products(panel, trend, lags, columns=(), first=None):
    first = lags if first is None else first
    changes, levels, others = regressions(panel, trend, lags, first)
    others = np.column_stack([others, *(column[first + 1 :] for column in columns)])
    return residuals(changes, others), residuals(levels, others)


def eigenvalues(r0, r1):
    explained = r1.T @ r0 @ np.linalg.solve(r0.T @ r0, r0.T @ r1)
    return scipy.linalg.eigvalsh(explained, r1.T @ r1)[::-1][: r0.shape[1]]


@pytest.mark.parametrize("trend", CASES)
def test_numbers_and_seasons_beside_a_naive_twin(trend):
    panel, other = tied(2, 80) + PATTERN, noise(80, seed=7)
    columns = [other, *((np.arange(80) % 4 == season) - 0.25 for season in range(3))]
    result = quiet(fastur.johansen, panel, trend=trend, max_lags=3, period=4, exog=other, **FINITE)
    scores = []
    for lags in range(4):
        shocks = residuals(*products(panel, trend, lags, columns, 3))
        scores.append(np.linalg.slogdet(shocks.T @ shocks)[1] + 2 * 4 * lags / len(shocks))
    assert result.lags == np.argmin(scores)
    assert_allclose(result.eigenvalues, eigenvalues(*products(panel, trend, result.lags, columns)))


def test_a_step_comes_with_its_pulse_and_its_jump_is_taken_out_first():
    step = np.arange(80) >= 30
    panel = tied(2, 80) + np.c_[[20, -7]] * step
    changes = np.diff(panel)
    during = slice(29, 34)  # the break, and four steps after it
    jumps = changes[:, during] - np.delete(changes, during, axis=1).mean(axis=1, keepdims=True)
    twin = products(
        panel - jumps @ (np.arange(80) >= np.c_[30:35]), "c", 2, [step, np.arange(80) == 30]
    )
    result = fastur.johansen(panel, trend="c", lags=2, exog=terms.step(30), **FINITE)
    assert_allclose(result.eigenvalues, eigenvalues(*twin))


@pytest.mark.parametrize(
    ("trend", "theirs"), [("n", "n"), ("rc", "ci"), ("c", "co"), ("rt", "coli"), ("ct", "colo")]
)
@pytest.mark.parametrize("rank", [1, 2])
def test_errors_beside_statsmodels(trend, theirs, rank):
    panel = (tied(3, 80) + PATTERN) * np.c_[[1, 30, 0.1]]
    result = quiet(fastur.johansen, panel, trend=trend, lags=1, period=4, **FINITE)
    found = result.relations(rank)
    fit = VECM(panel.T, k_ar_diff=1, coint_rank=rank, deterministic=theirs, seasons=4).fit()
    vectors = np.vstack([fit.beta, fit.det_coef_coint])
    errors = np.vstack([fit.stderr_beta, fit.stderr_det_coef_coint.reshape(-1, rank)])
    assert_allclose(found.vectors, vectors, 1e-6, 1e-9)
    if rank > 1 and trend[0] == "r":  # statsmodels puts these in each other's places
        errors[rank:] = errors[rank:].T.copy()
    assert_allclose(found.vector_errors, errors, 1e-6)
    assert_allclose(found.loadings, fit.alpha, 1e-6)
    assert_allclose(found.loading_errors, fit.stderr_alpha, 1e-6)


def misfit(r0, r1, vectors, loadings):
    shocks = r0 - r1 @ vectors @ loadings.T
    return len(r0) * np.linalg.slogdet(shocks.T @ shocks)[1]


@pytest.mark.parametrize("rank", [1, 2])
def test_restricted_estimates_are_the_best_that_keep_the_restriction(rank):
    panel = tied(4, 80)
    result = fastur.johansen(panel, trend="c", lags=1)
    r0, r1 = products(panel, "c", 1)
    free, span = result.relations(rank), np.array([[0, 1, 2, 0], [0, 0, 1, 1], [0, 1, 0, 3.0]]).T
    on_vectors, on_loadings = (
        f(span, rank=rank) for f in (result.test_vectors, result.test_loadings)
    )
    for test, spans in ((on_vectors, (span, np.eye(4))), (on_loadings, (np.eye(4), span))):
        best = misfit(r0, r1, test.vectors, test.loadings)
        assert best - misfit(r0, r1, free.vectors, free.loadings) == pytest.approx(test.stat)
        assert test.df == rank
        both = scipy.linalg.block_diag(*spans)
        estimates = np.vstack([test.vectors, test.loadings])
        assert_allclose(residuals(estimates, both), 0, atol=1e-9)

        def moved(by, both=both, estimates=estimates):
            return misfit(r0, r1, *np.split(estimates + both @ by.reshape(-1, rank), 2))

        assert scipy.optimize.minimize(moved, np.full(7 * rank, 0.01)).fun > best - 1e-6


def test_restricted_errors_are_the_spread_of_the_estimates():
    vectors, loadings = [], []
    for seed in range(300):
        shocks = np.random.default_rng(seed).standard_normal((3, 400))
        x = shocks[1:].cumsum(axis=1)
        y = 2 * (x[0] - x[1]) + noise(400, seed=seed + 1000, ar=0.5)
        result = quiet(fastur.johansen, np.vstack([y, x]), trend="rc", lags=0, **FINITE)
        test = result.test_vectors([[1, 0], [0, 1], [0, -1]], rank=1)
        vectors.append((test.vectors[1, 0] + 2) / test.vector_errors[1, 0])
        test = result.test_loadings([1, 0, 0], rank=1)
        loadings.append((test.loadings[0, 0] + 0.5) / test.loading_errors[0, 0])
    assert_allclose([np.std(vectors), np.std(loadings)], 1, atol=0.12)


def test_tests_do_not_depend_on_units():
    panel, units = tied(3, 80), np.c_[[1e9, 1, 1e-6]]
    plain, scaled = (fastur.johansen(each, trend="rc", lags=1) for each in (panel, panel * units))
    span = np.array([[1, 0], [0, 1], [0, -4.0]])
    for name, moved in (("test_vectors", span / units), ("test_loadings", span * units)):
        expected, found = getattr(plain, name)(span, rank=1), getattr(scaled, name)(moved, rank=1)
        assert found.stat == pytest.approx(expected.stat)
        assert_allclose(found.vector_errors[:3] * units / 1e9, expected.vector_errors[:3], 1e-6)
        assert_allclose(found.loading_errors / units * 1e9, expected.loading_errors, 1e-6)


def test_refusals():
    result = fastur.johansen(DENMARK, trend="rc", lags=1)
    refusals = {
        "found rank 0": result.relations,
        "rank must be": lambda: result.relations(4),
        "a row for each of the 4": lambda: result.test_vectors([[1, -1, 0, 0]], rank=1),
        "column 1 of H": lambda: result.test_vectors(np.ones((4, 2)), rank=1),
        "at least 2 columns": lambda: result.test_loadings([1, 0, 0, 0], rank=2),
        "restrict anything": lambda: result.test_loadings(np.eye(4), rank=1),
        "finite": lambda: result.test_loadings([1, np.nan, 0, 0], rank=1),
        "that system alone": lambda: fastur.johansen(DENMARK, baskets=3)[0].relations(1),
        "period must be": lambda: fastur.johansen(DENMARK, period="yes"),
        "'asymptotic'": lambda: fastur.johansen(DENMARK, exog=terms.step(9), pvalues="asymptotic"),
        "'column 0' is collinear": lambda: fastur.johansen(DENMARK, exog=np.ones(55)),
    }
    for words, call in refusals.items():
        with pytest.raises(ValueError, match=words):
            call()


def test_only_systems_that_show_their_season_get_dummies():
    frame = pd.DataFrame(walks(3, 80).T, QUARTERS, [*"abc"])
    frame["c"] += PATTERN
    result = fastur.johansen(frame, baskets=[("a", "b"), ("a", "c"), ("a", "b", "c")])
    assert result.period.tolist() == [0, 4, 4]
    for row in result:
        alone = fastur.johansen(frame[list(row.series)].to_numpy(), period=row.period or None)
        assert (row.pvalue, row.trace[0]) == (alone.pvalue, alone.trace[0])
    assert fastur.johansen(frame, period=None).period == 0
    assert fastur.johansen(frame.to_numpy()).period == 0
    dummies = np.eye(4)[np.arange(80) % 4, 1:] - 0.25
    assert_allclose(fastur.johansen(frame, exog=dummies, **FINITE).trace, result[2].trace)


def test_seasons_keep_their_places_across_gaps_and_in_windows():
    plain = pd.DataFrame(walks(2, 80).T, QUARTERS, [*"ab"])
    frame = plain + 20 * np.c_[PATTERN, -PATTERN]
    kept = ~np.isin(np.arange(80), [11, 30, 31])
    expected = fastur.johansen(plain[kept], period=4, lags=1)
    for holed in (frame[kept], frame.assign(a=frame["a"].where(kept))):
        assert_allclose(quiet(fastur.johansen, holed, lags=1).trace, expected.trace)
    rolled = fastur.rolling(frame, fastur.johansen, window=50, step=15, lags=1)
    alone = [fastur.johansen(frame[start : start + 50], lags=1) for start in (0, 15, 30)]
    assert_array_equal(rolled.pvalue, [each.pvalue for each in alone])
    assert rolled[1].relations(1) == alone[1].relations(1)


def test_a_basket_that_misses_the_break_is_flagged():
    frame = pd.DataFrame(walks(3, 80).T, QUARTERS, [*"abc"])
    frame.loc[:"1990", "c"] = np.nan
    result = quiet(fastur.johansen, frame, baskets=2, exog=terms.step("1988"), **FINITE)
    assert result.status.tolist() == ["ok", "break_outside", "break_outside"]
    assert result.rank.tolist() == [0, -1, -1]


@pytest.mark.parametrize("options", [{"period": 4}, {"exog": terms.step(30), "period": 4}])
def test_the_size_with_a_season_and_a_jump(options):
    systems = walks(20_000, 80).reshape(-1, 2, 80) + np.c_[[1, -2]] * PATTERN
    systems += 10 * (np.arange(80) >= 30) * ("exog" in options)
    # A correction for all noises gives about 4.2% on white noise, and chance adds or takes 0.4.
    assert 0.038 < np.mean(each_of(systems, trend="rc", **options).pvalue < 0.05) < 0.06
