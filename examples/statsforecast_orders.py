"""Let fastur choose d for a whole panel at once, and statsforecast do the rest."""

import numpy as np
from statsforecast.models import AutoARIMA

import fastur

panel = fastur.datasets.nelson_plosser()
recipes = fastur.diagnose(panel, log=False)

for name in ("unemploy", "indprod", "realgnp"):
    y, recipe = panel[name][~np.isnan(panel[name])], recipes[name]
    d, past, future = recipe.differences, None, None
    if recipe.degree:  # the trend goes in as regressors
        powers = np.linspace(0, 1, len(y) + 1)[:, None] ** np.arange(1, recipe.degree + 1)
        past, future = powers[:-1], powers[-1:]
    forecast = (
        AutoARIMA(d=d, allowdrift=recipe.drift).fit(y, X=past).predict(1, X=future)["mean"][0]
    )
    print(f"{name}: {recipe.trend}, d={d}, last {y[-1]:.2f}, next {forecast:.2f}")
