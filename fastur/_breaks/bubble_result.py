"""The result of `gsadf`."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple, Self, Unpack

import numpy as np

from fastur._breaks import bubbles
from fastur._core.panel import Panel
from fastur._core.text import episodes_listed
from fastur._engine.call import Call, Common
from fastur._inference.findings import ALPHA
from fastur._inference.register import TESTS
from fastur._inference.result import COUNTS, TestResult
from fastur._inputs.returned import frame_in, library_for
from fastur._interface.public import public
from fastur._results.field_types import Words
from fastur._results.result import Field, Tuples
from fastur._results.table import Cells
from fastur.kernels.runtime.arrays import Floats, Integers

# Only a straight stretch is still given. Stored results have the others, by these positions.
BUBBLE_DOUBTS = (
    "",
    "steady growth",
    "changing volatility",
    "a straight stretch",
    "autocorrelated steps",
)


class Kept(NamedTuple):
    """The tested series as given, and which of them a result's rows are."""

    panel: Panel
    rows: Integers
    library: str  # of a frame that is given back


class BubbleResult(TestResult):
    """The result of `gsadf`: a TestResult with the episodes, and the sequence that dates them.

    Attributes
    ----------
    episodes, episode_times
        Each episode's (start, end) positions, the end excluded, and its first and last times.
    directions
        For each episode, "up" for a bubble or "down" for a crash.
    doubt
        "a straight stretch" if stale or interpolated values could have made the test reject.

    Examples
    --------
    >>> import fastur
    >>> fastur.gsadf(fastur.datasets.nelson_plosser())["interest"].doubt
    ''
    """

    _found = ("episodes", "doubt")
    _shown = ("stat", "pvalue", "finite_pvalue", "5% critical", "lags", *_found, *COUNTS)
    _unremarkable: ClassVar[Mapping[str, object]] = {"doubt": "", "gaps": 0}
    _kept: Kept | None = None  # not pickled

    episodes = Tuples("(start, end) positions, the end excluded.", int, paired=True)
    episode_times = Tuples("The times of their first and last points.", paired=True)
    directions = Tuples("For each episode, 'up' for a bubble or 'down' for a crash.", str)
    doubt = Field[Words]("What else could have made the test reject.", BUBBLE_DOUBTS)

    def _cells(self) -> Cells:
        cells = super()._cells()
        directions = cells.get("directions", [()] * len(self))  # results of 0.3.0 have none
        parts = cells["episodes"], cells["episode_times"], directions
        return cells | {"episodes": list(map(episodes_listed, *parts))}

    def _findings(self) -> list[str]:
        lines = super()._findings()
        pvalues, alpha = self._columns["pvalue"], self._options["alpha"]
        if ((pvalues < ALPHA) & (pvalues >= alpha)).any():
            lines.append(f"Episodes are dated only where the p-value is below alpha={alpha}.")
        if self._columns["doubt"].any():
            lines.append("Where there is a doubt, that alone may have made the test reject.")
        return lines

    def _rows(self, key: Any, single: bool) -> Self:
        rows = super()._rows(key, single)
        if self._kept:
            rows.__dict__["_kept"] = self._kept._replace(rows=self._kept.rows[key])
        return rows

    @public
    def sequence(self, data: Any = None, **common: Unpack[Common]) -> Any:
        """At each date, the greatest t-ratio of the windows that end there, and its critical value.

        Choose a series first, as in `result["a"].sequence()`. It is hindsight: the smallest
        window goes by the whole length, and the critical values by the whole series' noise. For
        what was known at each date, use `rolling(data, gsadf, window=..., expanding=True)`.

        Parameters
        ----------
        data
            The tested data, for a result that does not hold them: one that was pickled, or that
            is of over 16 million points.
        axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
            For reading `data`: see `help(fastur)`. `missing` is by default that of the test.

        Returns
        -------
        DataFrame
            `stat` and `critical_value`, with a row for each point as given, and NaN until the
            first window ends. It is pandas' for pandas or xarray, with any times as its index.
            Otherwise it is Polars', with any times in `time`.

        Examples
        --------
        >>> import fastur
        >>> result = fastur.gsadf(fastur.datasets.nelson_plosser()["interest"])
        >>> result.sequence()["stat"].arg_max()  # 1981
        121
        """
        if len(self) != 1 or isinstance(data, str):
            raise ValueError(
                "a sequence is of one series, so choose it first: result[0].sequence()"
            )
        kept = self._kept if data is None else self._read(data, common)
        if kept is None:
            raise ValueError("this result does not hold its data: pass them, as in sequence(data)")
        given = kept.panel.subset(kept.rows)
        missing = common.get("missing", self._options["missing"])
        columns = dict(zip(("stat", "critical_value"), self._paths(given, missing), strict=True))
        return frame_in(kept.library, columns, given.times(0))

    def _read(self, data: Any, common: Common) -> Kept:
        call = Call(data, common)
        call.warn()
        (name,), count = self._name_array.tolist(), len(call.panel)
        rows = [row for row in range(count) if count == 1 or call.panel.name(row) == name]
        if len(rows) != 1:
            raise ValueError(f"the data must be the tested series, or have one named {name!r}")
        return Kept(call.panel, np.array(rows), library_for(data))

    def _paths(self, given: Panel, missing: Any) -> Floats:
        """For its one row: the statistic and the critical value at each point as given."""
        if (status := self[0].status) != "ok":
            raise ValueError(f"this series is {status}, so it has no sequence")
        options = self._options
        make_spec = TESTS["gsadf"].spec  # its module imports this one
        assert make_spec is not None
        spec = make_spec(options["lags"], options["min_window"], options["statistic"])
        windows = bubbles.options_of(spec.null, spec.lags)
        seen = Call(given, {"missing": missing}).completed()
        ((_, (path,)),) = bubbles.paths(seen, np.zeros(1, np.int64), windows, 1)
        if not math.isclose(path.max(initial=-math.inf), self[0].stat, rel_tol=1e-4, abs_tol=1e-4):
            raise ValueError("these data give another statistic: pass those that were tested")
        critical = bubbles.critical_path(windows, len(path), options["alpha"])
        critical = critical + bubbles.critical_rise(spec, self._columns, self._columns["nobs"])
        points = np.flatnonzero(np.isfinite(path))
        positions = seen.as_given(np.zeros_like(points), points)
        out = np.full((2, given.lengths[0]), np.nan)
        out[:, positions] = path[points], critical[points]
        return out
