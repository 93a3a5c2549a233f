"""The forecasts of one model."""

import dataclasses

import numpy as np

from fastur._core.calendar import Stamps
from fastur._core.text import time_text
from fastur._results.frame import Column, Frame, Times
from fastur._results.table import Page, Table
from fastur._results.tabular import Tabular
from fastur.kernels.runtime.arrays import Floats


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Forecast(Tabular):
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

    _rows_in_a_repr = None

    mean: Floats
    lower: dict[int, Floats]
    upper: dict[int, Floats]
    history: Floats
    model: str
    times: Stamps | None = None
    history_times: Stamps | None = None
    _skipped: int = 0  # the NaN before `history`

    def _after(self, values: tuple[float, ...]) -> "Forecast":
        """With these values of its first steps as a part of the history."""
        if not (count := len(values)):
            return self
        past = None
        if self.times is not None and self.history_times is not None:
            past = np.concatenate([self.history_times, self.times[:count]])
        return dataclasses.replace(
            self,
            mean=self.mean[count:],
            lower={level: bound[count:] for level, bound in self.lower.items()},
            upper={level: bound[count:] for level, bound in self.upper.items()},
            history=np.append(self.history, values),
            times=None if self.times is None else self.times[count:],
            history_times=past,
        )

    def _frame(self) -> Frame:
        columns: dict[str, Column] = {} if self.times is None else {"time": Times(self.times)}
        columns["step"] = Column(np.arange(1, len(self.mean) + 1))
        columns["forecast"] = Column(self.mean)
        for level in self.lower:
            columns[f"lower_{level}"] = Column(self.lower[level])
            columns[f"upper_{level}"] = Column(self.upper[level])
        return Frame(columns)

    def _page(self, most: int | None) -> Page:
        cells = {name: values[:most].tolist() for name, values in self.to_dict().items()}
        if self.times is not None:
            cells["time"] = [time_text(time) for time in self.times[:most]]
        return Page(self.model, [Table(cells)], rows_left_out=len(self.mean) - len(cells["step"]))
