"""Pin a layout of stored forecasts: run `python -m tests.compatibility.forecasts FILE`."""

import pickle
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import fastur
from fastur._forecast import function
from tests.compatibility.record import contents


def made():
    values = 50 + np.random.default_rng(0).standard_normal((2, 24)).cumsum(axis=1)
    months = pd.date_range("2020-01", periods=24, freq="MS")
    forms = {
        "stamps": months,
        "zoned": pd.date_range("2021-10-30", periods=24, freq="h", tz="Europe/Paris"),
        "periods": months.to_period("M"),
        "dates": months.date,
        "numbers": months.strftime("%Y%m").astype(int),
        "text": months.strftime("%Y-%m"),
    }
    results = {"undated": fastur.forecast(values[0], 3, levels=90)}
    for name, times in forms.items():
        rows = [pd.DataFrame({"id": i, "time": times, "y": y}) for i, y in enumerate(values)]
        results[name] = fastur.forecast(pd.concat(rows), 3, id_col="id")
    with mock.patch.object(function, "POINTS_IN_A_PART", 40):  # as a large panel is stored
        results["without history"] = fastur.forecast(values, 3)
    return results


def held(result):
    """A kept history is diagnosed anew, so of that only the counts are pinned."""
    history = result._past.panel
    return contents(
        {
            "result": result,
            "origin": result.origin,
            "frame": result.to_pandas().map(str).to_numpy()[:, [0, 1, -1]],
            "history": None if history is None else [history.end_to_end(), history.times(0)],
            "diagnosis": result.diagnosis if history is None else result.diagnosis.nobs,
        }
    )


if __name__ == "__main__":
    stored = {name: (result, held(result)) for name, result in made().items()}
    Path(sys.argv[1]).write_bytes(pickle.dumps(stored))
