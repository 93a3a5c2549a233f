"""Results as tables and summaries for a person at a terminal."""

from collections import Counter
from typing import Any

import numpy as np

from fastur._engine.result import Result
from fastur._statistics.outcome import TestResult, WhiteNoiseResult
from fastur._statistics.register import Record
from fastur._verdicts.classify import TDT_FROM
from fastur._verdicts.result import Classification, describe

ROWS_SHOWN = 100


class ClassificationView:
    def __init__(self) -> None:
        self._tally = Counter[tuple[str, int, int]]()
        self._legend = ""

    def add(self, result: Classification) -> dict[str, Any]:
        """Count the result in. Gives any columns that the output has beyond its fields."""
        self._tally += result._tally()
        if result.options["method"] == "auto" and np.any(result._columns.get("probability", 0) > 0):
            self._legend = (
                f"\nUnder {TDT_FROM} observations the likelihood decided, not TDT's response."
            )
        return {}

    def row(self, row: Classification, extra: dict[str, Any]) -> dict[str, Any]:
        season = getattr(row, "seasonality", "none")
        notes = [
            word.replace("_", " ")
            for word in ("ambiguous", "drift", "white_noise")
            if getattr(row, word)
        ]
        notes += [f"{season} season"] * (season != "none") + [row.status] * (row.status != "ok")
        cells = {
            "name": str(row.names),
            "verdict": f"{row.kind} {row.order}" if row.order > 0 else row.kind,
        }
        for field, heading in (
            ("probability", "prob."),
            ("response", "TDT response"),
            ("step", "step"),
            ("finding", "finding"),
        ):
            cells |= {heading: getattr(row, field)} if hasattr(row, field) else {}
        if "prob." in cells:
            cells["prob."] = f"{row.probability:.2f}" if row.probability > 0 else f"({row.method})"
        return cells | {"n": row.nobs, "notes": ", ".join(notes)}

    def summary(self) -> str:
        return describe(self._tally) + self._legend


class TestView:
    def __init__(self, record: Record, alpha: float, fdr: bool) -> None:
        self._record, self._alpha, self._fdr = record, alpha, fdr
        self._tested = self._rejected = 0
        self._first: Result | None = None

    def add(self, result: TestResult) -> dict[str, Any]:
        rejected = result.reject(self._alpha, fdr=self._fdr)
        self._first = result[:0]
        self._tested += int(np.count_nonzero(~np.isnan(result.pvalue)))
        self._rejected += int(rejected.sum())
        return ({"adjusted_pvalue": result.adjusted_pvalue} if self._fdr else {}) | {
            "reject": rejected
        }

    def row(self, row: TestResult, extra: dict[str, Any]) -> dict[str, Any]:
        cells = {"name": str(row.names), "stat": row.stat, "pvalue": row.pvalue}
        cells |= (
            {"white": row.white}
            if isinstance(row, WhiteNoiseResult)
            else {"5% critical": row.critical_values[0.05]}
        )
        ok = row.status == "ok"
        cells |= {
            name: value if ok else None for name, value in (extra | {"lags": row.lags}).items()
        }
        return cells | {"nobs": row.nobs, "status": row.status}

    def summary(self) -> str:
        assert self._first is not None
        options = self._first.options
        if_rejected, if_not = self._record.advice(options)
        level = f"{'a false discovery rate of ' * self._fdr}{100 * self._alpha:g}%"
        width = len(f"{self._tested:,}") + 2
        return (
            f"Null hypothesis: {options['null_hypothesis']}.\n"
            f"{self._rejected:{width},} rejected at {level}: {if_rejected}\n"
            f"{self._tested - self._rejected:{width},} not rejected: {if_not}"
        )
