"""Choose series by name, and take logarithms and differences."""

import dataclasses
from collections.abc import Iterable, Iterator

import numpy as np

from fastur._core.differencing import differenced
from fastur._core.names import Names
from fastur._core.panel import Panel, Ragged
from fastur._core.text import listing
from fastur._inputs.dataset import Dataset
from fastur._inputs.naming import told_apart
from fastur._inputs.options import ReadError, ReadOptions
from fastur._inputs.report import Report
from fastur._inputs.roles.headings import heading_key


def prepared(
    pieces: Iterable[tuple[Panel, float]], options: ReadOptions, report: Report
) -> Iterator[tuple[Dataset, float]]:
    """Each piece comes with its share of the file."""
    steps = {0: "", 1: "once", 2: "twice"}.get(options.diff, f"{options.diff} times")
    scale = ["logarithm"] * options.log + [f"differenced {steps}"] * bool(steps)
    report.scale, wanted, found, examples = ", ".join(scale), list[str](), set[str](), list[str]()
    report.ids_were_named = bool(options.id_col)
    for panel, share in pieces:
        if isinstance(panel.names, list):
            told_apart(panel.names, report)
        keys = set(map(heading_key, report.value_columns))  # which `columns` may name instead
        if wanted := [str(name) for name in options.columns or () if heading_key(name) not in keys]:
            names = [str(panel.name(position)) for position in range(len(panel))]
            panel, examples = _chosen(panel, names, wanted, found), examples or names
        if options.log:
            panel = _logged(panel, report)
        if options.diff:
            panel = differenced(panel, options.diff)
            report.remark(scale[-1])
        report.series += len(panel)
        yield Dataset(panel, report), share
    if absent := [name for name in wanted if name not in found]:
        raise ReadError(f"no series is named {listing(absent)}; the file has {listing(examples)}")


def _chosen(panel: Panel, names: list[str], wanted: list[str], found: set[str]) -> Panel:
    """The wanted names that it has are added to `found`. Any of several ids can be one."""
    keys, matches = list(map(heading_key, names)), []
    ids = [list(map(str, each.tolist())) for each in getattr(panel.names, "ids", {}).values()]
    for name in wanted:
        pools = ((pool, name) for pool in (names, *ids) if name in pool)
        pool, key = next(pools, (keys, heading_key(name)))
        matches += [position for position, other in enumerate(pool) if other == key]
        found.update([name] if key in pool else [])
    rows = np.array(list(dict.fromkeys(matches)), np.int64)
    own = panel.names.take(rows) if isinstance(panel.names, Names) else [*map(panel.name, rows)]
    return dataclasses.replace(panel.subset(rows), names=own)


def _logged(panel: Panel, report: Report) -> Panel:
    """A value of zero or less becomes -inf, which gives its series the status non_finite."""
    panel = panel.packed()
    assert isinstance(panel.source, Ragged)
    values, offsets = panel.source.values, panel.source.offsets
    bad = np.unique(np.searchsorted(offsets, np.flatnonzero(values <= 0), side="right") - 1)
    fault = "have a value of zero or less, which has no log, and are flagged non_finite"
    report.problem("{} series " + fault, [repr(panel.name(i)) for i in bad[:5].tolist()], len(bad))
    report.remark("logarithms taken")
    with np.errstate(divide="ignore"):
        np.log(np.maximum(values, 0, out=values), out=values)
    return panel
