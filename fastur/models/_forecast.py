"""Forecasts, and how far off they may be."""

import dataclasses
from typing import Any

import numpy as np

from fastur._base.calendar import Stamps
from fastur._base.extras import require
from fastur._base.markup import html_head_of
from fastur._base.records import to_records
from fastur._base.text import plain_table, time_text
from fastur.kernels.runtime.arrays import Floats


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """The result of `Model.forecast`: point forecasts and their intervals.

    Attributes
    ----------
    mean
        The point forecasts.
    lower, upper
        The bounds of the intervals, as {80: ..., 95: ...}.
    history, model
        The series that was fitted, and the model in words.
    times, history_times
        None if the series had no times; `times` also if they were uneven.

    Examples
    --------
    >>> import fastur
    >>> model = fastur.models.fit(fastur.datasets.nelson_plosser()["cpi"], arma=(1, 0))
    >>> list(model.forecast(5).to_pandas().columns)
    ['step', 'forecast', 'lower_80', 'upper_80', 'lower_95', 'upper_95']
    """

    mean: Floats
    lower: dict[int, Floats]
    upper: dict[int, Floats]
    history: Floats
    model: str
    times: Stamps | None = None
    history_times: Stamps | None = None
    _skipped: int = 0  # the NaN before `history`

    def to_dict(self) -> dict[str, Any]:
        """The columns of `to_pandas`."""
        columns: dict[str, Any] = {} if self.times is None else {"time": self.times}
        columns |= {"step": np.arange(1, len(self.mean) + 1), "forecast": self.mean}
        for level in self.lower:
            columns |= {f"lower_{level}": self.lower[level], f"upper_{level}": self.upper[level]}
        return columns

    def to_records(self) -> list[dict[str, Any]]:
        """The rows of `to_pandas`, as dicts of plain Python values."""
        return to_records(self.to_dict())

    def to_pandas(self) -> Any:
        """A row for each step."""
        return require("pandas").DataFrame(self.to_dict())

    def to_polars(self) -> Any:
        """As `to_pandas`, in Polars."""
        columns = self.to_dict()
        if self.times is not None and self.times.dtype.str.endswith("[s]"):  # Polars lacks seconds
            columns["time"] = self.times.astype(self.times.dtype.str.replace("[s]", "[ms]"))
        return require("polars").DataFrame(columns)

    def _table(self) -> dict[str, list[Any]]:
        columns = {name: values.tolist() for name, values in self.to_dict().items()}
        return columns | ({} if self.times is None else {"time": [*map(time_text, self.times)]})

    def __repr__(self) -> str:
        return f"{self.model}\n{plain_table(self._table())}"

    def _repr_html_(self) -> str:
        return html_head_of(self.model, self._table(), len(self.mean))


def error_deviations(noise: Any, differences: Floats, horizon: int) -> Floats:
    """Of the forecasts of a series whose `differences` are statsmodels' fitted `noise`.

    To the shocks still to come it adds what the sample leaves unknown of those that are past,
    which is much if the moving average is close to a unit root.
    """
    from scipy.signal import lfilter

    system = noise.filter_results
    loadings = np.empty((horizon, system.k_states))
    loadings[0], transition = system.design[0, :, 0], system.transition[:, :, 0]
    for step in range(1, horizon):
        loadings[step] = loadings[step - 1] @ transition
    loadings = lfilter([1], differences, loadings, axis=0)
    variances = ((loadings @ system.predicted_state_cov[:, :, -1]) * loadings).sum(axis=1)
    variances[1:] += noise.scale * np.cumsum((loadings[:-1] @ system.selection[:, 0, 0]) ** 2)
    deviations: Floats = np.sqrt(variances)
    return deviations
