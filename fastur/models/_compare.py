"""Score rival verdicts by their forecasts of a held-out tail."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from fastur._core.warnings import warn
from fastur._gaps.placing import Missing
from fastur._interface.public import public
from fastur._results.frame import Frame
from fastur._results.table import Page, Table
from fastur._results.tabular import Tabular
from fastur._verdicts.result import Classification
from fastur.kernels.runtime.arrays import Floats
from fastur.models._fit import fit
from fastur.models._forecast import Forecast
from fastur.models._holdout import hold_out
from fastur.models._model import Model
from fastur.models._readings import Decided, dated_on, period_of, runner_up, verdict_of
from fastur.models._sample import Repeats, classified, merged
from fastur.models._verdict import Verdict

Rival = str | Decided


class Score(NamedTuple):
    """How well one rival of `compare` forecast the last points.

    Attributes
    ----------
    label, model, forecast
        The rival's name, its Model and its Forecast.
    rmse
        The root mean squared error.
    mape
        The mean absolute error in per cent; infinite if one of the points is zero.

    Examples
    --------
    >>> import fastur
    >>> from fastur.models import Verdict, compare
    >>> rivals = {"walk": Verdict("stochastic", 1), "line": Verdict("deterministic", 1)}
    >>> cpi = fastur.datasets.nelson_plosser()["cpi"]
    >>> result = compare(cpi, rivals, holdout=5, arma={"walk": (1, 0), "line": (1, 0)})
    >>> round(result["walk"].rmse, 1)
    0.1
    """

    label: str
    model: Model
    forecast: Forecast
    rmse: float
    mape: float


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Comparison(Tabular):
    """The result of `compare`. Index it by a rival's label or position for its Score.

    Attributes
    ----------
    scores
        A Score for each rival.
    best
        The Score with the lowest RMSE.
    actual
        The last points of the series, which were forecast.

    Examples
    --------
    >>> import fastur
    >>> from fastur.models import Verdict, compare
    >>> rivals = {"walk": Verdict("stochastic", 1), "line": Verdict("deterministic", 1)}
    >>> cpi = fastur.datasets.nelson_plosser()["cpi"]
    >>> result = compare(cpi, rivals, holdout=5, arma={"walk": (1, 0), "line": (1, 0)})
    >>> len(result.scores), len(result.actual)
    (2, 5)
    """

    scores: tuple[Score, ...]
    actual: Floats

    @property
    def best(self) -> Score:
        """The lowest RMSE."""
        return min(self.scores, key=lambda score: score.rmse)

    def __len__(self) -> int:
        return len(self.scores)

    def __getitem__(self, key: int | str) -> Score:
        return {s.label: s for s in self.scores}[key] if isinstance(key, str) else self.scores[key]

    def _frame(self) -> Frame:
        columns = {
            "label": [score.label for score in self.scores],
            "model": [str(score.model) for score in self.scores],
            "rmse": [score.rmse for score in self.scores],
            "mape": [score.mape for score in self.scores],
            "converged": [score.model.converged for score in self.scores],
        }
        return Frame.of(columns)

    def _page(self, most: int | None) -> Page:
        title = f"Forecasts of the last {len(self.actual)} observations"
        return Page(title, [Table(self.to_dict())])

    def _contents(self) -> object:
        """A Model equals only itself, so its forecast stands for it."""
        return self.to_dict(), self.actual, [score.forecast for score in self.scores]


@public
def compare(
    series: Any,
    rivals: Rival | Sequence[Rival] | Mapping[str, Rival] = ("tdt", "adf-steps"),
    *,
    holdout: int | None = None,
    period: int | Sequence[int] | Literal["auto"] | None = "auto",
    search: str = "bic",
    arma: Mapping[str, Sequence[int]] | None = None,
    alpha: float = 0.05,
    missing: Missing = "auto",
    repeats: Repeats = "error",
) -> Comparison:
    """Which view of a series' trend forecasts best: fit each without the last points, and score it.

    A method reaches its verdict without those points too, and so do the choice of logs and of the
    period, and the filling of gaps.

    Parameters
    ----------
    series
        One series, in any form that `help(fastur)` lists.
    rivals
        Names of `classify` methods, Verdicts, or results of `diagnose` or `classify`; in a dict
        to label them. "auto" is what `diagnose` advises. An ambiguous verdict of `classify`
        enters with both its readings. A verdict that you pass is taken as it is, so for a fair
        score reach it without the last points.
    holdout
        How many of the last observations to forecast; by default a tenth of them.
    arma
        {label: orders}, for rivals whose ARMA orders are not to be searched for.
    period, search, alpha, missing, repeats
        As for `fit`.

    Returns
    -------
    Comparison
        The `scores` of the rivals, and the `best`.

    Examples
    --------
    >>> import fastur
    >>> from fastur.models import Verdict, compare
    >>> rivals = {"walk": Verdict("stochastic", 1), "line": Verdict("deterministic", 1)}
    >>> cpi = fastur.datasets.nelson_plosser()["cpi"]
    >>> result = compare(cpi, rivals, holdout=5, arma={"walk": (1, 0), "line": (1, 0)})
    >>> result.best.label
    'walk'
    """
    split = hold_out(merged(series, repeats), holdout, missing)
    known, actual = split.known, split.actual
    if not isinstance(rivals, Mapping):
        listed = [rivals] if isinstance(rivals, Rival) else rivals
        listed = [dated_on(rival, split.whole) for rival in listed]
        rivals = {
            rival if isinstance(rival, str) else str(verdict_of(rival)): rival for rival in listed
        }
    if not rivals or set(arma or ()) - set(rivals):
        raise ValueError(f"rivals must not be empty, and arma's keys must be among {list(rivals)}")

    readings: dict[str, tuple[Verdict, int | None]] = {}
    for label, rival in rivals.items():
        if isinstance(rival, str):
            rival = classified(known, rival, None, period=period, alpha=alpha, missing=missing)
        else:
            rival = dated_on(rival, split.whole)
        is_inconclusive = isinstance(rival, Classification) and rival[0].kind == "inconclusive"
        if is_inconclusive and (readings or label != list(rivals)[-1]):
            warn(f"{label} is inconclusive, so it has no model to score")
            continue
        own = period_of(rival, period)
        readings[label] = verdict_of(rival), own
        if isinstance(rival, Classification) and rival[0].ambiguous:
            readings[f"{label}, other reading"] = runner_up(rival), own

    scores = []
    any_period = next((own for _, own in readings.values() if own), None)
    models: dict[Any, Model] = {}  # rivals often agree
    for label, (verdict, own) in readings.items():
        orders, own = (arma or {}).get(label), own or any_period
        key = verdict, own, orders and tuple(orders)
        if key not in models:
            verdict = _before(verdict, int(known.lengths[0]))
            models[key] = fit(
                known, verdict, period=own, search=search, arma=orders, alpha=alpha, missing=missing
            )
        steps = split.steps_in(models[key])
        forecast = models[key].forecast(int(steps.max()) + 1)
        errors = abs(forecast.mean[steps] - actual)
        mape = 100 * np.mean(errors / abs(actual)) if actual.all() else np.inf
        rmse = np.hypot.reduce(errors) / np.sqrt(len(actual))
        scores.append(Score(label, models[key], forecast, float(rmse), float(mape)))
    return Comparison(tuple(scores), actual)


def _before(verdict: Verdict, end: int) -> Verdict:
    """Without the events that a fit up to `end` cannot see."""
    return verdict._redated(lambda at: at if at < end else None)
