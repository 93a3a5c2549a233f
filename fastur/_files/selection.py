"""Choose series by name, and take logarithms and differences."""

import dataclasses

import numpy as np

from fastur._base.differencing import differenced
from fastur._base.names import Names
from fastur._base.panel import Panel, Ragged
from fastur._base.text import listing
from fastur._inputs.dataset import Dataset
from fastur._inputs.naming import told_apart
from fastur._inputs.options import ReadError, ReadOptions
from fastur._inputs.report import Report
from fastur._inputs.roles.headings import heading_key
from fastur.kernels.runtime.arrays import Integers


class Preparer:
    def __init__(self, options: ReadOptions, report: Report) -> None:
        self._options, self._report = options, report
        self._found: set[str] = set()
        self._examples: list[str] = []

    def _wanted(self) -> list[str]:
        """In a long table, `columns` may name the value column instead of series."""
        keys = set(map(heading_key, self._report.value_columns))
        return [str(name) for name in self._options.columns or () if heading_key(name) not in keys]

    def prepare(self, panel: Panel) -> Dataset:
        if isinstance(panel.names, list):
            told_apart(panel.names, self._report)
        if self._wanted():
            rows = self._chosen([str(panel.name(position)) for position in range(len(panel))])
            labelled = isinstance(panel.names, Names)
            names = panel.names.take(rows) if labelled else [panel.name(row) for row in rows]
            panel = dataclasses.replace(panel.subset(rows), names=names)
        scale = ["logarithm"] * self._options.log
        if self._options.log:
            panel = self._logged(panel)
            self._report.remark("logarithms taken")
        if times := self._options.diff:
            panel = differenced(panel, times)
            scale.append("differenced " + {1: "once", 2: "twice"}.get(times, f"{times} times"))
            self._report.remark(scale[-1])
        self._report.scale = ", ".join(scale)
        self._report.series += len(panel)
        return Dataset(panel, self._report)

    def _chosen(self, names: list[str]) -> Integers:
        self._examples = self._examples or names
        keys, rows = [heading_key(name) for name in names], []
        for wanted in self._wanted():
            pool, key = (names, wanted) if wanted in names else (keys, heading_key(wanted))
            matches = [position for position, other in enumerate(pool) if other == key]
            self._found |= {wanted} if matches else set()
            rows += matches
        return np.array(list(dict.fromkeys(rows)), np.int64)

    def check_all_found(self) -> None:
        if absent := [name for name in self._wanted() if name not in self._found]:
            known = listing(self._examples)
            raise ReadError(f"no series is named {listing(absent)}; the file has {known}")

    def _logged(self, panel: Panel) -> Panel:
        """A value of zero or less becomes -inf, which gives its series the status non_finite."""
        panel = panel.packed()
        assert isinstance(panel.source, Ragged)
        values, offsets = panel.source.values, panel.source.offsets
        bad = np.unique(np.searchsorted(offsets, np.flatnonzero(values <= 0), side="right") - 1)
        fault = "have a value of zero or less, which has no log, and are flagged non_finite"
        examples = [repr(panel.name(position)) for position in bad[:5].tolist()]
        self._report.problem("{} series " + fault, examples, len(bad))
        with np.errstate(divide="ignore"):
            np.log(np.maximum(values, 0, out=values), out=values)
        return panel
