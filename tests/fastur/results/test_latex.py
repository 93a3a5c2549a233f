"""`to_latex`, which every result has from its base."""

import functools
import re
import shutil
import subprocess

import numpy as np
import pytest

import fastur
from tests.support import noise, quiet, walks

NAME = r"a_b & 5% \input{x} $1e-05$"
ESCAPED = r"a\_b \& 5\% \textbackslash{}input\{x\}"
DATA = {NAME: walks(80), "-1.5": walks(80) + noise(80, seed=1), "flat": np.ones(80)}
PAIR = dict(list(DATA.items())[:2])


def walks_of_40(rng, count):
    return rng.standard_normal((count, 40)).cumsum(axis=1)


RESULTS = {
    **{
        name: functools.partial(getattr(fastur, name), DATA)
        for name in "adf zivot_andrews sup_f gsadf trend_slope white_noise diagnose report".split()
    },
    "breaks": lambda: fastur.breaks(DATA, trend="ct", count=2, alpha=0.05),
    "johansen": lambda: fastur.johansen(PAIR),
    "pairs": lambda: fastur.pairs(PAIR),
    "engle_granger": lambda: fastur.engle_granger({NAME: walks(80)}, walks(80, seed=1)),
    "panel_test": lambda: fastur.panel_test(walks(6, 30), "hadri"),
    "adf_regression": lambda: fastur.adf_regression(walks(80), lags=2),
    "rolling": lambda: fastur.rolling(PAIR, "kpss", window=30),
    "power": lambda: fastur.power({NAME: "adf"}, {NAME: walks_of_40}, reps=100),
    "empty": lambda: fastur.adf(DATA)[:0],
}


def tabulars(text):
    """The rows of cells of each."""
    found = re.findall(r"\\begin\{tabular\}\{@\{\}(\w+)@\{\}\}\n(.*?)\\end", text, re.DOTALL)
    for sides, body in found:
        lines = [line for line in body.splitlines() if line != r"\hline"]
        rows = [re.split(r"(?<!\\)&", line.removesuffix(r" \\")) for line in lines]
        assert all(len(row) == len(sides) for row in rows if "multicolumn" not in "".join(row))
        yield [[cell.strip() for cell in row] for row in rows]


@pytest.mark.parametrize("make", RESULTS.values(), ids=RESULTS)
def test_it_is_well_formed_and_names_stay_text(make):
    result = quiet(make)
    text = result.to_latex()
    assert list(tabulars(text))
    assert (ESCAPED in text) == (NAME in repr(result))
    text.encode("latin-1")  # which pdfLaTeX has fonts for
    bare = re.sub(r"\\[\\&%$#_{}]", "", text)
    assert bare.count("{") == bare.count("}")
    assert all(line.count("$") % 2 == 0 for line in bare.splitlines())
    assert not re.search(r"[%#_^~]|\\input", re.sub(r"\$.*?\$", "", bare))


def test_numbers_are_mathematics_and_a_name_is_not():
    result = quiet(fastur.kpss, {"-1.5": walks(5000), "flat": np.ones(80)}, pvalues="finite")
    head, first, flagged = next(tabulars(result.to_latex()))
    assert head[:3] == ["name", "stat", "pvalue"]
    mantissa, exponent = f"{result.pvalue[0]:.1e}".split("e")
    assert first[:3] == [
        "-1.5",
        f"${result.stat[0]:.3f}$",
        rf"${{{mantissa}\times10^{{{exponent}}}}}$",
    ]
    assert flagged[:3] == ["flat", "-", "-"]
    slope = fastur.trend_slope(noise(50) - np.arange(50))
    assert f"${slope.slope:#.4g}$" in slope.to_latex()
    assert r"$\infty$" in fastur.kpss(noise(30), lags=29, pvalues="finite").to_latex()


def test_a_long_or_wide_result_comes_whole_in_parts():
    result = fastur.zivot_andrews(walks(90, 40))
    parts = list(tabulars(result.to_latex()))
    assert len(parts) > 3
    assert max(map(len, parts)) <= 41
    stats = [row[1] for head, *rows in parts if head[1] == "stat" for row in rows]
    assert stats == [f"${stat:.3f}$" for stat in result.stat]
    assert {heading for head, *_ in parts for heading in head} >= {r"break\_at", "status"}


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no TeX")
def test_it_compiles(tmp_path):
    body = "".join(quiet(make).to_latex() for make in RESULTS.values())
    document = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "t.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "t.tex"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=120)
