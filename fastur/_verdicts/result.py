"""The result of `classify`, and what it says in plain words."""

import functools
import types
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from fastur._engine.result import Field, Result
from fastur.kernels.likelihood.priors import CLASSES
from fastur.kernels.runtime import status

KINDS = ("stationary", "deterministic", "stochastic", "inconclusive")
STATIONARY, DETERMINISTIC, STOCHASTIC, INCONCLUSIVE = range(4)
METHODS = ("tdt", "likelihood", "dickey1986", "perron1988", "dolado1990", "adf-steps")

# A response's code has a bit for each test that rejected, the first test highest. 16 is none.
RESPONSES = (
    *("/".join("Alt" if code & bit else "Null" for bit in (8, 4, 2, 1)) for code in range(16)),
    "",
)
NO_RESPONSE = 16

SEASONALITIES = ("none", "deterministic", "stochastic")
NO_SEASON, FIXED_SEASON, MOVING_SEASON = range(3)

FINDINGS = (
    "",
    "stationary around a linear trend",
    "stationary around a constant",
    "stationary around zero",
    "unit root with a quadratic trend",
    "random walk with drift",
    "random walk",
)

PROBABILITY_COLUMNS = tuple(f"probability_{name.replace(' ', '_')}" for name in CLASSES)


_TDT = " Given by the methods 'tdt' and 'auto'."
_ADJUSTED = "The p-value after the Benjamini-Hochberg adjustment. Given with fdr=True."
_STRATEGY = " Given by the Dickey-Fuller strategies."


class Classification(Result):
    """The kind of trend of each series, and the evidence of the method that decided."""

    _shown = (
        *("kind", "order", "ambiguous", "drift", "seasonality", "method"),
        *("probability", "response", "step", "nobs", "status"),
    )

    kind = Field("'stationary', 'deterministic', 'stochastic' or 'inconclusive'.", KINDS)
    order = Field("The polynomial's degree or the unit roots; 0 if stationary, -1 if inconclusive.")
    ambiguous = Field("Whether another verdict fits nearly as well.")
    drift = Field("For stochastic order 1, whether the differences have a mean other than zero.")
    white_noise = Field("For a stationary series, whether it is plain white noise.")
    method = Field("The method that decided.", METHODS)

    seasonality = Field(
        "'none', 'deterministic' or 'stochastic'. Given with period.", SEASONALITIES
    )
    verdict_on = Field(
        "The series that the verdict is about. Given with period.",
        ("series", "series less its seasonal means", "seasonal difference"),
    )

    response = Field(
        "OPP on Z, OPP on ΔZ, KPSS on Z, KPSS on ΔZ: Alt if rejected." + _TDT, RESPONSES
    )
    opp_stat = Field("OPP on the series." + _TDT)
    opp_pvalue = Field("Its p-value." + _TDT)
    opp_diff_stat = Field("OPP on the first difference." + _TDT)
    opp_diff_pvalue = Field("Its p-value." + _TDT)
    kpss_stat = Field("Level KPSS on the series." + _TDT)
    kpss_pvalue = Field("Its p-value." + _TDT)
    kpss_diff_stat = Field("Level KPSS on the first difference." + _TDT)
    kpss_diff_pvalue = Field("Its p-value." + _TDT)
    opp_adjusted_pvalue = Field(_ADJUSTED)
    opp_diff_adjusted_pvalue = Field(_ADJUSTED)
    kpss_adjusted_pvalue = Field(_ADJUSTED)
    kpss_diff_adjusted_pvalue = Field(_ADJUSTED)

    probability = Field(
        "The verdict's probability. Given by 'likelihood' and 'auto'; NaN where TDT decided."
    )

    step = Field("The number of the step that decided; 0 for a flagged series." + _STRATEGY)
    finding = Field("That step's conclusion in words." + _STRATEGY, FINDINGS)
    adf_ct_pvalue = Field("The p-value of ADF's tau with a trend." + _STRATEGY)
    adf_c_pvalue = Field("The p-value of ADF's tau with a constant." + _STRATEGY)
    adf_n_pvalue = Field("The p-value of ADF's tau with neither." + _STRATEGY)

    @functools.cached_property
    def probabilities(self) -> Mapping[str, Any]:
        """{class: probability} for all five classes. Given by 'likelihood' and 'auto'."""
        if PROBABILITY_COLUMNS[0] not in self._columns:
            raise AttributeError("only the methods 'likelihood' and 'auto' give probabilities")
        values = (self._public(self._columns[name]) for name in PROBABILITY_COLUMNS)
        return types.MappingProxyType(dict(zip(CLASSES, values, strict=True)))

    def summary(self) -> str:
        """Count the classes, and say what to do with each."""
        return describe(self._tally())

    def _tally(self) -> Counter[tuple[str, int, int]]:
        """What `describe` needs. The tallies of several results can be added."""
        columns, tally = self._columns, Counter[tuple[str, int, int]]()
        pairs = np.bincount(columns["kind"].astype(np.int64) * 8 + columns["order"] + 1)
        for code in np.flatnonzero(pairs).tolist():
            tally["class", code // 8, code % 8 - 1] = int(pairs[code])
        for name in ("ambiguous", "drift", "white_noise", "seasonality", "status"):
            for code, count in enumerate(np.bincount(columns.get(name, [0])).tolist()):
                tally[name, code, 0] = count
        return tally

    def _title(self) -> str:
        return f"classify({', '.join(f'{k}={v!r}' for k, v in self._options.items())})"


def advice(kind: int, order: int) -> str:
    if kind == STATIONARY:
        return "stationary: no trend. Model as is."
    if kind == DETERMINISTIC:
        shape = {1: "a straight line", 2: "a parabola"}.get(order, "a polynomial")
        return f"deterministic of degree {order}: shocks fade back to {shape}. Detrend."
    if kind == STOCHASTIC:
        times = {1: "once", 2: "twice"}.get(order, f"{order} times")
        return f"stochastic of order {order}: shocks are permanent. Difference {times}."
    return "inconclusive: no verdict. Plot before modelling."


_REMARKS = {
    ("drift", 1, 0): "of stochastic order 1 with a drift: keep a constant after differencing.",
    ("white_noise", 1, 0): "stationary and plain white noise: the mean is the best forecast.",
    ("ambiguous", 1, 0): "ambiguous: another verdict fits nearly as well. Compare both models.",
    ("seasonality", FIXED_SEASON, 0): "with a fixed seasonal pattern: subtract the seasonal means.",
    ("seasonality", MOVING_SEASON, 0): (
        "with a changing seasonal pattern: take the seasonal difference first."
        " The verdict is about that difference."
    ),
} | {("status", code, 0): f"flagged {name}." for code, name in enumerate(status.NAMES) if code}


def describe(tally: Counter[tuple[str, int, int]]) -> str:
    classes = sorted((key, count) for key, count in tally.items() if key[0] == "class")
    whole = sum(count for _, count in classes)
    width = len(f"{whole:,}") + 2
    lines = [f"{whole:,} series:"]
    lines += [f"{count:{width},} {advice(*key[1:])}" for key, count in classes]
    remarks = [f"{tally[key]:{width},} {text}" for key, text in _REMARKS.items() if tally[key]]
    return "\n".join(lines + (["Among them:", *remarks] if remarks else []))
