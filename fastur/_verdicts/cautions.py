"""What a call of `classify` warns of, beyond flagged series."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from fastur._core.text import verb_for
from fastur._core.warnings import Tally
from fastur._interface.spelling import option
from fastur._verdicts.labels import LIKELIHOOD_METHODS, METHODS
from fastur._verdicts.result import Classification
from fastur.kernels.runtime.status import OK

TDT_FROM = 200
_SHORT = (
    f"have under {TDT_FROM} observations, which is short for TDT;"
    " up to order 2, the method 'likelihood' is right more often"
)


def count_cautions(result: Classification) -> Counter[str]:
    """Those of several results can be added."""
    columns, counts = result._columns, Counter[str]()
    if len(result) and columns["method"][0] == METHODS.index("tdt"):
        counts[_SHORT] = int(np.count_nonzero(columns["status"][columns["nobs"] < TDT_FROM] == OK))
    return counts


def cautions(counts: Counter[str], whole: int, noun: str = "series") -> list[str]:
    return [
        Tally(f"{count:,} of {whole:,} {noun} {verb_for(count, text)}")
        for text, count in counts.items()
        if count
    ]


def idle_options(options: Mapping[str, Any], count: int) -> list[str]:
    """Those that were set, and cannot change a verdict of this method."""
    if options["method"] not in LIKELIHOOD_METHODS or options["max_order"] > 2:
        return []
    idle = ["alpha"] * (options["alpha"] != 0.05 and not options["fdr"])
    idle += ["pvalues"] * (options["pvalues"] != "finite")
    notes = [
        f"{option(name, options[name])} has no effect on the likelihood's kind and order, which"
        " rest on no test; it does under the method 'tdt'"
        for name in idle
    ]
    if options["pool"] and count == 1:
        notes.append(f"{option('pool', True)} has no effect on one series")
    return [*map(Tally, notes)]
