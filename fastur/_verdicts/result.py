"""The result of `classify`."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from fastur._core.text import call_text, time_text
from fastur._locks import cached_property
from fastur._results.field_types import Counts, Reals, Truths, Words
from fastur._results.frame import Column
from fastur._results.result import Field, Time
from fastur._results.table import Cells
from fastur._seasons.kinds import MOVING_SEASON, NO_SEASON, SEASONALITIES
from fastur._verdicts.advice import distinct
from fastur._verdicts.advised import Advised
from fastur._verdicts.diagnosis import Diagnosis
from fastur._verdicts.labels import (
    BREAK_KINDS,
    DETERMINISTIC,
    DOUBTS,
    FINDINGS,
    INCONCLUSIVE,
    KINDS,
    METHODS,
    PROBABILITY_COLUMNS,
    RESPONSES,
    SEASONAL_ROOT,
    STOCHASTIC,
    probability_column,
)
from fastur.kernels.likelihood.priors import CLASSES

_TDT = " Given by the methods 'tdt' and 'auto'."
_LIKELIHOOD = " Given by the methods 'auto' and 'likelihood'."
_SEASONAL = (
    " Given by 'auto' and 'likelihood' unless period is None, and by any method with a period."
)
_ADJUSTED = "The p-value after the Benjamini-Hochberg adjustment. Given with fdr=True."
_WITHOUT_LOGS = (
    "prefers_log: this verdict is without logs. Logs fit better, and diagnose has that recipe"
)
_STRATEGY = " Given by the Dickey-Fuller strategies."


class Classification(Advised):
    """The result of `classify`: each series' kind of trend, and the evidence for it.

    A field is a number or word for one series, and an array for several. Index the result by name,
    position, slice or mask, or take it as a frame with `to_pandas()` or `to_polars()`.
    Which further fields it has depends on the method.

    Attributes
    ----------
    kind
        "stationary", "deterministic", "stochastic" or "inconclusive". The published methods say
        this of the seasonal difference, where they take one.
    order
        The polynomial's degree, or the number of unit roots beside any seasonal difference.
    trend, differences, seasonal_differences
        As a Diagnosis has them: of the series itself, under every method.
    drift
        Whether the differences, plain or seasonal, have a mean other than zero. The published
        methods say this only of one plain difference.
    ambiguous
        Whether another verdict fits nearly as well, or none fits.
    advice
        What to do with the series, in a sentence.
    status
        "ok", or why the series has no verdict.

    Examples
    --------
    >>> import fastur
    >>> cpi = fastur.classify(fastur.datasets.nelson_plosser())["cpi"]
    >>> cpi.kind, cpi.probability > 0.9
    ('stochastic', True)
    """

    _shown = (
        *("kind", "order", "probability", "ambiguous", "drift", "logged", "prefers_log"),
        *("seasonality", "period", "break_kind", "break_time", "break_at", "outliers"),
        *("doubt", "response", "step", "nobs", "gaps", "status"),
    )
    _unremarkable: ClassVar[Mapping[str, object]] = {
        "logged": False,
        "prefers_log": False,
        "seasonality": "none",
        "break_kind": "none",
        "outliers": 0,
        "doubt": "",
        "gaps": 0,
    }

    kind = Field[Words]("'stationary', 'deterministic', 'stochastic' or 'inconclusive'.", KINDS)
    order = Field[Counts](
        "The polynomial's degree or ARIMA's d; 0 if stationary, -1 if inconclusive."
    )
    ambiguous = Field[Truths]("Whether another verdict fits nearly as well, or none fits.")
    drift = Field[Truths](
        "Whether the differences have a mean other than zero; if published, only for order 1."
    )
    white_noise = Field[Truths]("For a stationary series, whether it is plain white noise.")
    method = Field[Words]("The method that decided.", METHODS)

    logged = Field[Truths]("Whether the verdict is about the series' logarithm.")
    prefers_log = Field[Truths](
        "Whether its logarithm fits better. Also given with log='auto'." + _LIKELIHOOD
    )

    period = Field[Counts]("The cycle in which a season was looked for; 0 for none.")
    seasonality = Field[Words](
        "'none', 'deterministic' (fixed), 'stochastic' (changing) or 'untested'." + _SEASONAL,
        SEASONALITIES,
    )
    verdict_on = Field[Words](
        "The series that the tests are about." + _SEASONAL,
        ("series", "series less its seasonal means", "seasonal difference", "series"),
    )

    break_kind = Field[Words](
        "'none', 'level' or 'slope', of the surest break. `advice` has them all." + _LIKELIHOOD,
        BREAK_KINDS,
    )
    break_at = Field[Counts](
        "The position of the first point after the break, or -1." + _LIKELIHOOD
    )
    break_time = Time("The time of `break_at`, if the series have times." + _LIKELIHOOD)
    break_probability = Field[Reals](
        "The probability of a break, if the class is right." + _LIKELIHOOD
    )
    outliers = Field[Counts]("How many stray values the verdict sets aside." + _LIKELIHOOD)
    doubt = Field[Words]("Why the verdict is ambiguous." + _LIKELIHOOD, DOUBTS)

    response = Field[Words](
        "OPP on Z, OPP on ΔZ, KPSS on Z, KPSS on ΔZ: Alt if rejected." + _TDT, RESPONSES
    )
    opp_stat = Field[Reals]("OPP on the series." + _TDT)
    opp_pvalue = Field[Reals]("The p-value of `opp_stat`." + _TDT)
    opp_diff_stat = Field[Reals]("OPP on the first difference." + _TDT)
    opp_diff_pvalue = Field[Reals]("The p-value of `opp_diff_stat`." + _TDT)
    kpss_stat = Field[Reals]("Level KPSS on the series." + _TDT)
    kpss_pvalue = Field[Reals]("The p-value of `kpss_stat`." + _TDT)
    kpss_diff_stat = Field[Reals]("Level KPSS on the first difference." + _TDT)
    kpss_diff_pvalue = Field[Reals]("The p-value of `kpss_diff_stat`." + _TDT)
    opp_adjusted_pvalue = Field[Reals](_ADJUSTED)
    opp_diff_adjusted_pvalue = Field[Reals](_ADJUSTED)
    kpss_adjusted_pvalue = Field[Reals](_ADJUSTED)
    kpss_diff_adjusted_pvalue = Field[Reals](_ADJUSTED)

    probability = Field[Reals]("The verdict's probability." + _LIKELIHOOD)

    step = Field[Counts]("The number of the step that decided; 0 for a flagged series." + _STRATEGY)
    finding = Field[Words]("The conclusion of `step`, in words." + _STRATEGY, FINDINGS)
    adf_ct_pvalue = Field[Reals]("The p-value of ADF's tau with a trend." + _STRATEGY)
    adf_c_pvalue = Field[Reals]("The p-value of ADF's tau with a constant." + _STRATEGY)
    adf_n_pvalue = Field[Reals]("The p-value of ADF's tau with no constant or trend." + _STRATEGY)

    @cached_property
    def _recipes(self) -> Diagnosis:
        return Diagnosis.of(self)

    @property
    def trend(self) -> Words:
        """'none', 'deterministic', 'stochastic' or 'unknown', of the series as a whole."""
        return self._recipes.trend

    @property
    def differences(self) -> Counts:
        """ARIMA's d."""
        return self._recipes.differences

    @property
    def seasonal_differences(self) -> Counts:
        """ARIMA's D, 0 or 1."""
        return self._recipes.seasonal_differences

    def _frame_columns(self) -> dict[str, Column]:
        columns, recipes = super()._frame_columns(), self._recipes
        advice = columns.pop("advice")
        for name in ("trend", "differences", "seasonal_differences"):
            columns[name] = recipes._column(name, recipes._columns[name])
        return columns | {"advice": advice}

    @property
    def probabilities(self) -> Mapping[str, Reals]:
        """{class: probability} for each `kind` and `order`. Given by 'likelihood' and 'auto'.

        "stochastic 0" is a trend that the seasonal difference alone removes.
        """
        if PROBABILITY_COLUMNS[0] not in self._columns:
            raise AttributeError("only the methods 'likelihood' and 'auto' give probabilities")
        return {
            name: self._public(self._columns[probability_column(name)])
            for name in (*CLASSES, SEASONAL_ROOT)
            if probability_column(name) in self._columns  # an earlier release stored five
        }

    def _headings(self) -> tuple[list[str], NDArray[np.integer]]:
        kinds, orders = self._columns["kind"], self._columns["order"]
        changing = self._columns.get("seasonality", 0 * kinds) == MOVING_SEASON
        firsts, places = distinct(kinds.astype(np.int64), orders, changing.astype(np.int64))
        return [_in_words(kinds[i], orders[i], changing[i]) for i in firsts], places

    def _remarks(self) -> list[str]:
        """What else there is to say of one series, in the order of its recipe."""
        season, kind = getattr(self, "seasonality", "none"), getattr(self, "break_kind", "none")
        logged, outliers = getattr(self, "logged", False), getattr(self, "outliers", 0)
        remarks = ["in logs"] if logged else ["prefers logs"] * getattr(self, "prefers_log", False)
        if season in ("deterministic", "stochastic"):
            cycle = getattr(self, "period", self._options["period"])
            words = "fixed season" if season == "deterministic" else "changing season"
            remarks.append(f"{words} of {cycle}")
        if kind != "none":
            times = self._columns.get("break_time", self._columns["break_at"])
            # Verdicts stored before they held their steps had the seasonal difference's break.
            within = " of that difference" * (
                season == "stochastic" and "_known" not in self._columns
            )
            remarks.append(f"{kind} break{within} at {time_text(times[0])}")
        if outliers > 0:
            remarks.append("1 outlier" if outliers == 1 else f"{outliers} outliers")
        marks = {"drift": self.drift, "white noise": self.white_noise, "ambiguous": self.ambiguous}
        remarks += [words for words, applies in marks.items() if applies]
        if self.status != "ok":
            remarks.append(self.status)
        return remarks

    def _cells(self) -> Cells:
        cells = super()._cells()
        if "break_time" in cells:
            cells["break_time"] = [time_text(time) for time in self._columns["break_time"]]
        if "response" in cells:
            cells["TDT response"] = cells["response"]
        verdicts = zip(cells["kind"], cells["order"], cells["seasonal_differences"], strict=True)
        cells["verdict"] = [_in_short(*verdict) for verdict in verdicts]
        cells["n"] = cells["nobs"]
        cells["notes"] = [", ".join(row._remarks()) for row in self]
        return cells

    def _listed(self, extra: Cells) -> tuple[str, ...]:
        if "probability" in self._columns:  # TDT's response did not decide, and may disagree
            return ("verdict", "prob.", "n", "notes")
        return ("verdict", "TDT response", "step", "finding", "n", "notes")

    def _table(self, most: int | None) -> Cells:
        """Also without the columns that did not decide, or that belong to one left out."""
        table = super()._table(most)
        for name, shown in (
            ("response", "probability" not in table),
            ("period", "seasonality" in table),
            ("break_time", "break_kind" in table),
            ("break_at", "break_kind" in table and "break_time" not in table),
        ):
            if not shown:
                table.pop(name, None)
        if "stochastic" in table.get("seasonality", ()):
            changing = [season == "stochastic" for season in table["seasonality"]]
            table["kind"] = [
                kind + "*" * mark for kind, mark in zip(table["kind"], changing, strict=True)
            ]
        return table

    def _footnotes(self) -> list[str]:
        changing = np.any(self._columns.get("seasonality", NO_SEASON) == MOVING_SEASON)
        notes = ["* needs a seasonal difference, which `order` does not count"] if changing else []
        columns = self._columns
        if "_known" in columns and (columns["prefers_log"] & ~columns["_log"]).any():
            notes.append(_WITHOUT_LOGS)
        return notes

    def _title(self) -> str:
        return call_text("classify", self._options)


def _in_short(kind: str, order: int, seasonal_differences: int) -> str:
    verdict = f"{kind} {order}" if order > 0 else kind
    if not seasonal_differences:
        return verdict
    if (kind, order) == ("stochastic", 0):
        return "stochastic, needs a seasonal difference"
    return f"{verdict} after a seasonal difference"


def _in_words(kind: int, order: int, changing: bool) -> str:
    if kind == INCONCLUSIVE:
        return "inconclusive: no verdict."
    measure = "degree" if kind == DETERMINISTIC else "order"
    name = KINDS[kind] + f" of {measure} {order}" * bool(order)
    if changing and kind == STOCHASTIC and not order:
        return f"{name}: shocks are permanent, and a seasonal difference removes the trend."
    if changing:
        return f"{name} after a seasonal difference, which removes a trend too."
    shape = {1: "a straight line", 2: "a parabola"}.get(order, "a polynomial")
    return f"{name}: {('no trend', f'shocks fade back to {shape}', 'shocks are permanent')[kind]}."
