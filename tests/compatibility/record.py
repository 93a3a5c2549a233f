"""Pin a release: run `python -m tests.compatibility.record FOLDER` in a checkout of it."""

import functools
import json
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np

import fastur
from fastur import datasets, models
from tests.compatibility import surface


def stored_objects():
    """One of everything that a user may have pickled."""
    panel, air = datasets.nelson_plosser(), np.log(datasets.air_passengers())
    model = models.fit(panel["M"], models.Verdict("stochastic", 1, drift=True), arma=(1, 0))
    ragged = fastur.read(datasets.path("nelson_plosser"), columns=["cpi", "M"], log=True)
    few = {name: panel[name] for name in ("cpi", "M", "interest")}
    danish = fastur.johansen(datasets.danish_money(), trend="rc", lags=1, period=4)
    return {
        "adf": fastur.adf(panel),
        "kpss_of_one": fastur.kpss(air),
        "white_noise": fastur.white_noise(panel),
        "auto": fastur.classify(panel),
        "tdt": fastur.classify(panel, method="tdt", fdr=True),
        "strategy": fastur.classify(panel, method="perron1988"),
        "seasonal": fastur.classify(air, period=12),
        "dataset": panel,
        "chosen_series": ragged,
        "checks": fastur.verify_tables(tests=["dfgls"], lengths=[30], reps=1000),
        "model": model,
        "forecast": model.forecast(3),
        "comparison": models.compare(panel["cpi"], ["tdt"], arma={"tdt": (0, 0)}),
        "call": functools.partial(fastur.adf, trend="ct"),
        "zivot_andrews": fastur.zivot_andrews(panel),
        "cointegration": fastur.engle_granger(panel["M"], panel["cpi"]),
        "pairs": fastur.pairs(panel, top=3),
        "panel_test": fastur.panel_test(panel, "hadri"),
        "windows": fastur.rolling(air, fastur.kpss, window=100, step=20),
        "verdicts_of_windows": fastur.rolling(air, fastur.classify, window=100, step=40),
        "report": fastur.report(panel, tests=["kpss"]),
        "regression": fastur.adf_regression(air),
        "stationarizer": fastur.Stationarizer().fit(fastur.read(datasets.path("air_passengers"))),
        "diagnosis": fastur.diagnose(panel),
        "recipes_of_windows": fastur.rolling(air, fastur.diagnose, window=100, step=40),
        "system": fastur.johansen(few),
        "baskets": fastur.johansen(few, baskets=2),
        "pairs_of_windows": fastur.rolling(few, fastur.pairs, window=100, step=20),
        "systems_of_windows": fastur.rolling(few, fastur.johansen, window=60, step=20),
        "regressions_of_windows": fastur.rolling(
            few["M"], fastur.engle_granger, window=80, step=20, x=few["cpi"]
        ),
        "breaks": fastur.breaks(panel),
        "slopes": fastur.trend_slope(panel),
        "lee_strazicich": fastur.lee_strazicich(panel),
        "bubbles": fastur.gsadf(panel),
        "forecasts": fastur.forecast(ragged, 3),
        "changes": fastur.diagnose(panel).changes(fastur.diagnose(few, log=True)),
        "relations": danish.relations(rank=1),
        "restriction": danish.test_loadings([1, 0, 0, 0], rank=1),
        "bounds": fastur.bounds_test(panel["M"], panel["cpi"]),
        "long_run": fastur.long_run(panel["M"], panel["cpi"]),
        "long_memory": fastur.long_memory(panel),
        "panel_cointegration": fastur.panel_cointegration(few, panel["realgnp"]),
        "canova_hansen": fastur.canova_hansen(air, period=12),
        "sup_f": fastur.sup_f(panel),
        "variance_ratio": fastur.variance_ratio(panel),
        "with_exog": fastur.adf(air, exog=np.arange(len(air)) >= 60),
        "power": fastur.power("adf", lambda rng, count: rng.random((count, 30)), reps=100),
        "noise_of_windows": fastur.rolling(air, fastur.white_noise, window=100, step=40),
        "memory_of_windows": fastur.rolling(air, fastur.long_memory, window=100, step=40),
        "long_runs_of_windows": fastur.rolling(
            few["M"], fastur.long_run, window=80, step=20, x=few["cpi"]
        ),
        "errors": [fastur.ReadError("a"), fastur.TableError("b"), fastur.FasturWarning("c")],
    }


def contents(item):
    """What a user can get out of it, as JSON holds it."""
    if isinstance(item, fastur.Dataset):
        series = {name: [item[name], item.times(name, 1)] for name in item}
        return contents({"series": series, "about": [item.description, item.problems, item.period]})
    if isinstance(item, models.Model):
        fields = [str(item), item.order, item.bic, item.candidates, item.coefficients.tolist()]
        forecast = item.forecast(4, known_coefficients=True)
        return contents({"fields": fields, "forecast": forecast, "errors": item.residuals})
    if isinstance(item, fastur.Stationarizer):
        return contents([item.verdicts_, item.inverse_forecast(np.zeros(3))])
    if hasattr(item, "to_dict"):
        return contents({"columns": item.to_dict(), "options": dict(getattr(item, "options", {}))})
    if isinstance(item, functools.partial):
        return item(datasets.co2()).stat
    if isinstance(item, Exception):
        return [type(item).__name__, str(item)]
    if isinstance(item, dict):
        return {key: contents(value) for key, value in item.items()}
    if isinstance(item, list | tuple | np.ndarray):
        return [contents(value) for value in item]
    if isinstance(item, np.datetime64):
        return str(item)
    item = item.item() if isinstance(item, np.generic) else item
    return None if item != item else item


def record(folder):
    (folder / "pickles").mkdir(parents=True)
    objects = stored_objects()
    for name, item in objects.items():
        (folder / "pickles" / f"{name}.pickle").write_bytes(pickle.dumps(item))
    for suffix in ("csv", "json", "parquet"):
        surface.run("classify NELSON --method tdt", folder / f"verdicts.{suffix}")
        surface.run("diagnose NELSON", folder / f"recipes.{suffix}")
        surface.run("test kpss NELSON --pvalues finite", folder / f"kpss.{suffix}")
    tests = ["adf", "dfgls"]
    fastur.regenerate_tables(folder / "tables", tests=tests, reps=10_000, seed=7)
    fastur.use_tables(folder / "tables")
    pvalues = {
        test: getattr(fastur, test)(datasets.nelson_plosser()).finite_pvalue for test in tests
    }
    fastur.use_tables(None)
    facts = {
        "names": surface.python_names(),
        "flags": surface.flags(),
        "columns": {command: surface.output_columns(command) for command in surface.COMMANDS},
        "pickles": contents(objects),
        "pvalues": contents(pvalues),
    }
    for name, values in facts.items():
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in values.items())
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore", fastur.FasturWarning)
    record(Path(sys.argv[1]))
