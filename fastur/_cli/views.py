"""What a command keeps of the results of a file's pieces, for its summary."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from fastur._forecast.result import number_columns
from fastur._inference.findings import about_pvalues, count_explained
from fastur._inference.register import Record
from fastur._inference.result import TestResult
from fastur._results.result import Result
from fastur._verdicts.cautions import cautions, count_cautions, idle_options
from fastur._verdicts.result import Classification
from fastur._verdicts.summary import Tally, describe

ROWS_SHOWN = 100
OF_LOGARITHMS = "the forecasts are of the logarithm; the columns *_original undo it"


class DiagnosisView:
    def __init__(self) -> None:
        self._tally: Tally = Counter()
        self._options: Mapping[str, Any] = {}

    def add(self, result: Any) -> dict[str, pl.Series]:
        """Count the result in. Gives any columns that the output has beyond its fields."""
        self._tally += result._tally()
        self._options = result.options
        return {}

    def cautions(self) -> list[str]:
        return []

    def summary(self) -> str:
        return describe(self._tally, self._noun)

    @property
    def _noun(self) -> str:
        return "windows" if "window" in self._options else "series"


class ClassificationView(DiagnosisView):
    def __init__(self) -> None:
        super().__init__()
        self._cautions, self._count = Counter[str](), 0

    def add(self, result: Classification) -> dict[str, pl.Series]:
        self._cautions += count_cautions(result)
        self._count += len(result)
        return super().add(result)

    def cautions(self) -> list[str]:
        counted = cautions(self._cautions, self._count, self._noun)
        return idle_options(self._options, self._count) + counted


class ForecastView:
    def __init__(self, is_logged: bool) -> None:
        self._is_logged = is_logged

    def add(self, result: Result) -> dict[str, pl.Series]:
        if not self._is_logged:
            return {}
        frame, names = result.to_polars(), number_columns(result.options["levels"])
        return {f"{name}_original": frame[name].exp() for name in names}

    def cautions(self) -> list[str]:
        return [OF_LOGARITHMS] if self._is_logged else []

    def summary(self) -> str:
        return ""


class TestView:
    def __init__(self, record: Record, alpha: float, fdr: bool) -> None:
        self._record, self._alpha, self._fdr = record, alpha, fdr
        self._tested = self._rejected = self._explained = 0
        self._first: Result | None = None

    def add(self, result: TestResult) -> dict[str, pl.Series]:
        rejected = result.reject(self._alpha, fdr=self._fdr)
        self._first = result[:0]
        self._tested += int(np.count_nonzero(~np.isnan(result.pvalue)))
        self._rejected += int(rejected.sum())
        self._explained += count_explained(result.pvalue, result.finite_pvalue, self._alpha)
        adjusted = {"adjusted_pvalue": pl.Series(result.adjusted_pvalue)} if self._fdr else {}
        return adjusted | {"reject": pl.Series(rejected)}

    def cautions(self) -> list[str]:
        return []

    def summary(self) -> str:
        assert self._first is not None
        options = self._first.options
        advice = self._record.advice(options)
        level = f"{'a false discovery rate of ' * self._fdr}{100 * self._alpha:g}%"
        width = len(f"{self._tested:,}") + 2
        groups = {f"rejected at {level}: {advice.if_rejected}": self._rejected}
        groups[f"not rejected: {advice.if_not}"] = self._tested - self._rejected
        lines = [f"{count:{width},} {text}" for text, count in groups.items() if count]
        if options.get("pvalues") == "bootstrap" and self._rejected < self._tested:
            lines.append(
                "The bootstrap has less power than the tables, so not rejecting says less."
            )
        notes = about_pvalues(
            options["pvalues"], self._explained, self._tested == 1, options["test"]
        )
        return "\n".join([f"Null hypothesis: {options['null_hypothesis']}.", *lines, *notes])
