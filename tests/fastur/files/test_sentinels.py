"""Numbers that stand for a missing value, and real ones that look like them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from tests.support import noise

RNG = np.random.default_rng(5)
HEAT = (18 + 4 * noise(200)).round(1)
GAS = RNG.gamma(1.5, 160, 200).round()
COUNTS = RNG.poisson(6, 200).astype(float)
HOLE = slice(90, 99)


def changed(values, places, new):
    values = values.copy()
    values[places] = new
    return values


def table(**series):
    return pd.DataFrame(series, pd.RangeIndex(1801, 2001, name="year"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "places", "code"),
    [
        (HEAT, HOLE, -200),
        (HEAT - 20, [5, 77, 140], -200),
        (GAS, HOLE, -200),
        (HEAT, [77], -99.99),
        (HEAT, slice(150, None), -9999),
        (HEAT, HOLE, 999.9),
        (HEAT, HOLE, 99.9),
        (HEAT, HOLE, -888),
        (HEAT + 50, HOLE, -1),
        (HEAT, [3], 1e20),
        (GAS, [3], -99),
        (COUNTS, HOLE, -9),
    ],
)
def test_a_code_is_missing_and_said_to_be(read, values, places, code):
    coded = changed(values, places, code)
    frame = table(x=coded, large=1e4 * HEAT - 2e5 + 0.5)
    long = frame.reset_index().melt("year")
    for content in (frame.to_csv(), frame.T.to_csv(), long.to_csv(index=False)):
        data = read(content)
        assert_array_equal(data["x"], changed(values, places, np.nan))
        (problem,) = data.problems
        assert f"are {code:g}, far from all others" in problem
    kept = read(frame.to_csv(), na_values="none")
    assert (kept["x"].tolist(), kept.problems) == (coded.tolist(), [])


def test_two_codes_in_single_precision(read):
    coded = changed(changed(HEAT, HOLE, -99.99), 7, -999).astype(np.float32)
    assert_array_equal(np.isnan(read(table(x=coded).to_parquet())["x"]), coded < -99)


REAL = {
    "closed days": changed(HEAT + 1000, HOLE, 0),
    "a dummy": changed(np.zeros(200), HOLE, 99),
    "a switch": changed(np.ones(200), HOLE, -1),
    "returns of one item": changed(COUNTS, [5, 77, 140], -1),
    "bulk orders": changed(COUNTS, [5, 77, 140], 500),
    "a round million": changed(HEAT, [5, 77], 1e6),
    "one spike of 99": changed(COUNTS, 77, 99),
    "one loss": changed(HEAT, 77, -200),
    "equal losses": changed(HEAT, [5, 77, 140], -237.5),
    "round losses": changed(HEAT, [5, 9, 77, 140], [-200, -200, -300, -300]),
    "a sensor clipped above": (5 * HEAT).clip(max=99.9),
    "a sensor clipped below": (HEAT - 215).clip(min=-200),
    "a saturated sensor": changed(GAS, HOLE, 65535),
    "a shift": changed(HEAT, HOLE, HEAT[HOLE] - 218),
    "a shift to a fixed level": changed(HEAT, slice(150, None), -200),
    "a price and its offers": changed(np.full(200, 999.0), slice(0, None, 7), 299),
    "a dear price": changed(np.full(200, 9999.0), slice(0, None, 7), 2999),
}


@pytest.mark.parametrize("kind", REAL)
def test_real_values_stay(read, kind):
    data = read(table(x=REAL[kind]).to_csv())
    assert (data["x"].tolist(), data.problems) == (REAL[kind].tolist(), [])
