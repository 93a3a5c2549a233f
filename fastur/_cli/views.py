"""Results as tables and summaries for a person at a terminal."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from fastur._across.rolling import Windowed, end_labels
from fastur._base.arguments import FINITE
from fastur._engine.listing import found_besides
from fastur._engine.result import Result
from fastur._statistics.findings import about_pvalues, count_explained
from fastur._statistics.outcome import TestResult, WhiteNoiseResult
from fastur._statistics.register import Record
from fastur._verdicts.cautions import cautions, count_cautions, idle_options
from fastur._verdicts.diagnosis import Diagnosis
from fastur._verdicts.result import Classification
from fastur._verdicts.summary import Tally, describe

ROWS_SHOWN = 100


def _probability(row: Diagnosis | Classification) -> str:
    return f"{row.probability:.2f}" if row.probability > 0 else "-"


def _labels(row: Result) -> dict[str, Any]:
    cells = {"name": str(row.names)}
    return cells | (
        {"end": end_labels(row._columns["end"])[0]} if isinstance(row, Windowed) else {}
    )


class _VerdictView:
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


class DiagnosisView(_VerdictView):
    def row(self, row: Diagnosis, extra: dict[str, Any]) -> dict[str, Any]:
        return _labels(row) | {"trend": row.trend, "advice": row.advice, "prob.": _probability(row)}


class ClassificationView(_VerdictView):
    def __init__(self) -> None:
        super().__init__()
        self._cautions, self._count = Counter[str](), 0

    def add(self, result: Classification) -> dict[str, pl.Series]:
        self._cautions += count_cautions(result)
        self._count += len(result)
        return super().add(result)

    def row(self, row: Classification, extra: dict[str, Any]) -> dict[str, Any]:
        cells = _labels(row) | {"verdict": f"{row.kind} {row.order}" if row.order > 0 else row.kind}
        if hasattr(row, "probability"):  # TDT's response did not decide, and may disagree
            cells["prob."] = _probability(row)
        elif hasattr(row, "response"):
            cells["TDT response"] = row.response
        else:
            cells |= {"step": row.step, "finding": row.finding}
        return cells | {"n": row.nobs, "notes": ", ".join(row._remarks())}

    def cautions(self) -> list[str]:
        counted = cautions(self._cautions, self._count, self._noun)
        return idle_options(self._options, self._count) + counted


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

    def row(self, row: TestResult, extra: dict[str, Any]) -> dict[str, Any]:
        cells = _labels(row) | {"stat": row.stat, "pvalue": row.pvalue}
        if row.options["pvalues"] != FINITE:
            cells["finite_pvalue"] = row.finite_pvalue
        if isinstance(row, WhiteNoiseResult):
            cells["white"] = row.white
        elif not self._fdr:  # under which it does not decide
            cells["5% critical"] = row.critical_values[0.05]
        ok = row.status == "ok"
        cells |= {name: value if ok else None for name, value in extra.items()}
        cells |= {"lags": row.lags if ok else None} if hasattr(row, "lags") else {}
        cells |= {name: own[0] for name, own in found_besides(row).items()}
        cells |= {"ratio": row.ratio} if hasattr(row, "ratio") else {}
        cells |= {"break": row._breaks()[0]} if hasattr(row, "break_at") else {}
        return cells | {"nobs": row.nobs, "status": row.status}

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
        notes = about_pvalues(options["pvalues"], self._explained, self._tested == 1)
        return "\n".join([f"Null hypothesis: {options['null_hypothesis']}.", *lines, *notes])
