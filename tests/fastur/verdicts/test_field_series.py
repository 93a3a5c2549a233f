"""The real series that measure `diagnose`. Nothing here may run a test on the unseen ones."""

from collections import Counter

import numpy as np
import pytest

from bench import field_series
from bench.field_study import is_right


def runs(series):
    """Each twelve values in a row that differ enough to identify a series."""
    windows = np.lib.stride_tricks.sliding_window_view(series.values, 12)
    return {window.tobytes() for window in windows if len(set(window.tolist())) >= 10}


def unseen_named(name):
    return next(series for series in field_series.unseen() if series.name == name)


def test_unseen_families_are_balanced_and_narrowly_labelled():
    unseen = field_series.unseen()
    sizes = Counter(series.family for series in unseen)
    assert len(unseen) == 168
    assert len(sizes) == 15
    assert all(8 <= size <= 16 for size in sizes.values())
    assert sum(series.acceptable == (0, 1) for series in unseen) <= len(unseen) / 3


def test_unseen_series_keep_their_times_and_gaps():
    for series in field_series.unseen():
        if series.times is not None:
            assert series.dated().index.is_monotonic_increasing, series.name
            assert series.times.is_unique, series.name
    beaver = unseen_named("MASS/beav1 temp").dated()
    assert [str(time) for time in beaver.index[beaver.isna()]] == ["1990-12-12 22:20:00"]


@pytest.mark.slow
def test_no_unseen_series_occurs_twice_or_among_the_others():
    others = field_series.studied() + field_series.held_out()
    assert len(others) == 300
    families = {series.family for series in others}
    names = {series.name for series in others}
    met = set().union(*map(runs, others))
    for series in field_series.unseen():
        assert series.family not in families
        assert series.name not in names
        assert met.isdisjoint(runs(series)), series.name
        names.add(series.name)
        met |= runs(series)


@pytest.mark.parametrize(
    ("name", "level", "detrended", "differenced"),
    [
        ("datasets/lh value", True, False, False),
        ("datasets/LakeHuron value", True, True, False),
        ("datasets/presidents value", True, True, True),
        ("stevedata/LOTI value", False, True, True),
        ("fpp2/oil value", False, False, True),
    ],
)
def test_a_label_says_whether_detrending_is_right(name, level, detrended, differenced):
    series = unseen_named(name)
    assert is_right(series, 0, 0) == level
    assert is_right(series, 0, 0, degree=1) == detrended
    assert is_right(series, 1, 0) == differenced
