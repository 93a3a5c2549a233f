"""The accuracy studies in the docs: python -m bench.accuracy [STUDY ...]."""

import sys
import warnings

import fastur
from bench import (
    across_study,
    breaks_study,
    class_study,
    conclusion_study,
    exog_study,
    field_study,
    forecast_study,
    gap_study,
    kind_study,
    m3_study,
    model_study,
    noise_study,
    regime_study,
    rule_study,
    size_study,
)

STUDIES = {
    "across": across_study.run,
    "breaks": breaks_study.run,
    "classes": class_study.run,
    "conclusions": conclusion_study.run,
    "exog": exog_study.run,
    "field": field_study.run,
    "forecast": forecast_study.run,
    "forecast-speed": forecast_study.run_speed,
    "gaps": gap_study.run,
    "kinds": kind_study.run,
    "m3": m3_study.run,
    "models": model_study.run,
    "noise": noise_study.run,
    "regimes": regime_study.run,
    "rules": rule_study.run,
    "size": size_study.run,
}

warnings.simplefilter("ignore", fastur.FasturWarning)
for name in sys.argv[1:] or STUDIES:
    STUDIES[name]()
