"""A report's last column and its trends, and the sentence under a printed test."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.signal import lfilter

import fastur
from fastur import datasets
from fastur._inference.register import TESTS
from tests.support import noise, quiet, walks

NELSON, PATH = datasets.nelson_plosser(), datasets.path("nelson_plosser")
SHOCKS = noise(300, 200, seed=4)
CALM = lfilter([1], [1, -0.3], SHOCKS)
KINDS = {
    "I(0)": CALM,
    "line": CALM + 0.1 * np.arange(200),
    "I(1)": CALM.cumsum(axis=1),
    "I(2)": CALM.cumsum(axis=1).cumsum(axis=1),
}
THRICE = {"differences": (0, 1, 2)}


@pytest.mark.parametrize(
    ("kind", "options", "usual"),
    [
        ("I(0)", {}, "I(0)"),
        ("I(1)", {}, "I(1)"),
        ("I(2)", THRICE, "I(2)"),
        ("I(2)", {}, "I(2) or more"),
        ("I(0)", {"differences": 0}, "I(0)"),
        ("I(1)", {"differences": 0}, "I(1) or more"),
        ("I(0)", {"differences": 1}, "I(0) or I(1)"),
        ("I(1)", {"differences": (2, 0)}, "I(1) or I(2)"),
        ("I(0)", {"tests": ("adf", "pp")}, "I(0)"),
        ("I(1)", {"tests": ("adf", "pp")}, "I(1)?"),
        ("I(0)", {"tests": "kpss"}, "I(0)?"),
        ("I(1)", {"tests": "kpss"}, "I(1)?"),
        ("I(1)", {"tests": ("adf", "kpss", "white_noise", "variance_ratio")}, "I(1)"),
        ("line", {}, "I(0)"),
        ("line", {"tests": "adf"}, "I(0)"),
        ("line", {"trend": "c"}, "tests disagree"),
        ("line", {"tests": "adf", "trend": "c"}, "tests disagree"),
        ("line", {"tests": {"adf": {"trend": "c"}}}, "tests disagree"),
        ("line", {"trend": "ct"}, "I(0)"),
        ("line", {"trend": ("c", "ct")}, "I(0)"),
        ("line", {"trend": ("ct", "c")}, "I(0)"),
    ],
)
def test_the_conclusion_claims_what_the_tests_show(kind, options, usual):
    words = fastur.report(KINDS[kind], **options).conclusion
    wrong = {"I(0)", "I(1)", "I(2)"} - {kind.replace("line", "I(0)")}
    assert np.mean(words == usual) > 0.55
    assert np.isin(words, list(wrong)).mean() <= 0.02


def test_a_slow_return_to_a_line_is_not_firmly_a_unit_root():
    panel = 0.1 * np.arange(100) + lfilter([1], [1, -0.8], SHOCKS)[:, 100:]
    words = fastur.report(panel).conclusion
    assert np.mean(words == "I(1)") < 0.1 < np.mean(words == "I(1)?")


def test_an_order_is_given_only_where_every_test_supports_it():
    panel = lfilter([1], [1, -0.92], SHOCKS)
    options = {"trend": "ct", "pvalues": "finite"}
    words = np.char.rstrip(fastur.report(panel, **options).conclusion, "?")

    def says_root(y):
        adf, pp, kpss = (f(y, **options).reject() for f in (fastur.adf, fastur.pp, fastur.kpss))
        return np.array([~adf, ~pp, kpss])

    levels, changes = says_root(panel), says_root(np.diff(panel))
    assert_array_equal(words == "I(0)", ~levels.any(axis=0))
    assert_array_equal(words == "I(1)", levels.all(axis=0) & ~changes.any(axis=0))
    assert set(words) == {"I(0)", "I(1)", "I(0) or I(1)", "tests disagree"}
    is_open = levels[0] & levels[1] & ~levels[2] & ~changes.any(axis=0)  # nothing is rejected
    assert_array_equal(words == "I(0) or I(1)", is_open)


def test_a_test_that_cannot_tell_gives_way():
    panel = SHOCKS.cumsum(axis=1)
    kpss = fastur.kpss(panel)
    words = fastur.report(panel, ("adf", "kpss"), "c", 0).conclusion
    undecided = ~kpss.reject() & (kpss.finite_pvalue < 0.05) & ~fastur.adf(panel).reject()
    assert set(words[undecided]) == {"I(1) or more?"}


def test_nelson_and_plossers_series():
    table = fastur.report(NELSON, trend=("ct", "c"))
    words = dict(zip(NELSON, table.conclusion, strict=True))
    assert [name for name in words if words[name].rstrip("?") == "I(0)"] == ["unemploy"]
    assert (words["sp500"], words["cpi"]) == ("I(1)", "tests disagree")
    assert words["realgnp"] == "I(1)?"  # ADF rejects at 10%


def test_a_series_gets_a_trend_where_it_plainly_has_one():
    slow = 0.05 * np.arange(200) + lfilter([1], [1, -0.88], SHOCKS[:60])
    panel = np.vstack([slow, *(kind[:20] for kind in KINDS.values())])
    has_a_slope = fastur.trend_slope(panel, period=1).reject()
    needs_a_line = fastur.pp(panel, trend="ct").reject() & ~fastur.pp(panel).reject()
    assert (needs_a_line & ~has_a_slope).any()
    trending, table = has_a_slope | needs_a_line, fastur.report(panel, "adf")
    trends = table.to_dict()["trend"].reshape(-1, 2)
    assert trends.tolist() == [["ct" if own else "c", "c"] for own in trending]
    stats = np.where(trending, fastur.adf(panel, trend="ct").stat, fastur.adf(panel).stat)
    assert_array_equal(table.results["ADF", 0].stat, stats)
    assert_array_equal(table.results["ADF", 1].stat, fastur.adf(np.diff(panel)).stat)
    for row in range(0, len(panel), 7):
        assert fastur.report(panel[row], "adf").conclusion[0] == table.conclusion[row]


def test_the_table_shows_each_trend(cli):
    data = {"sales": KINDS["line"][0], "calm": CALM[0]}
    lines = str(fastur.report(data)).splitlines()
    assert [line.rsplit(")  ", 1)[1].split()[:-1] for line in lines[2:4]] == [["ct,", "c"], ["c"]]
    assert "Trend" in str(fastur.report(CALM[0])).splitlines()[1]
    assert "Trend" not in str(fastur.report(data, trend="c"))
    assert "Trend" not in str(fastur.report(data, "white_noise"))
    for trend in ("auto", "c"):
        assert (
            cli("report", PATH, "--trend", trend).out == f"{fastur.report(NELSON, trend=trend)}\n"
        )


@pytest.mark.parametrize("name", ["variance_ratio", "zivot_andrews"])
def test_a_test_that_allows_for_a_line_keeps_its_own_trend(name):
    y = KINDS["line"][:3]
    found, _ = fastur.report(y, (name, "adf"), differences=0).results.values()
    assert_array_equal(found.stat, getattr(fastur, name)(y).stat)


def test_a_trend_that_passes_for_a_unit_root_is_named():
    text = str(fastur.report({"sales": KINDS["line"][0], "calm": CALM[0]}, trend="c"))
    assert "With one, Phillips-Perron rejects the unit root in 'sales'." in text


def test_a_flagged_cell_leaves_no_conclusion():
    gap = KINDS["I(1)"][0].copy()
    gap[10:-10] = np.nan
    table = quiet(fastur.report, [np.ones(50), np.arange(50.0), gap, CALM[0, :6], CALM[1]])
    assert table.conclusion.tolist() == [*["no conclusion"] * 4, "I(0)"]


def test_adf_has_its_say_on_short_series():
    words = np.char.rstrip(fastur.report(SHOCKS[:, :20], "adf", pvalues="finite").conclusion, "?")
    assert np.mean(words == "I(0)") > 0.75


def test_the_column_is_in_every_form_unless_it_is_declined(cli):
    table, without = fastur.report(NELSON), fastur.report(NELSON, conclusion=False)
    for form in (str, *(getattr(type(table), f"to_{x}") for x in ("markdown", "html", "latex"))):
        assert ("I(0)" in form(table), "onclusion" in form(without)) == (True, False)
        assert "=finite" not in form(table)
    assert_array_equal(table.to_dict()["conclusion"], table.conclusion.repeat(6))
    assert list(table.to_dict())[:-1] == list(without.to_dict())
    assert cli("report", PATH, "--no-conclusion").out == f"{without}\n"
    assert str(pickle.loads(pickle.dumps(table))) == str(table)
    assert fastur.report(NELSON, "white_noise").conclusion is None


@pytest.mark.slow
def test_notes_are_in_words():
    text = str(fastur.report(NELSON, {"adf": {"lags": "bic", "max_lags": 4}, "kpss": {"lags": 2}}))
    assert "ADF: lags chosen by BIC, at most 4 lags, p-values robust to" in text
    assert "KPSS: 2 lags, p-values robust to" in text


@pytest.mark.parametrize("name", TESTS)
def test_every_test_has_a_note_and_a_finding(name):
    record = TESTS[name]
    if name != "trend_slope":  # which a report refuses
        assert "=" not in str(fastur.report(CALM[0], {name: dict(record.example)}, differences=0))
    result = record.function(CALM[0], **record.example)
    advice = record.advice(result.options)
    assert repr(result).endswith(advice.if_rejected if result.reject() else advice.if_not)


def test_falling_trends_are_one_for_each_difference(cli):
    table = fastur.report(NELSON, "adf", ("ct", "c"))
    row = next(line for line in str(table).splitlines() if line.startswith("cpi")).split()
    expected = fastur.adf(NELSON["cpi"], trend="ct"), fastur.adf(np.diff(NELSON["cpi"]))
    assert [row[1], row[3].rstrip("*")] == [f"{own.stat:.3f}" for own in expected]
    assert "a constant and a linear trend for levels; a constant for first diff" in str(table)
    assert set(table.results) == {("ADF", 0), ("ADF", 1)}
    assert cli("report", PATH, "--tests", "adf", "--trend", "ct,c").out == f"{table}\n"
    assert "ADF ct" in str(fastur.report(NELSON, "adf", ("c", "ct"))).splitlines()[1]


def test_a_trend_for_each_series(cli):
    trends, tests = (
        {"M": ("ct", "c"), "cpi": "ct", "unemploy": "c"},
        ("adf", "kpss", "zivot_andrews"),
    )
    table = fastur.report(NELSON, tests, trends)
    for name, own in (("M", ("ct", "c")), ("cpi", ("ct", "ct")), ("unemploy", ("c", "c"))):
        for order, trend in enumerate(own):
            expected = fastur.adf(np.diff(NELSON[name], order), trend=trend)
            assert table.results["ADF", order][name].pvalue == expected.pvalue
        alone = fastur.report(NELSON[name], tests, own)
        assert table.conclusion[list(NELSON).index(name)] == alone.conclusion[0]
    years = fastur.zivot_andrews(NELSON, trend="ct")["M"].break_time
    assert table.results["Zivot-Andrews", 0]["M"].break_time == years
    assert "around its trend. Do not difference." in repr(table.results["ADF", 0])
    assert " ct, c " in next(line for line in str(table).splitlines() if line.startswith("M "))
    flags = ("--tests", ",".join(tests), "--trend-of", "M=ct,c", "--trend-of", "cpi=ct")
    flags += ("--trend-of", "unemploy=c")
    assert cli("report", PATH, *flags).out == f"{table}\n"


def test_series_with_their_own_trends_keep_their_ids_and_warnings():
    frame = pd.DataFrame({"shop": np.repeat([*"abc"], 60), "t": np.tile(range(60), 3)})
    frame["v"] = np.r_[walks(2, 60).ravel(), np.ones(60)]
    with pytest.warns(fastur.FasturWarning, match="1 of 3 series flagged.*series 'c' is constant"):
        table = fastur.report(frame, "kpss", {"b": "ct"}, 0, id_col="shop", time_col="t")
    assert list(table.to_polars()["shop"]) == [*"abc"]


@pytest.mark.parametrize(
    ("trend", "message"),
    [
        ({"CPI": "ct"}, "no series is called that"),
        ({"cpi": ("ct", "c", "c")}, "one for each of the 2"),
        ({"cpi": "linear"}, "trend must be one of"),
    ],
)
def test_bad_trends(trend, message):
    with pytest.raises(ValueError, match=message):
        fastur.report(NELSON, trend=trend)


def test_a_printed_result_says_what_it_found():
    panel = np.r_[SHOCKS[:3], KINDS["I(2)"][1:3], np.ones((1, 200))]
    mixed, y = quiet(fastur.adf, panel), KINDS["I(1)"]
    found = {
        "Rejected at 5% for 3 of 5 series tested: no unit root.": mixed,
        "Not rejected for the other 2: a unit root is possible.": mixed,
        "Not rejected at 5% for any of 2 series: a unit root": mixed[3:5],
        "Rejected at 5%: no unit root. Do not difference.": fastur.adf_regression(panel[0]),
        "for 3 of 3 windows": fastur.rolling(panel[0], "pp", window=100, step=50),
        "Rejected at 5%: cointegrated": fastur.engle_granger(y[0] + CALM[1], y[0]),
        "Rejected at 5%: some of the series have no unit root.": fastur.panel_test(CALM[:5], "ips"),
    }
    for sentence, result in found.items():
        assert sentence in repr(result)
        assert sentence in result._repr_html_()
    assert "ejected" not in repr(mixed[5])
