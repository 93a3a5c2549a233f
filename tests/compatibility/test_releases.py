"""Whatever worked with a release, or was stored with it, still works."""

import inspect
import io
import json
import pickle
import pkgutil

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import fastur
from fastur import _stored
from fastur._engine.call import Common
from tests.compatibility import calendars, forecasts, surface
from tests.compatibility.record import contents, stored_objects
from tests.support import ROOT, python

RELEASES = sorted((ROOT / "tests/reference").glob("release-*"))
# Defaults that have changed on purpose. The old value is still accepted.
NEW_DEFAULTS = {
    (f"fastur.{name}", "period") for name in ("classify", "models.fit", "models.compare")
}
NEW_DEFAULTS |= {("fastur.pairs", "direction"), ("fastur.report", "trend")}
NEW_DEFAULTS |= {("fastur.johansen", "lags"), ("fastur.panel_test", "trend")}
# Fields that TestResult declared, and that only one test's results ever had.
FIELDS_OF_ONE_TEST = {
    "ZivotAndrewsResult": ("break_at", "break_time"),
    "LeeStrazicichResult": ("breaks", "break_times"),
    "VarianceRatioResult": ("ratio",),
    "BubbleResult": ("episodes", "episode_times", "doubt"),
    "SlopeResult": ("slope", "low", "high", "period"),
}


def facts(name):
    return [
        pytest.param(release, key, value, id=f"{release.name}-{key}")
        for release in RELEASES
        for key, value in json.loads((release / f"{name}.json").read_text()).items()
    ]


def homes_of_moved_field(path):
    owner, _, field = path.removeprefix("fastur.").partition(".")
    if owner.removeprefix("Rolling") not in (
        "TestResult",
        "WhiteNoiseResult",
        "CointegrationResult",
    ):
        return set()
    if hasattr(getattr(fastur, owner), field):
        return set()
    kinds = [kind for kind, fields in FIELDS_OF_ONE_TEST.items() if field in fields]
    return {f"{rolling}{kind}.{field}" for kind in kinds for rolling in ("", "Rolling")}


