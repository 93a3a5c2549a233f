"""From a verdict to a fitted model and its forecasts. Needs the extra `models`.

statsmodels holds the fitted noise, and statsforecast runs the stepwise search.
"""

from fastur._lazy import publish as _publish
from fastur.models._compare import Comparison, Score, compare
from fastur.models._fit import fit
from fastur.models._forecast import Forecast
from fastur.models._model import Candidate, Model
from fastur.models._verdict import Verdict

__all__ = ["Candidate", "Comparison", "Forecast", "Model", "Score", "Verdict", "compare", "fit"]


_publish(__name__)
