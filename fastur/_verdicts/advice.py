"""Verdicts in plain words: one recipe for each group of series."""

from collections import Counter
from typing import NamedTuple, TypeAlias

import numpy as np

from fastur._engine.result import Columns
from fastur._verdicts.labels import (
    BEYOND_FDR,
    CLOSE,
    DETERMINISTIC,
    FIXED_SEASON,
    INCONCLUSIVE,
    KINDS,
    MOVING_SEASON,
    NO_SEASON,
    OTHER_SHAPE,
    PATTERN_LEFT,
    STATIONARY,
    STOCHASTIC,
    UNTESTED,
)
from fastur.kernels.likelihood.priors import LEVEL_BREAK, NO_BREAK, SLOPE_BREAK
from fastur.kernels.runtime import status
from fastur.kernels.runtime.arrays import Integers
from fastur.kernels.runtime.status import OK

_MOST_RECIPES = 6  # for one class


class Recipe(NamedTuple):
    """A result's columns of these names, as codes."""

    kind: int
    order: int
    logged: int = 0
    prefers_log: int = 0
    seasonality: int = NO_SEASON
    period: int = 0
    break_kind: int = NO_BREAK
    drift: int = 0
    white_noise: int = 0

    @property
    def verdict(self) -> str:
        if self.seasonality == MOVING_SEASON and self.kind != INCONCLUSIVE:
            measure = "degree" if self.kind == DETERMINISTIC else "order"
            name = KINDS[self.kind] + f" of {measure} {self.order}" * (self.order > 0)
            return f"{name} after a seasonal difference, which removes a trend too."
        if self.kind == STATIONARY:
            return "stationary: no trend."
        if self.kind == DETERMINISTIC:
            return f"deterministic of degree {self.order}: shocks fade back to {self._shape}."
        if self.kind == STOCHASTIC:
            return f"stochastic of order {self.order}: shocks are permanent."
        return "inconclusive: no verdict."

    @property
    def _shape(self) -> str:
        return {1: "a straight line", 2: "a parabola"}.get(self.order, "a polynomial")

    @property
    def steps(self) -> str:
        if self.kind == INCONCLUSIVE:
            return "Check the status, or plot before modelling."
        cycle = f" (period {self.period})" if self.period else ""
        steps = [
            *["take logs"] * self.logged,
            *[f"subtract the seasonal pattern{cycle}"] * (self.seasonality == FIXED_SEASON),
            *[f"take the seasonal difference{cycle}"] * (self.seasonality == MOVING_SEASON),
            *["remove the level shift"] * (self.break_kind == LEVEL_BREAK),
            *["remove the change of slope"] * (self.break_kind == SLOPE_BREAK),
        ]
        text = "; ".join([*steps, self._trend_step(bool(steps))])
        if self.prefers_log and not self.logged:
            return f"Logs fit better: classify again with log='auto'. Without logs: {text}."
        return f"{text[0].upper()}{text[1:]}."

    def _trend_step(self, follows: bool) -> str:
        if self.kind == DETERMINISTIC:
            return "detrend"
        if self.kind == STOCHASTIC:
            times = {1: "once", 2: "twice"}.get(self.order, f"{self.order} times")
            return f"difference {times}" + ", and keep a constant for the drift" * self.drift
        if follows:
            return "what is left is white noise" if self.white_noise else "model the rest as is"
        return (
            "plain white noise: the mean is the best forecast"
            if self.white_noise
            else "model as is"
        )


Tally: TypeAlias = Counter[Recipe | str]

_AMBIGUOUS = {
    CLOSE: "ambiguous: another verdict fits nearly as well. Compare both models.",
    PATTERN_LEFT: "ambiguous: no class fits, for a cycle or a second season is left. Plot them.",
    OTHER_SHAPE: "ambiguous: no class fits as well as several breaks or a curve. Plot, or split.",
    BEYOND_FDR: "ambiguous: too uncertain for the false discovery rate asked for.",
}
_OUTLIERS = "with outliers, which the verdict sets aside. Check those values."
_FLAGGED = {code: f"flagged {name}." for code, name in enumerate(status.NAMES) if code != OK}
_FLAGGED[status.MISSING] += " Mend the gaps with missing='interpolate'."


def recipes(columns: Columns) -> tuple[list[Recipe], Integers]:
    """The distinct ones, and each series' position among them."""
    zeros = np.zeros(len(columns["kind"]), np.int64)
    codes = {name: columns.get(name, zeros).astype(np.int64) for name in Recipe._fields}
    codes["seasonality"] *= codes["seasonality"] != UNTESTED
    codes["period"] *= codes["seasonality"] != NO_SEASON
    key = zeros
    for values in codes.values():
        key = key * (values.max(initial=0) + 2) + values + 1
    _, firsts, positions = np.unique(key, return_index=True, return_inverse=True)
    return [Recipe(*(int(values[i]) for values in codes.values())) for i in firsts], positions


def advice_of(columns: Columns) -> tuple[list[str], Integers]:
    """The distinct texts, and each series' position among them."""
    distinct, positions = recipes(columns)
    texts = [recipe.steps + doubt for recipe in distinct for doubt in ("", " This is ambiguous.")]
    return texts, 2 * positions + columns["ambiguous"]


def tally(columns: Columns) -> Tally:
    distinct, positions = recipes(columns)
    counts: Tally = Counter(dict(zip(distinct, np.bincount(positions).tolist(), strict=True)))
    doubts = columns.get("doubt", CLOSE * columns["ambiguous"])
    for words, codes in ((_AMBIGUOUS, doubts), (_FLAGGED, columns["status"])):
        counts.update({text: int(np.count_nonzero(codes == code)) for code, text in words.items()})
    counts[_OUTLIERS] = int(np.count_nonzero(columns.get("outliers", 0)))
    return counts


def describe(counts: Tally) -> str:
    classes: dict[str, Counter[str]] = {}
    found = [key for key in counts if isinstance(key, Recipe)]
    for recipe in sorted(found, key=lambda r: (r.seasonality == MOVING_SEASON, r)):
        classes.setdefault(recipe.verdict, Counter())[recipe.steps] += counts[recipe]
    whole = sum(steps.total() for steps in classes.values())
    width, lines = len(f"{whole:,}") + 2, [f"{whole:,} series:"]
    for verdict, steps in classes.items():
        lines.append(f"{steps.total():{width},} {verdict}")
        if len(steps) == 1:
            lines[-1] += f" {next(iter(steps))}"
            continue
        shown = steps.most_common(_MOST_RECIPES)
        if rest := steps.total() - sum(count for _, count in shown):
            shown.append(("with rarer recipes: `advice` has each series' own.", rest))
        lines += [f"{count:{2 * width},} {text}" for text, count in shown]
    remarks = (_OUTLIERS, *_AMBIGUOUS.values(), *_FLAGGED.values())
    among = [f"{counts[text]:{width},} {text}" for text in remarks if counts[text]]
    return "\n".join(lines + (["Among them:", *among] if among else []))