def assert_holds(now, then):
    """Equal, but for entries that have been added since."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    else:
        assert now == (pytest.approx(then, rel=1e-9) if isinstance(then, float) else then)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_names_and_parameters(release):
    today = surface.python_names()
    for path, then in json.loads((release / "names.json").read_text()).items():
        if homes := homes_of_moved_field(path):
            assert all(pkgutil.resolve_name(f"fastur:{home}") for home in homes)
            continue
        assert path in today
        now = {name: rest for name, *rest in today[path] or ()}
        for position, (name, kind, *default) in enumerate(then or ()):
            if name == "common":  # signatures now spell out what it stood for
                assert now.keys() >= Common.__annotations__.keys(), path
                continue
            assert now[name][0] == kind, (path, name)
            assert kind != "POSITIONAL_OR_KEYWORD" or list(now)[position] == name, (path, name)
            is_new = (path, name) in NEW_DEFAULTS or now[name][1:] == ["'robust'"]
            is_new |= name == "missing" and now[name][1:] == ["'auto'"]
            assert not default or now[name][1:] == default or is_new
        for name in now.keys() - {name for name, *_ in then or ()}:
            assert len(now[name]) == 2 or now[name][0].startswith("VAR"), f"{path} needs {name}"


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_commands_and_flags(release):
    today = surface.flags()
    for command, then in json.loads((release / "flags.json").read_text()).items():
        for flag, (_, choices) in then.items():
            if flag == "--auto-log" or (command, flag) == ("fastur report", "--diff"):
                assert flag not in today[command]  # the changelog has the upgrade step
                continue
            now = today[command][flag][1]
            assert not now or (choices and set(choices) <= set(now)), (command, flag)
        required = {flag for flag, (needed, _) in today[command].items() if needed}
        assert required <= {flag for flag, (needed, _) in then.items() if needed}, command


@pytest.mark.slow
@pytest.mark.parametrize(("release", "command", "columns"), facts("columns"))
def test_output_columns_keep_their_order(release, command, columns):
    assert [name for name in surface.output_columns(command) if name in columns] == columns


@pytest.mark.slow
@pytest.mark.parametrize(("release", "name", "expected"), facts("pickles"))
def test_a_pickle_opens_whole_and_can_be_stored_again(release, name, expected):
    item = pickle.loads((release / "pickles" / f"{name}.pickle").read_bytes())
    for copy in (item, pickle.loads(pickle.dumps(item))):
        assert_holds(contents(copy), expected)
        assert repr(copy)
        if isinstance(copy, fastur.Classification):
            assert copy.summary().startswith(f"{len(copy)} series")
        if isinstance(copy, fastur.Classification | fastur.TestResult):
            assert len(copy.to_pandas()) == len(copy.to_polars()) == len(list(copy))
        if isinstance(copy, fastur.TestResult):
            columns = {name for name in copy.to_dict() if not name.startswith("critical_")}
            plurals = {name: f"{name}s" for name in ("name", "coefficient", "error")}
            assert all(hasattr(copy, plurals.get(name, name)) for name in columns)


class WithoutPrivateModules(pickle.Unpickler):
    """As if every private module had moved."""

    def find_class(self, module, name):
        if module.startswith("fastur.") and module.removeprefix("fastur") not in surface.MODULES:
            return _stored.former_name(module.removeprefix("fastur."), name)
        return super().find_class(module, name)


@pytest.mark.parametrize(("release", "name", "expected"), facts("pickles"))
def test_a_pickle_needs_no_private_module_of_today(release, name, expected):
    with (release / "pickles" / f"{name}.pickle").open("rb") as file:
        assert_holds(contents(WithoutPrivateModules(file).load()), expected)


def test_an_old_pickle_opens_before_fastur_is_imported():
    path = ROOT / "tests/reference/release-0.1.0/pickles/dataset.pickle"
    code = f"import pickle; print(len(pickle.load(open({str(path)!r}, 'rb'))))"
    assert python(code) == "14"


@pytest.mark.slow
@pytest.mark.parametrize(("release", "test", "expected"), facts("pvalues"))
def test_regenerated_tables_give_what_they_gave(release, test, expected):
    fastur.use_tables(release / "tables")
    try:
        result = getattr(fastur, test)(fastur.datasets.nelson_plosser())
    finally:
        fastur.use_tables(None)
    assert_holds(contents(result.finite_pvalue), expected)


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
@pytest.mark.parametrize("suffix", ["csv", "json", "parquet"])
@pytest.mark.parametrize(
    ("name", "command"),
    [("verdicts", "classify NELSON --method tdt"), ("kpss", "test kpss NELSON")],
)
def test_a_stored_result_file_stacks_with_a_new_one(release, suffix, name, command, tmp_path):
    surface.run(f"{command} --pvalues finite", tmp_path / f"new.{suffix}")
    read = getattr(pl, f"read_{suffix}")
    old, new = read(release / f"{name}.{suffix}"), read(tmp_path / f"new.{suffix}")
    assert_frame_equal(new.select(old.columns), old)


@pytest.mark.parametrize(
    "path",
    sorted(path for release in RELEASES for path in release.glob("recipes.*")),
    ids=lambda path: f"{path.parent.name}-{path.name}",
)
@pytest.mark.filterwarnings("ignore::fastur.FasturWarning")
def test_stored_recipes_can_be_compared_with_new_ones(path):
    panel = dict(fastur.datasets.nelson_plosser())
    panel["M"] = np.random.default_rng(0).standard_normal(100)
    changed = fastur.diagnose(panel).changes(path).names
    assert "M" in changed
    assert "unemploy" not in changed


@pytest.mark.filterwarnings("ignore::fastur.FasturWarning")
def test_new_pickles_name_only_public_paths():
    named = set()

    class Noting(pickle.Unpickler):
        def find_class(self, module, name):
            named.add(f"{module}.{name}")
            return super().find_class(module, name)

    objects = stored_objects()
    assert_holds(contents(Noting(io.BytesIO(pickle.dumps(objects))).load()), contents(objects))
    ours = {path for path in named if path.startswith("fastur")}
    classes = {name for name in fastur.__all__ if inspect.isclass(getattr(fastur, name))}
    assert {f"fastur.{name}" for name in (*classes, "models.Model")} <= ours
    assert ours <= surface.python_names().keys()


@pytest.mark.filterwarnings("ignore::fastur.FasturWarning")
@pytest.mark.parametrize(("version", "count"), [(1, 8), (2, 10)])
def test_stored_calendars_place_later_data_as_they_did(version, count):
    stored = pickle.loads((ROOT / f"tests/reference/calendars-{version}.pickle").read_bytes())
    assert len(stored) == count
    for name, (fitted, expected) in stored.items():
        for copy in (fitted, pickle.loads(pickle.dumps(fitted))):
            assert calendars.results(name, *copy) == expected, name


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests/reference").glob("forecasts-*.pickle")), ids=lambda p: p.stem
)
def test_stored_forecasts_open_whole(path):
    with path.open("rb") as file:
        stored = WithoutPrivateModules(file).load()
    assert len(stored) >= 7
    for result, expected in stored.values():
        for copy in (result, pickle.loads(pickle.dumps(result))):
            assert_holds(forecasts.held(copy), expected)
