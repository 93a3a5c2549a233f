"""The table of tests, the ADF regression, `--diff`, and the forms that a notebook shows."""

import shutil
import subprocess
import warnings
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.stattools import adfuller

import fastur
from fastur import datasets, models
from tests.support import noise, quiet, real_series, walks

NELSON, PATH = datasets.nelson_plosser(), datasets.path("nelson_plosser")
NAMES = ["a_b & 5%", "<b>x</b>", "[1] $x$ #{y} \\z", "*c--d|e"]
AWKWARD = dict(zip(NAMES, [*walks(3, 80), np.ones(3)], strict=True))


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, text):
        self.texts.append(text)


def test_each_cell_is_that_test_on_that_difference():
    table = fastur.report(NELSON, trend="ct", differences=(0, 2))
    rows = table.to_pandas()
    assert len(rows) == 14 * 3 * 2
    for row in rows.itertuples():
        own = getattr(fastur, row.test.lower())(
            np.diff(NELSON[row.name], row.differences), trend="ct"
        )
        assert (row.stat, row.pvalue, row.lags) == (own.stat, own.pvalue, own.lags)
        assert len(row.stars) == sum(own.reject(level) for level in (0.1, 0.05, 0.01))
    line = next(line for line in str(table).splitlines() if line.startswith("cpi"))
    cpi = rows[rows["name"] == "cpi"].itertuples()
    assert line.split()[1:13] == [x for r in cpi for x in (f"{r.stat:.3f}{r.stars}", f"({r.lags})")]


def test_options_trends_and_ids():
    frame = pd.DataFrame({"shop": np.repeat(["a", "b"], 60), "t": np.tile(range(60), 2)})
    frame["v"] = walks(2, 60).ravel()
    tests = {"adf": {"lags": 1}, "ocsb": {}}
    columns = {"id_col": "shop", "time_col": "t", "value_col": "v"}
    table = fastur.report(frame, tests, ("c", "ct"), 0, period=4, **columns)
    assert list(table.results) == [("ADF c", 0), ("ADF ct", 0), ("OCSB", 0)]
    assert_allclose(
        table.results["ADF ct", 0].stat, fastur.adf(walks(2, 60), trend="ct", lags=1).stat
    )
    assert list(table.to_polars()["shop"]) == [*"aaabbb"]


def test_one_series_and_gaps():
    y = walks(90)
    y[40] = np.nan
    result = fastur.report(y, "kpss", differences=1, missing="drop").results["KPSS", 1]
    assert result.stat == fastur.kpss(np.diff(y[~np.isnan(y)])).stat


def test_an_object_array_of_series():
    series = [walks(40), walks(50)]
    assert str(fastur.report(np.array(series, object), "kpss")) == str(
        fastur.report(series, "kpss")
    )


