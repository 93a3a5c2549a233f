"""The recipe for a new test in docs/architecture.md, followed to the letter in a copy."""

import json
import re
import shlex
import shutil

import pytest

from tests.support import ROOT, python

PAGE = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
SESSION = """
import contextlib, io, json, numpy as np, fastur
from fastur._cli.main import main
def run(*words):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main(words) == 0
    return out.getvalue()
run(*{regenerate}, "--reps", "10000")
noise = np.random.default_rng(0).standard_normal((20_000, 90))
print(json.dumps({{
    "size": (fastur.von_neumann(noise).finite_pvalue < 0.05).mean(),
    "robust": fastur.von_neumann(noise * np.repeat([3, 1, 1], 30)).reject().mean(),
    "stat": fastur.von_neumann([1.0, 2, 4, 3, 6, 8]).stat,
    "test": run("test", "von-neumann", str(fastur.datasets.path("co2")), "--format", "table"),
    "show": run("tables", "show", "von-neumann", "--nobs", "50", "--format", "table"),
    "simulate": run("tables", "simulate", "von-neumann", "--nobs", "50", "--format", "table"),
    "verify": run("tables", "verify", "--tests", "von-neumann", "--lengths", "61"),
}}))
"""


@pytest.mark.slow
def test_the_recipe_gives_a_working_test_in_four_files(tmp_path):
    for folder in ("fastur", "kernels", "tables"):
        shutil.copytree(ROOT / folder, tmp_path / folder)  # with the caches, to save compiling
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    for name, code in re.findall(r'```python title="(.*?)"\n(.*?)```', PAGE, re.DOTALL):
        path = tmp_path / name
        if path.exists():
            old = path.read_text(encoding="utf-8")
            for_checkers, entry = code.splitlines()
            code = old.replace("TYPE_CHECKING:\n", f"TYPE_CHECKING:\n    {for_checkers}\n")
            code = code.replace("tests={", "tests={" + entry)
        path.write_text(code, encoding="utf-8")
    (command,) = re.findall(r"```console\nfastur (.*)\n```", PAGE)
    found = json.loads(python(SESSION.format(regenerate=shlex.split(command)), cwd=tmp_path))

    assert found["size"] == pytest.approx(0.05, abs=0.007)
    assert 0.03 < found["robust"] < 0.07
    assert found["stat"] == pytest.approx(19 / 34)
    assert "1 rejected at 5%: neighbours move together" in found["test"]
    assert all("reject below" in found[action] for action in ("show", "simulate"))
    assert "von_neumann" in found["verify"]
    files = (p for p in tmp_path.rglob("*") if p.is_file() and "__pycache__" not in p.parts)
    assert sum(before.get(path) != path.read_bytes() for path in files) == 4
