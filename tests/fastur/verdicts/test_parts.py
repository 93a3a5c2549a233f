"""A large panel is diagnosed a part at a time, and must not show it."""

import numpy as np
import pandas as pd
import pytest

import fastur
from fastur._engine import parts
from fastur._verdicts import logs
from tests.support import assorted, quiet


@pytest.mark.parametrize("function", [fastur.diagnose, fastur.classify])
@pytest.mark.parametrize("is_dated", [False, True])
def test_parts_give_what_the_whole_gives(monkeypatch, function, is_dated):
    panel = [y + 20 * (np.arange(n) > 30) for n in (90, 5, 61, 120) for y in assorted(n)]
    panel += [np.exp(y / 50) for y in panel[:3]]
    if is_dated:
        panel = [pd.Series(y, pd.date_range("2001", periods=len(y), freq="MS")) for y in panel]
    whole = quiet(function, panel).to_records()
    monkeypatch.setattr(parts, "POINTS_IN_A_PART", 700)
    monkeypatch.setattr(logs, "POINTS_IN_A_PART", 0)
    assert quiet(function, panel).to_records() == whole
    assert {record["status"] for record in whole} > {"ok"}
