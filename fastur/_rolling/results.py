"""The results of `rolling`: each kind of result, with a row for each window."""

from typing import TYPE_CHECKING, Any, Self

import numpy as np

from fastur._cointegration.groups.pairs import PairsResult
from fastur._cointegration.groups.result import GroupResult
from fastur._cointegration.long_run_result import LongRunResult
from fastur._cointegration.result import CointegrationResult
from fastur._cointegration.systems.result import JohansenResult
from fastur._core.calendar import Stamps
from fastur._core.text import time_text
from fastur._inference.result import TestResult
from fastur._locks import cached_property
from fastur._measures.white_noise import WhiteNoiseResult
from fastur._memory.estimate import LongMemoryResult
from fastur._results.result import Result, Time
from fastur._results.table import Cells
from fastur._verdicts.diagnosis import Diagnosis
from fastur._verdicts.result import Classification


class Windowed(Result):
    """A row for each window. A series' name selects all its windows."""

    _labels = ("name", "end")

    end = Time("The window's last time; without times, that point's position in the series.")

    def named(self, name: Any) -> Self:
        """The windows of the series with this name, even if the name is an integer."""
        first = self._position(name)
        return self._rows(self._subjects == self._subjects[first : first + 1], False)

    @property
    def _subjects(self) -> Any:
        """Equal for the windows of one series."""
        return self._name_array

    def _subject(self, row: int) -> Any:
        """The name that finds this row."""
        return self._name_array[row : row + 1].tolist()[0]

    def __getitem__(self, key: Any) -> Self:
        if isinstance(key, list) and not all(
            isinstance(k, int | np.integer | np.bool_) for k in key
        ):
            firsts = [self._position(name) for name in key]
            return self._rows(np.isin(self._subjects, self._subjects[firsts]), False)
        return super().__getitem__(key)

    def _cells(self) -> Cells:
        return super()._cells() | {"end": end_labels(self._columns["end"])}


class RollingTestResult(Windowed, TestResult):
    """A TestResult with a row for each series and window. A series' name selects its windows.

    For a test with further fields it is also that test's class of result, such as a SlopeResult.

    Attributes
    ----------
    end
        Each window's last time; without times, that point's position in the series.

    Examples
    --------
    >>> import fastur
    >>> result = fastur.rolling(fastur.datasets.nelson_plosser(), "kpss", window=60, step=10)
    >>> result["realgnp"].end.tolist()
    [1968, 1978, 1988]
    """


if TYPE_CHECKING:

    class RollingResultOfAnyTest(RollingTestResult):
        """No type can say "and also the test's own class", so further fields are let through."""

        def __getattr__(self, name: str) -> Any: ...


class RollingWhiteNoiseResult(Windowed, WhiteNoiseResult):
    """A WhiteNoiseResult with a row for each series and window.

    Attributes
    ----------
    end
        Each window's last time; without times, that point's position in the series.

    Examples
    --------
    >>> import fastur
    >>> fastur.rolling(fastur.datasets.co2(), "white_noise", window=240, step=120).white.tolist()
    [False, False]
    """


class RollingLongMemoryResult(Windowed, LongMemoryResult):
    """A LongMemoryResult with a row for each series and window.

    Attributes
    ----------
    end
        Each window's last time; without times, that point's position in the series.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> fastur.rolling(data["cpi"], "long_memory", window=100, step=20).end.tolist()
    [99, 119]
    """


class RollingLongRunResult(Windowed, LongRunResult):
    """A LongRunResult with a row for each series and window.

    Attributes
    ----------
    end
        Each window's last time; without times, that point's position in the series.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> options = {"x": data["nomgnp"], "window": 60, "step": 20, "errors": "ignore"}
    >>> fastur.rolling(data["M"], "long_run", **options).end.tolist()
    [108, 128]
    """


class RollingClassification(Windowed, Classification):
    """A Classification with a row for each series and window.

    Attributes
    ----------
    end
        Each window's last time; without times, that point's position in the series.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> fastur.rolling(data["cpi"], "classify", window=100, step=20).kind.tolist()
    ['stochastic', 'stochastic']
    """


class RollingDiagnosis(Windowed, Diagnosis):
    """A Diagnosis with a row for each series and window.

    Attributes
    ----------
    end
        Each window's last time; without times, that point's position in the series.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> fastur.rolling(data["cpi"], "diagnose", window=100, step=20).trend.tolist()
    ['stochastic', 'stochastic']
    """


class RollingCointegrationResult(Windowed, CointegrationResult):
    """A CointegrationResult with a row for each series and window.

    Attributes
    ----------
    end
        Each window's last time; without times, that point's position in the series.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> result = fastur.rolling(data["M"], "engle_granger", x=data["nomgnp"], window=60, step=20)
    >>> result.slope.round(1).tolist()
    [1.0, 0.9]
    """


class _WindowedGroups(Windowed, GroupResult):
    @cached_property
    def _subjects(self) -> Any:
        return np.array([self._positions[frozenset(group)] for group in self._groups()], np.int64)

    def _subject(self, row: int) -> Any:
        return self[row]._groups()[0]


class RollingPairsResult(_WindowedGroups, PairsResult):
    """A PairsResult with the pairs of each window in turn. Two names select a pair's windows.

    Attributes
    ----------
    end
        Each window's last time; without times, that point's position in the series.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> prices = {name: data[name][40:] for name in ("cpi", "wages", "M")}
    >>> fastur.rolling(prices, "pairs", window=60, step=10)["cpi", "M"].end.tolist()
    [59, 69, 79]
    """


class RollingJohansenResult(_WindowedGroups, JohansenResult):
    """A JohansenResult with the system, or the baskets, of each window in turn.

    Attributes
    ----------
    end
        Each window's last time; without times, that point's position in the series.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> money = {name: data[name] for name in ("M", "nomgnp")}
    >>> fastur.rolling(money, "johansen", window=60, step=20, lags=1).end.tolist()
    [108, 128]
    """


_WINDOWED: dict[type, type[Windowed]] = {
    CointegrationResult: RollingCointegrationResult,
    PairsResult: RollingPairsResult,
    JohansenResult: RollingJohansenResult,
    TestResult: RollingTestResult,
    WhiteNoiseResult: RollingWhiteNoiseResult,
    LongMemoryResult: RollingLongMemoryResult,
    LongRunResult: RollingLongRunResult,
    Classification: RollingClassification,
    Diagnosis: RollingDiagnosis,
}


def windowed(kind: type) -> type[Windowed] | None:
    """The class with a row for each window, if results of this kind can have one.

    That of a test with further fields is made here. `_lazy.find` finds it by its name, for pickles.
    """
    if kind not in _WINDOWED and issubclass(kind, TestResult) and not issubclass(kind, Windowed):
        about = {"__module__": "fastur", "__doc__": RollingTestResult.__doc__}
        made = type(f"Rolling{kind.__name__}", (RollingTestResult, kind), about)
        _WINDOWED.setdefault(kind, made)  # another thread may have been first
    return _WINDOWED.get(kind)


def end_labels(ends: Stamps) -> list[Any]:
    return ends.tolist() if ends.dtype.kind in "iu" else [time_text(end) for end in ends]
