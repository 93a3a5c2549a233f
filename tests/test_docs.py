"""The examples in the README, the docs and examples/ run."""

import re
import runpy
import shlex
import shutil

import pytest

import fastur
from tests.support import ROOT

PAGES = {path.name: path for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}


def blocks(page, language):
    return re.findall(
        rf"```{language}\n(.*?)```", PAGES[page].read_text(encoding="utf-8"), re.DOTALL
    )


def commands(page):
    return [
        line
        for block in blocks(page, "sh")
        for line in block.splitlines()
        if line.startswith("fastur ")
    ]


@pytest.fixture
def folder_with_data(tmp_path, monkeypatch):
    for name in ("nelson_plosser", "air_passengers"):
        shutil.copy(fastur.datasets.path(name), tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.mark.filterwarnings("ignore::fastur.FasturWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_python_examples(page, folder_with_data, tmp_path, capsys):
    script = tmp_path / "example.py"
    script.write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    runpy.run_path(str(script))
    assert bool(capsys.readouterr().out) == ("print(" in script.read_text(encoding="utf-8"))


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)])
def test_command_examples(page, folder_with_data, cli):
    for command in commands(page):
        run = cli(*shlex.split(command)[1:])
        assert run.code == 0, (command, run.err)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\(([^)#]*)#?([^)]*)\)", PAGES[page].read_text(encoding="utf-8")
    ):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_a_kernel_inside_compiled_code():
    example = runpy.run_path(str(ROOT / "examples/rolling_kpss.py"))
    assert example["rejected"][:200].mean() < 0.2 < 0.6 < example["rejected"][300:].mean()


@pytest.mark.filterwarnings("ignore")
def test_choosing_d_for_statsforecast(capsys):
    runpy.run_path(str(ROOT / "examples/statsforecast_orders.py"))
    rows = re.findall(r"(\w+), d=(\d), last (\S+), next (\S+)", capsys.readouterr().out)
    assert [row[:2] for row in rows] == [
        ("stationary", "0"),
        ("deterministic", "0"),
        ("stochastic", "1"),
    ]
    assert all(abs(float(last) - float(forecast)) < 0.3 for *_, last, forecast in rows)


@pytest.mark.filterwarnings("ignore::fastur.FasturWarning")
def test_forecasting_a_panel_with_scikit_learn():
    example = runpy.run_path(str(ROOT / "examples/forecast_with_scikit_learn.py"))
    scored, last = example["scored"], example["past"].groupby("unique_id")["y"].last()
    assert len(scored) == len(example["held_out"]) == 70
    errors, naive = scored["y"] - scored["y_forecast"], scored["y"] - scored["unique_id"].map(last)
    assert errors.abs().median() < naive.abs().median() / 2


@pytest.mark.parametrize("name", ["", ".datasets", ".distributed", ".models", ".plot"])
def test_a_public_module_shows_only_what_it_promises(name):
    module = getattr(fastur, name[1:]) if name else fastur
    shown = {item for item in vars(module) if not item.startswith("_")}
    assert shown - {"datasets", "distributed", "kernels", "models", "plot", "tables"} == set(
        module.__all__
    )
