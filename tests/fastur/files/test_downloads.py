"""Files in the shapes of real downloads."""

import pickle
import sys
from pathlib import Path

import numpy as np
import pytest

import fastur
from tests.fastur.files.written import assert_problems
from tests.support import quiet

FOLDER = Path(__file__).with_name("downloads")
THREE, EUROS = ["Avalon", "Brynia", "Corvia"], ["A,EUR,AV", "A,EUR,BR", "A,EUR,CO"]
TWO = (["north", "south"], 30, 49.5, 55.15, "2001-01")


def crossed(outer, inner):
    return [f"{a} / {b}" for a in outer for b in inner]


# The names; the first series' count, first value, last value and first time; any warning.
READINGS = {
    "01": (THREE, 24, 50.2, 45.4, "2001Q1"),
    "02": ([*THREE, "Dorne", "Elmar"], 12, 49.74, 53.86, "2008"),
    "03": (EUROS, 24, 50.33, 52.25, "1995", "gaps: 2002"),
    "03b": (EUROS, 24, 50.33, 52.25, "1995", "gaps: 2002"),
    "04": (["T1", "T2", "T3"], 24, 52.08, 46.35, "2015-03-02"),
    "05": (["Avalon", "Big Region", "Corvia", "Dorne"], 24, 50.58, 55.64, "1997"),
    "06": (THREE, 30, 1, 30, None, "mixes two ways"),
    "07": (
        ["Avalon", "Brynia", "North / Corvia", "South / Corvia"],
        30,
        49.22,
        50.08,
        "2020-01-20",
    ),
    "08": (crossed(THREE[:2], ["Output", "Prices"]), 24, 50.5, 58.69, "1995"),
    "09": (["Toys", "Mills"], 20, -0.54, -3.05, "2001-01"),
    "10": (["TX"], 30, 51.75, 48.77, "2020-01-20"),
    "11": (["value"], 288, -0.45, 55.14, "1990-01"),
    "12": (["TOY3.M.AB.C01"], 30, 51.34, 57.36, "2001-01"),
    "13": (crossed(["AVA", "BRY", "COR"], ["GROW", "INFL"]), 3, 50.57, 51.83, "2008"),
    "14": (THREE, 24, 49.47, 58.6, "2000"),
    "15": (crossed(THREE[:2], ["Level", "Rate"]), 30, 50.18, 61.3, "2001-01"),
    "16": (THREE, 24, 50.23, 52.35, "2000"),
    "17": (["ZZZZ"], 24, 50.29, 57.21, "2001Q1", "6 row.* longer periods"),
    "18": (["Up", "Down"], 30, -0.52, 4.54, "2001-01", "--header-row 36"),
    "19": (["column 4", "column 5"], 30, 301.79, 307.18, "2001-01"),
    "19b": (["column 2", "column 3"], 24, -1.05, -0.54, "1990"),
    "20": (["Q1", "Q2", "Q3"], 24, 50.81, 50.23, None),
    "21": (crossed(["AVA", "BRY", "COR"], ["gdp", "pop"]), 24, 49.96, 56.73, "1990"),
    **dict.fromkeys(["22", "23", "24", "25", "26", "27"], TWO),
    "28": (["TOYIDX"], 38, 49.45, 52.63, "2021-01-04"),
    "30": (["column 1", "column 2", "column 3"], 30, 50.85, 54.65, None),
}
OPTIONS = {
    "09": {"na_values": -99.99},
    "11": {"layout": "grid"},
    "13": {"encoding": "utf-16-le"},
    "30": {"layout": "wide"},
}


def download(number):
    (path,) = FOLDER.glob(f"{number}_*")
    return path


@pytest.mark.parametrize("number", READINGS)
def test_a_download(number):
    names, count, first, last, start, *warning = READINGS[number]
    data = quiet(fastur.read, download(number), **OPTIONS.get(number, {}))
    for copy in (data, pickle.loads(pickle.dumps(data))):
        values = copy[names[0]][~np.isnan(copy[names[0]])]
        assert (list(copy), len(values), values[0], values[-1]) == (names, count, first, last)
        assert (copy.times(names[0]) or [None])[0] == start
        assert_problems(copy, warning)


def test_every_download_has_its_reading():
    assert {path.name.split("_")[0] for path in FOLDER.glob("[0-9]*")} == {*READINGS, "29"}


def test_what_the_command_line_says_of_them(cli):
    def run(number, *flags):
        return cli("test", "kpss", download(number), *flags)

    assert "rows 2 and 3 both have the time '2001-01-01'" in run("29").error
    assert "--layout" in run("30").error
    assert run("09").frame["nobs"].to_list() == [20, 30]
    assert run("09", "--na-values", "-99.99,-999").frame["nobs"].to_list() == [20, 30]
    assert run("11").frame["nobs"].to_list() == [288]
    assert run("28").frame["status"].to_list() == ["ok"]
    assert run("20").frame["nobs"].to_list() == [24, 30, 27]
    assert run("18", "--header-row", 36).frame["nobs"].to_list() == [29, 29]
    assert run("21", "--columns", "pop").frame["name"].to_list() == ["AVA", "BRY", "COR"]
    for flags in (["--id-col", "unit,geo"], ["--id-col", "unit", "--id-col", "GEO"]):
        found = run("15", *flags).frame.select("name", "unit", "geo")
        assert found.row(1) == ("Rate / Avalon", "Rate", "Avalon")
    assert run("03", "--id-col", "freq,unit,geo\\TIME_PERIOD").frame["name"].to_list() == EUROS


def test_stata_says_that_it_needs_pandas(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert "needs pandas" in cli("test", "kpss", download("24")).error
