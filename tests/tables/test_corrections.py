"""Corrections are fitted, stored, checked and found like the tables that they correct."""

import numpy as np
import pytest
from scipy.stats import norm

import fastur
from fastur.kernels.robust.correction import correct
from fastur.kernels.robust.summaries import SUMMARIES
from fastur.tables.grid import REPS, SEED
from fastur.tables.nulls import FAMILIES, family_names
from fastur.tables.robust.build import correction_reps
from fastur.tables.robust.draws import fit_rows, fitted_lengths
from fastur.tables.robust.fit import fit_row
from fastur.tables.store import SHIPPED, add_corrections, read_tables
from tests.support import ROOT, walks


@pytest.fixture(autouse=True)
def _back_to_the_shipped_tables():
    yield
    fastur.use_tables(None)


def test_a_fit_finds_a_known_shift_and_scale():
    generator = np.random.default_rng(0)
    summaries = generator.uniform(0, 1, (SUMMARIES, 60_000))
    shift, scale = 1 + 2 * summaries[0] * summaries[4], np.exp(summaries[7] - 0.5)
    excess = shift + scale * generator.standard_normal(60_000)
    row = fit_row(50, excess, summaries, np.full(SUMMARIES, -np.inf))

    table, count = np.array([row, [np.inf, *row[1:]]]), len(excess)
    finite, out = np.repeat([[0.5], [1.0], [0.4], [0.0]], count, axis=1), np.empty((4, count))
    correct.call(table, False, np.arange(count), np.full(count, 50), excess, summaries, finite, out)
    true_levels = norm.sf((out[2] - shift) / scale)
    assert np.quantile(true_levels, [0.05, 0.95]) == pytest.approx([0.04, 0.06], abs=0.008)


@pytest.mark.slow
@pytest.mark.parametrize("test", family_names())
def test_the_shipped_corrections_are_what_regenerating_gives(test):
    stored = read_tables(SHIPPED, test).corrections
    assert list(stored) == [each.name for each in FAMILIES[test].corrected]
    for each in FAMILIES[test].corrected:
        assert stored[each.name][:, 0].tolist() == fitted_lengths(each)
    procedure = FAMILIES[test].corrected[0]
    length = fitted_lengths(procedure)[2]
    (row,) = fit_rows([procedure], length, correction_reps(procedure, length, REPS), SEED)
    # Another CPU's last digits may move a draw across a quantile.
    np.testing.assert_allclose(row, stored[procedure.name][2], atol=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(("length", "max_lags"), [(12, 4), (16, 12), (22, 9), (66, 24)])
def test_a_search_that_leaves_few_degrees_of_freedom_holds_its_level(length, max_lags):
    assert 0.02 < fastur.adf(walks(5000, length), max_lags=max_lags).reject().mean() < 0.07


@pytest.mark.slow
def test_verify_fails_corrections_that_correct_nothing(tmp_path):
    def robust_checks():
        checks = fastur.verify_tables(tests=["pp"], lengths=[93], reps=20_000)
        return [check.passed for check in checks if check.pvalues == "robust"]

    assert set(robust_checks()) == {True}
    idle = read_tables(SHIPPED, "pp").corrections
    for rows in idle.values():
        rows[:, -4:] = 0.0  # the least and most shift, and logarithm of the scale
    add_corrections(SHIPPED / "pp.npz", tmp_path, idle)
    fastur.use_tables(tmp_path)
    assert np.mean(robust_checks()) < 2 / 3  # those that now reject too seldom may pass


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["format-1", "release-0.3.0/tables", "format-3"])
def test_stored_tables_of_any_format_give_robust_pvalues(folder):
    y = walks(10_000, 60)
    shipped = fastur.dfgls(y)
    fastur.use_tables(ROOT / "tests/reference" / folder)
    own = fastur.dfgls(y)
    assert (own.pvalue != shipped.pvalue).mean() > 0.9
    assert 0.04 < own.reject().mean() < 0.06
    assert len(set(own.critical_values[0.05])) > 1000


def test_corrections_of_the_wrong_shape_are_refused(tmp_path):
    stored = read_tables(SHIPPED, "ers").corrections
    add_corrections(SHIPPED / "ers.npz", tmp_path, {k: v[:, :-1] for k, v in stored.items()})
    with pytest.raises(fastur.TableError, match="damaged"):
        fastur.use_tables(tmp_path)
