"""The examples in the README, the docs and examples/ run, and give what the pages say."""

import functools
import pickle
import pkgutil
import re
import runpy
import shlex

import numpy as np
import pytest

import fastur
from fastur._cli.flags.verdicts import with_log_auto_joined
from fastur._cli.parser import build_parser
from fastur._inference.register import TESTS
from tests.compatibility.surface import MODULES
from tests.docs.pages import EXAMPLE, PAGES, copy_data, run_page, text_of
from tests.support import ROOT, quiet, walks


def commands(page, language="sh"):
    blocks = re.findall(rf"```{language}\n(.*?)```", text_of(page), re.DOTALL)
    return [line for block in blocks for line in block.splitlines() if line.startswith("fastur ")]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return functools.cache(lambda page: run_page(page, tmp_path_factory.mktemp("page")))


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if EXAMPLE.search(text_of(page))])
def test_python_examples_give_the_output_shown(page, run):
    for example, output in zip(EXAMPLE.finditer(text_of(page)), run(page).outputs, strict=True):
        assert output or "print(" not in example["code"]
        if example["shown"] is not None:
            assert output.split() == example["shown"].split()


def test_the_readmes_picture_gives_the_advice_printed_above_it(run):
    names = run("README.md").names
    verdict, figure = names["recipe"], names["picture"]
    words = " ".join(text.get_text() for text in figure.findobj(lambda x: hasattr(x, "get_text")))
    assert (verdict.log, verdict.seasonal_differences, verdict.differences) == (True, 1, 1)
    assert verdict.advice in " ".join(words.split())


def test_the_nightly_guide(run):
    names = run("guides/nightly.md").names
    sales, months = names["sales"], names["months"]
    stored = pickle.loads(pickle.dumps(quiet(fastur.Stationarizer().fit, sales[months <= 168])))
    whole = quiet(stored.transform, sales)
    for month in range(169, 181):
        assert quiet(stored.update, sales[months == month]).equals(whole[months == month])
    assert 0 < len(names["changes"]) < 46
    assert len(names["stationarizer"].verdicts_) == 0


def test_the_sales_guide(run):
    names = run("guides/sales-panel.md").names
    result, by_city = names["result"], names["by_city"]
    assert set(result.status) == {"ok"}
    assert set(result.diagnosis.periods) == {(12,)}
    assert len(by_city) == 46
    assert by_city["forecast"].mean() < 0.9 * by_city["seasonal_naive"].mean()
    assert names["wins"].mean() > 0.7
    assert 0.9 < names["inside"].mean() < 1


def test_the_paper_guide(run):
    names = run("guides/paper-table.md").names

    def rejected(result):
        return set(result.names[result.reject()])

    tests = names["table"].results
    assert "cpi" in rejected(tests["ADF", 1]) & rejected(tests["KPSS", 0])
    assert "cpi" not in rejected(tests["ADF", 0]) | rejected(tests["KPSS", 1])
    assert "unemploy" not in rejected(tests["ADF", 0]) | rejected(tests["KPSS", 0])
    assert not rejected(names["breaks"])
    assert set(names["breaks"].names[names["breaks"].finite_pvalue < 0.05]) == {"indprod", "sp500"}


def test_the_pairs_guide(run):
    names = run("guides/pairs.md").names
    pairs, own = names["pairs"], names["own"]
    assert 3 <= pairs.reject().sum() < len(pairs)
    assert (names["best"].first, names["best"].second) == ("r1", "r6")
    rejected, years = own.pvalue < 0.05, np.array([int(str(end)[:4]) for end in own.end])
    assert rejected[years // 10 == 196].mean() < 0.1
    assert rejected[years > 1970].mean() > 0.75


def test_every_call_that_answers_a_question_runs_and_every_test_answers_one():
    calls = re.findall(r"`(fastur\..*?\))`", text_of("which-test.md"))
    names = {"fastur": fastur, "y": walks(120), "x": walks(120, seed=1), "panel": walks(5, 120)}
    for call in calls:
        quiet(eval, call, names)
    assert {re.match(r"fastur.(\w+)", call)[1] for call in calls} >= TESTS.keys()


def listed_in_the_reference():
    pages = [page for page in PAGES if page.startswith("reference/")]
    return {name for page in pages for name in re.findall(r"^- `(.*)`$", text_of(page), re.M)}


def test_the_reference_has_every_public_name_and_command():
    modules = [f"fastur{suffix}" for suffix in MODULES]
    public = {f"{path}.{name}" for path in modules for name in pkgutil.resolve_name(path).__all__}
    listed = listed_in_the_reference()
    assert {name for name in listed if "." in name} == public
    (offered,) = (action.choices for action in build_parser()._actions if action.dest == "command")
    assert {name.split()[1] for name in listed if " " in name} == offered.keys()


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page, "console")])
def test_commands_on_the_readers_own_files_are_well_formed(page):
    for command in commands(page, "console"):
        if "von-neumann" not in command:  # test_recipe.py adds that test
            assert build_parser().parse_args(with_log_auto_joined(shlex.split(command)[1:])).load


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)])
def test_command_examples(page, tmp_path, cli):
    copy_data(tmp_path)
    for command in commands(page):
        done = cli(*shlex.split(command)[1:])
        assert done.code == 0, (command, done.err)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(page)):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


@pytest.mark.slow
def test_a_kernel_inside_compiled_code():
    example = runpy.run_path(str(ROOT / "examples/rolling_kpss.py"))
    assert example["rejected"][:200].mean() < 0.2 < 0.6 < example["rejected"][300:].mean()


@pytest.mark.filterwarnings("ignore::fastur.FasturWarning")
def test_forecasting_a_panel_with_scikit_learn():
    example = runpy.run_path(str(ROOT / "examples/forecast_with_scikit_learn.py"))
    scored, last = example["scored"], example["past"].groupby("unique_id")["y"].last()
    assert len(scored) == len(example["held_out"]) == 70
    errors, naive = scored["y"] - scored["y_forecast"], scored["y"] - scored["unique_id"].map(last)
    assert errors.abs().median() < naive.abs().median() / 2


@pytest.mark.parametrize("name", ["", ".datasets", ".distributed", ".models", ".plot", ".terms"])
def test_a_public_module_shows_only_what_it_promises(name):
    module = getattr(fastur, name[1:]) if name else fastur
    for item in module.__all__:  # which loads it
        getattr(module, item)
    shown = {item for item in vars(module) if not item.startswith("_")}
    assert shown - {
        "datasets",
        "distributed",
        "kernels",
        "models",
        "plot",
        "tables",
        "terms",
    } == set(module.__all__)
