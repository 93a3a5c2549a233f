"""Let fastur choose d for a whole panel at once, and statsforecast do the rest."""

import numpy as np
from statsforecast.models import AutoARIMA

import fastur

panel = fastur.datasets.nelson_plosser()
verdicts = fastur.classify(panel)

for name in ("unemploy", "indprod", "realgnp"):
    y, verdict = panel[name][~np.isnan(panel[name])], verdicts[name]
    d = verdict.order if verdict.kind == "stochastic" else 0
    past = future = None
    if verdict.kind == "deterministic":  # the trend goes in as regressors
        powers = np.linspace(0, 1, len(y) + 1)[:, None] ** np.arange(1, verdict.order + 1)
        past, future = powers[:-1], powers[-1:]
    forecast = AutoARIMA(d=d).fit(y, X=past).predict(1, X=future)["mean"][0]
    print(f"{name}: {verdict.kind}, d={d}, last {y[-1]:.2f}, next {forecast:.2f}")