def test_rounding_noise_is_not_tested():
    with pytest.warns(fastur.FasturWarning, match="constant"):
        table = fastur.report(1000 + 0.1 * np.arange(80), "kpss", "c")
    assert list(table.to_dict()["status"]) == ["ok", "constant"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tests": "adff"}, "each test must be one of"),
        ({"tests": "hegy"}, "needs period"),
        ({"differences": -1}, "from 0 to 5"),
        ({"tests": ()}, "must not be empty"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        fastur.report(NELSON, **options)


def test_names_stay_text_in_markdown():
    from markdown_it import MarkdownIt

    text = quiet(fastur.report, AWKWARD).to_markdown()
    page = Page(MarkdownIt().enable("table").render(text))
    assert set(NAMES) <= set(page.texts)
    assert (page.tags.count("td"), {"b", "em", "strong"} & set(page.tags)) == (4 * 9, set())


@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="no TeX")
def test_the_latex_compiles_with_names_as_typed(tmp_path):
    tables = [quiet(fastur.report, AWKWARD), fastur.report(walks(45, 50), trend=("c", "ct"))]
    wide = ("adf", "pp", "kpss", "zivot_andrews"), {"M": "ct"}, (0, 1, 2)
    long = {"W" * 50: noise(9000), "Gross domestic product at market prices": walks(60)}
    tables += [fastur.report(NELSON), fastur.report(NELSON, *wide), fastur.report(long)]
    assert tables[2].to_latex().count("begin{tabular}") == 1
    body = "".join(table.to_latex() for table in tables)
    (tmp_path / "t.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    )
    for command in (["pdflatex", "-halt-on-error", "t.tex"], ["pdftotext", "t.pdf"]):
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=120)
    text = "".join((tmp_path / "t.txt").read_text(encoding="utf-8").split())
    for name in NAMES:  # TeX draws an underscore as a rule, and old fonts hide their dollar
        assert all(part in text for part in name.replace("_", " ").replace("$", " ").split())
    assert "Overfull" not in (tmp_path / "t.log").read_text(encoding="latin-1")
    assert all(f"{abs(stat):.3f}" in text for stat in tables[3].to_dict()["stat"])
    assert r"a\_b \& 5\%" in body


def test_every_result_has_html_that_keeps_names_as_text(tmp_path):
    pd.DataFrame({NAMES[1]: walks(50)}).to_csv(tmp_path / "in.csv", index=False)
    named = [
        quiet(f, AWKWARD) for f in (fastur.adf, fastur.white_noise, fastur.classify, fastur.report)
    ]
    for item in [*named, fastur.read(tmp_path / "in.csv")]:
        page = Page(item._repr_html_())
        assert (NAMES[1] in page.texts, "b" in page.tags) == (True, False)
    model = quiet(models.fit, walks(50), arma=(1, 0))
    others = {
        "ar.L1": model,
        "lower_95": model.forecast(3),
        NAMES[1]: quiet(
            models.compare, walks(50), {NAMES[1]: model.verdict}, arma={NAMES[1]: (0, 0)}
        ),
        "y.L1": fastur.adf_regression(walks(50)),
        "4 series:": named[2].summary(),
        "No recipe: it is too short.": quiet(fastur.Stationarizer().fit, AWKWARD),
    }
    for text, item in others.items():
        assert text in Page(item._repr_html_()).texts


def test_a_large_panel_is_shown_in_short():
    panel = walks(2000, 40)
    for item in (fastur.kpss(panel), fastur.report(panel, "kpss")):
        assert Page(item._repr_html_()).tags.count("tr") <= 22
        assert "1,980 more" in item._repr_html_()
    assert Page(item.to_html()).tags.count("tr") == 2002


def test_a_test_shows_its_critical_values():
    result = fastur.adf(NELSON["M"])
    assert all(f"{value:.3f}" in repr(result) for value in result.critical_values.values())


@pytest.mark.slow
@pytest.mark.parametrize("trend", ["n", "c", "ct", "ctt"])
@pytest.mark.parametrize("lags", [0, 3, "aic"])
def test_the_regression_is_that_of_statsmodels(trend, lags):
    y, searched = real_series()["cpi"], lags == "aic"
    ours = fastur.adf_regression(
        NELSON["cpi"], trend=trend, lags=lags, max_lags=8 if searched else None
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # about the form of its result
        found = adfuller(y, 8 if searched else lags, trend, "AIC" if searched else None, store=True)
    theirs = found[-1].resols
    for own, peer in (
        (list(ours.coefficients.values()), theirs.params),
        (list(ours.standard_errors.values()), theirs.bse),
        (list(ours.t_ratios.values()), theirs.tvalues),
        (ours.residuals, theirs.resid),
        ([ours.aic, ours.bic, ours.r_squared], [theirs.aic, theirs.bic, theirs.rsquared]),
    ):
        assert_allclose(own, peer, rtol=1e-8, atol=1e-12)
    assert ours.t_ratios["y.L1"] == pytest.approx(ours.test.stat)


@pytest.mark.parametrize(
    ("data", "message"),
    [(np.ones(50), "constant"), (walks(2, 50), "one series"), ([1, 2], "too_short")],
)
def test_a_series_without_a_regression(data, message):
    with pytest.raises(ValueError, match=message):
        fastur.adf_regression(data)


def test_the_command_line(cli, tmp_path):
    table = fastur.report(NELSON, ("kpss", "adf"), ("c", "ct"), 1)
    flags = ("report", PATH, "--tests", "kpss,adf", "--trend", "c,ct", "--differences", "1")
    assert cli(*flags).out == f"{table}\n"
    assert cli(*flags, "--format", "markdown").out == table.to_markdown()
    assert_allclose(cli(*flags, "--format", "csv").frame["stat"], table.to_dict()["stat"])
    for name, text in (("t.tex", table.to_latex()), ("t.html", table.to_html())):
        assert cli(*flags, "-o", name).code == 0
        assert (tmp_path / name).read_text(encoding="utf-8").endswith(text)
    assert "disagrees" in cli(*flags, "-o", "t.tex", "--format", "html").error


def test_differences_on_the_command_line(cli, tmp_path):
    run = cli("test", "kpss", PATH, "--diff", 2)
    assert "differenced twice" in run.err
    assert_allclose(run.frame["stat"], fastur.kpss([np.diff(y, 2) for y in NELSON.values()]).stat)
    steps = 0.01 * np.diff(walks(101)) + 0.1 * (np.arange(100) >= 40)
    years = pd.RangeIndex(1900, 2000, name="year")
    pd.DataFrame({"a": np.exp(steps.cumsum()), "b": np.r_[0, 1:100]}, years).to_csv(
        tmp_path / "in.csv"
    )
    frame = cli("classify", "in.csv", "--log", "--diff", 1).frame
    assert frame.select("kind", "break_time").row(0) == ("stationary", 1940)
    assert frame["status"][1] == "non_finite"
    assert "from 0 to 5" in cli("test", "adf", PATH, "--diff", -1).error
    assert "use --log" in cli("classify", PATH, "--diff", 1, "--log", "auto").error


def test_a_break_is_given_by_its_year(cli):
    panel = datasets.nelson_plosser()
    result = fastur.zivot_andrews(panel)
    assert (result.break_time == 1860 + result.break_at).all()
    assert "1930" in repr(result["nomgnp"])
    assert "nomgnp 1930" in " ".join(
        str(fastur.report(panel, "zivot_andrews", differences=0)).split()
    )
    path = datasets.path("nelson_plosser")
    out = cli("test", "zivot-andrews", path, "--columns", "nomgnp", "--format", "table").out
    assert ("1930" in out, "0 not rejected" in out) == (True, False)


def test_several_periods_are_refused_with_the_reason(cli):
    run = cli("report", fastur.datasets.path("air_passengers"), "--period", "24,168")
    assert run.code == 2
    assert "a seasonal test examines one cycle" in run.err
