"""Simulating, resuming, storing and using tables."""

import json
import math

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

import fastur
from fastur.kernels.unitroot.dickey_fuller import adf_job
from fastur.tables import build, grid, sample, simulate
from fastur.tables.nulls import FAMILIES, tabulated_procedures
from fastur.tables.store import SHIPPED, read_tables
from tests.support import ROOT, noise, walks

SMALL = {"tests": ["dfgls"], "reps": 10_000, "seed": 5}


@pytest.fixture(autouse=True)
def default_tables():
    yield
    fastur.use_tables(None)


@pytest.fixture(scope="module")
def own_tables(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    fastur.regenerate_tables(folder, threads=2, **SMALL)
    return folder


@pytest.mark.slow
@pytest.mark.parametrize(
    ("test", "options", "length"),
    [
        ("adf", {"lags": 3, "statistic": "phi1"}, 44),
        ("adf", {"lags": "aic", "trend": "ct"}, 41),
        ("dfgls", {"lags": 0}, 41),
        ("pp", {"trend": "n", "lags": "auto"}, 41),
        ("opp", {}, 41),
        ("kpss", {"trend": 3, "lags": "long"}, 40),
        ("canova_hansen", {"period": 5}, 40),
    ],
)
def test_simulate_null_is_the_test_on_null_series(test, options, length):
    simulated = fastur.simulate_null(test, 40, reps=20_000, seed=1, **options)
    series = (noise if length == 40 else walks)(20_000, length)
    assert stats.ks_2samp(simulated, getattr(fastur, test)(series, **options).stat).pvalue > 0.001


def test_the_numbers_depend_on_the_seed_alone():
    one, three, other = (
        fastur.simulate_null("opp", 300, reps=reps, seed=seed, threads=threads)
        for reps, seed, threads in ((30_001, 1, 1), (45_000, 1, 3), (30_001, 2, 1))
    )
    assert_array_equal(one, three[:30_001])
    assert len(np.unique([*one, *other])) == 60_002


def interrupt_after(monkeypatch, count, *task_classes):
    """Gives the list of tasks that have run."""
    ran, runs = [], {task_class: task_class.run for task_class in task_classes}

    def counted(task):
        ran.append(task)
        if len(ran) == count + 1:
            raise KeyboardInterrupt
        return runs[type(task)](task)

    for task_class in task_classes:
        monkeypatch.setattr(task_class, "run", counted)
    return ran


@pytest.mark.slow
def test_a_simulation_resumes(monkeypatch, tmp_path):
    options = {"reps": 50_000, "seed": 1, "threads": 1}
    expected = fastur.simulate_null("kpss", 300, **options)
    ran = interrupt_after(monkeypatch, 2, sample._SampleTask)
    with pytest.raises(KeyboardInterrupt):
        fastur.simulate_null("kpss", 300, checkpoint=tmp_path / "work", **options)
    assert_array_equal(
        fastur.simulate_null("kpss", 300, checkpoint=tmp_path / "work", **options), expected
    )
    assert len(ran) == len(set(ran)) + 1
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_regeneration_resumes_to_the_same_bytes_on_any_threads(monkeypatch, tmp_path, own_tables):
    ran = interrupt_after(monkeypatch, 10, build._QuantileTask, build._ProcedureTask)
    with pytest.raises(KeyboardInterrupt):
        fastur.regenerate_tables(tmp_path, threads=1, **SMALL)
    assert [path.name for path in tmp_path.iterdir()] == [build.CHECKPOINT]
    next((tmp_path / build.CHECKPOINT).iterdir()).write_bytes(b"damaged")
    (path,) = fastur.regenerate_tables(tmp_path, threads=1, **SMALL)
    assert len(ran) == len(set(ran)) + 2  # the interrupted task, and the damaged one
    assert path.read_bytes() == (own_tables / "dfgls.npz").read_bytes()
    assert list(tmp_path.iterdir()) == [path]


def assert_stored(table, rows, quantiles):
    (row,) = table[table[:, 0] == rows]
    np.testing.assert_allclose(row[2:], quantiles, atol=1e-3 * np.ptp(quantiles) + 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    "stage", [grid.SEASONAL, grid.BANDWIDTH_STEPS[2], grid.LONG_CYCLES[0]], ids=lambda s: s.kind
)
def test_a_shipped_row_is_what_the_code_gives_today(stage):
    tasks = build._stage_tasks(("canova_hansen",), grid.REPS, grid.SEED)
    (task,) = (task for task in tasks if (task.stage, task.rows) == (stage, stage.lengths[1]))
    tables = read_tables(SHIPPED, "canova_hansen").tables
    for (null, _), quantiles in zip(task.nodes(), task.run() / task.batches.total, strict=True):
        assert_stored(tables[null], task.rows, quantiles)


@pytest.mark.slow
@pytest.mark.parametrize("test", [test for test in FAMILIES if FAMILIES[test].lags])
def test_a_shipped_row_with_lags_is_what_the_code_gives_today(test):
    task = next(t for t in build._procedure_tasks(test, grid.REPS, grid.SEED) if t.length == 17)
    stored = read_tables(SHIPPED, test).procedures
    assert {each.name for each in tabulated_procedures(test)} <= stored.keys()
    fresh = build._procedure_tables([(task, task.run())], grid.REPS)
    for each, ((rows, _, *quantiles),) in fresh.items():
        assert_stored(stored[each.name], rows, quantiles)


def test_files_say_how_they_were_made(own_tables):
    about = read_tables(own_tables, "dfgls").about
    assert (about["format_version"], about["seed"], about["replications"]) == (
        3,
        5,
        {"no_lags": 40_000, "with_lags": 10_000},
    )
    about = read_tables(SHIPPED, "pp").about
    assert (about["seed"], about["replications"]["with_lags"]) == (grid.SEED, grid.REPS)


def test_using_your_own_tables(own_tables, monkeypatch):
    def values():
        return [fastur.critical_values(test, 100)[0.05] for test in ("dfgls", "adf")]

    shipped = values()
    fastur.use_tables(own_tables)
    own = values()
    assert own[0] != shipped[0]
    assert own == [pytest.approx(shipped[0], abs=0.03), shipped[1]]
    fastur.use_tables(None)
    assert values() == shipped
    monkeypatch.setenv("FASTUR_TABLES", str(own_tables))
    fastur.use_tables(None)
    assert values() == own
    monkeypatch.undo()


def test_a_table_stored_in_format_1_still_opens():
    fastur.use_tables(ROOT / "tests/reference/format-1")
    assert fastur.critical_values("dfgls", math.inf)[0.05] == pytest.approx(-1.941, abs=0.005)


def test_format_1_ignores_the_lags_as_it_always_did():
    fastur.use_tables(ROOT / "tests/reference/format-1")
    for lags in ("maic", 3):
        result = fastur.dfgls(walks(40), lags=lags, pvalues="finite")
        assert result.critical_values == fastur.critical_values("dfgls", result.nobs)


def test_a_table_stored_in_format_2_gives_what_it_gave():
    fastur.use_tables(ROOT / "tests/reference/format-2")
    pvalues = fastur.dfgls(fastur.datasets.nelson_plosser()).finite_pvalue[:3]
    assert pvalues == pytest.approx([0.990459565538, 0.994395155111, 0.999020214011], rel=1e-9)


@pytest.mark.parametrize("n", [12, 20, 29])
def test_format_2_has_the_right_size_for_the_search_on_short_series(n):
    fastur.use_tables(ROOT / "tests/reference/release-0.3.0/tables")
    y = walks(40_000, n, seed=n)
    for result in (fastur.adf(y, pvalues="finite"), fastur.dfgls(y, lags="aic", pvalues="finite")):
        assert result.reject().mean() == pytest.approx(0.05, abs=0.004)


def test_format_2_keeps_every_row_that_is_still_right():
    def values():
        cases = [("aic", 28), ("aic", 29), (2, 19)]  # the rows are one fewer than the points
        return [fastur.critical_values("adf", rows, lags=lags) for lags, rows in cases]

    shipped = values()
    fastur.use_tables(ROOT / "tests/reference/release-0.3.0/tables")
    assert [own == usual for own, usual in zip(values(), shipped, strict=True)] == [
        True,
        False,
        False,
    ]


def test_format_3_is_read_as_it_is_stored():
    y = walks(40_000, 20)
    shipped = fastur.dfgls(y, pvalues="finite")
    fastur.use_tables(ROOT / "tests/reference/format-3")
    own = fastur.dfgls(y, pvalues="finite")
    assert (own.pvalue != shipped.pvalue).all()
    assert own.reject().mean() == pytest.approx(0.05, abs=0.008)


def rewritten(source, target, **changes):
    with np.load(source) as archive:
        np.savez(
            target, **{name: changes.get(name, lambda x: x)(archive[name]) for name in archive}
        )


def with_procedure_size(about, size):
    facts = json.loads(about.tobytes())
    facts["procedures"] = dict.fromkeys(facts["procedures"], size)
    return np.frombuffer(json.dumps(facts).encode(), np.uint8)


@pytest.mark.parametrize(
    "damage",
    [
        lambda good, bad: bad.write_bytes(b""),
        lambda good, bad: bad.write_text("nobs,5%\n"),
        lambda good, bad: bad.write_bytes(good.read_bytes()[:-200]),
        lambda good, bad: bad.write_bytes(
            good.read_bytes()[:2000] + b"x" + good.read_bytes()[2001:]
        ),
        lambda good, bad: bad.write_bytes((SHIPPED / "adf.npz").read_bytes()),
        lambda good, bad: rewritten(good, bad, **{"tau-1.gaps": lambda x: x[:-1]}),
        lambda good, bad: rewritten(good, bad, **{"tau-1.nodes": lambda x: x[::-1]}),
        lambda good, bad: rewritten(good, bad, **{"tau-2.medians": lambda x: x * np.nan}),
        lambda good, bad: rewritten(good, bad, **{"procedures.nodes": lambda x: x[::-1]}),
        lambda good, bad: rewritten(good, bad, about=lambda x: with_procedure_size(x, 7)),
        lambda good, bad: rewritten(good, bad, about=lambda x: x.astype(object)),
    ],
)
def test_a_damaged_file_gives_a_clear_error(damage, tmp_path):
    damage(SHIPPED / "dfgls.npz", tmp_path / "dfgls.npz")
    with pytest.raises(fastur.TableError, match=r"dfgls\.npz is damaged.*regenerate"):
        fastur.use_tables(tmp_path)


def test_a_newer_format_or_an_empty_folder(tmp_path):
    with pytest.raises(fastur.TableError, match="holds no fastur tables"):
        fastur.use_tables(tmp_path)
    about = np.frombuffer(json.dumps({"format_version": 4}).encode(), np.uint8)
    rewritten(SHIPPED / "adf.npz", tmp_path / "adf.npz", about=lambda _: about)
    with pytest.raises(fastur.TableError, match=r"format 4.*upgrade"):
        fastur.use_tables(tmp_path)


def test_verify_notices_wrong_tables(cli, tmp_path):
    arguments = ("tables", "verify", "--tests", "dfgls", "--lengths", "50", "--reps", "50000")
    assert cli(*arguments).code == 0
    rewritten(SHIPPED / "dfgls.npz", tmp_path / "dfgls.npz", **{"tau-2.medians": lambda x: x + 0.1})
    run = cli(*arguments, "--tables", tmp_path)
    assert (run.code, "3 of 30 checks failed" in run.err) == (1, True)
    shifted = {"procedures.medians": lambda x: x + 0.2}
    rewritten(SHIPPED / "dfgls.npz", tmp_path / "dfgls.npz", **shifted)
    run = cli(*arguments, "--tables", tmp_path)
    assert (run.code, "lags maic" in run.err) == (1, True)
    failed = {line.split()[1]: line.split()[-1] for line in run.out.splitlines() if "tau" in line}
    assert failed["tau"] == "12"


def test_the_standard_error_of_a_quantile():
    _, error = sample.quantile_with_error(noise(200_000), 0.05)
    assert error == pytest.approx(
        math.sqrt(0.05 * 0.95 / 200_000) / stats.norm.pdf(1.645), rel=0.15
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fastur.critical_values("za", 100), "'adf', 'dfgls', 'pp', 'opp', .*'kpss'"),
        (lambda: fastur.critical_values("opp", 8), "from 10 to"),
        (lambda: fastur.critical_values("adf", 100, levels=[5]), "between 0 and 1"),
        (lambda: fastur.critical_values("kpss", 100, lags="auto"), "depends on the data"),
        (lambda: fastur.critical_values("adf", 100, chosen_lags=2), "only for the bandwidth rule"),
        (lambda: fastur.critical_values("kpss", 100, degree=2), "It takes .*, trend, lags"),
        (lambda: fastur.simulate_null("adf", 100, reps=10**12, seed=0), "from 1 to 1,000,000,000"),
        (lambda: fastur.simulate_null("adf", 100, reps=10, seed=-1), "seed must be"),
        (lambda: fastur.regenerate_tables("unused", reps=10), "from 10,000"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_shocks_can_be_reshaped_before_they_are_summed():
    def falling(shocks):
        shocks[:, :15] *= 4

    run = simulate.Run(adf_job(1, 0, -1), 60, (1,))
    found = [output.tau for _, (output,) in simulate.null_outputs([run], 3001, 0, (), falling)]
    steps = noise(3001, 60)
    falling(steps)
    expected = fastur.adf(steps.cumsum(axis=1), lags=0).stat
    assert len(np.concatenate(found)) == 3001
    assert stats.ks_2samp(np.concatenate(found), expected).pvalue > 0.001
