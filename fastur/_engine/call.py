"""One call of a public function: the keywords that all share, and what is said at the end."""

import copy
from collections.abc import Sequence
from typing import Annotated, Any, Literal, TypedDict

import numpy as np

from fastur._core.arguments import ASYMPTOTIC, TABLE_PVALUES, integer, one_of, switch, thread_count
from fastur._core.panel import Panel, Rows
from fastur._core.warnings import Tally, warn
from fastur._engine import driver
from fastur._gaps.placing import (
    AUTO,
    MISSING_POLICIES,
    Missing,
    Placed,
    Survey,
    are_uneven,
    completed,
    place,
    survey_of,
)
from fastur._inputs.forms import to_panel
from fastur._inputs.options import DEFAULT_LAYOUT, REPEATS, Layout
from fastur._inputs.roles.orientation import columns_look_like_series
from fastur._inputs.times.checks import UNEVEN
from fastur._interface.keywords import check_keywords
from fastur._interface.spelling import about_gaps
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.numerics.distribution import LIMIT
from fastur.kernels.runtime import status
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.tables.lookup import Observed, evaluate, evaluate_several


class ReadingKeywords(TypedDict, total=False):
    axis: Annotated[int | None, None]
    id_col: Annotated[Any, None]
    time_col: Annotated[Any, None]
    value_col: Annotated[Any, None]


class _GapKeywords(TypedDict, total=False):
    missing: Annotated[Missing, "auto"]


class RunningKeywords(TypedDict, total=False):
    errors: Annotated[Literal["flag", "raise", "ignore"], "flag"]
    repeats: Annotated[Literal["error", "last", "mean", "sum"], "error"]
    threads: Annotated[int | None, None]
    progress: Annotated[bool, False]


class _Shared(ReadingKeywords, _GapKeywords, RunningKeywords, total=False):
    """The keywords that every function takes, with their defaults. `help(fastur)` explains them."""


class Common(_Shared, total=False):
    """Those of a test."""

    pvalues: Annotated[Literal["robust", "finite", "asymptotic", "bootstrap"], "robust"]


class Tabled(_Shared, total=False):
    """Those of any other function. If it takes p-values at all, they are the tables'."""

    pvalues: Annotated[Literal["finite", "asymptotic"], "finite"]


USUAL_OPTIONS = {"missing": "auto", "pvalues": "robust"}

_EXPLANATIONS = {
    status.TOO_SHORT: "it has fewer than the {shortest} observations needed",
    status.MISSING: "{about_gaps}",
    status.NON_FINITE: "it has an infinite value",
    status.CONSTANT: "it never changes",
    status.EXACT_FIT: "the regression fits it exactly",
    status.SINGULAR: "its regressors are collinear",
    status.SHORT_OVERLAP: "it shares fewer than the {shortest} times needed with its regressors",
    status.STATIONARY_MEMBER: (
        "it or a regressor plainly has no unit root, and cointegration is a tie between series that"
        " have one"
    ),
    status.DUPLICATE: "it repeats an earlier series, perhaps in other units, and would count twice",
    status.BREAK_OUTSIDE: "it has no point on one side of a break that exog names",
    status.TOO_LONG: (
        "it has more than {longest:,} observations, and the search takes time that grows with"
        " their square: keep one in every few, such as a value a week, or test a part of it"
    ),
}


class Call:
    gaps = AUTO
    threads: int | None = None
    progress = False
    errors = "flag"
    survey: Survey | None = None
    cause_of_gaps = ""  # of the first flagged series, if the function has its own words for it

    def __init__(
        self,
        data: Any,
        common: Common | Tabled,
        kinds: Sequence[str] = TABLE_PVALUES,
        known: Any = None,
    ) -> None:
        """`kinds` are the p-values that the function offers, its default first.

        `known` are the KnownRoles of an earlier frame.
        """
        self.notes: list[str] = []
        self.pvalues = kinds[0]
        layout = self._read_keywords(common, kinds) if common else DEFAULT_LAYOUT
        self._axis = layout.axis if "axis" in common else None
        self.panel = to_panel(data, layout, self.notes, known)
        self._data = data
        # The rows of a table may be uneven though each of its series is not.
        if UNEVEN in self.notes and not are_uneven(self.panel, self.threads).any():
            self.notes.remove(UNEVEN)
        if not self.panel.single and self._axis is None and columns_look_like_series(data):
            raise ValueError(
                "the array's columns look like series and its rows do not: pass axis=0 for a column"
                " a series, or axis=-1 for a row a series"
            )

    def _read_keywords(self, common: Common | Tabled, kinds: Sequence[str]) -> Layout:
        if not Common.__optional_keys__.issuperset(common):
            check_keywords("fastur", common, Common.__annotations__)
        if "missing" in common:
            self.gaps = MISSING_POLICIES.index(
                one_of("missing", common["missing"], MISSING_POLICIES)
            )
        if "errors" in common:
            self.errors = one_of("errors", common["errors"], ("flag", "raise", "ignore"))
        if "threads" in common:
            self.threads = thread_count(common["threads"])
        if "progress" in common:
            self.progress = switch("progress", common["progress"])
        if "pvalues" in common:
            self.pvalues = one_of("pvalues", common["pvalues"], kinds)
        if common.keys().isdisjoint(Layout._fields):
            return DEFAULT_LAYOUT  # itself, which has the quick ways for one series
        axis = integer("axis", common.get("axis", -1), -2, 1)
        repeats = one_of("repeats", common.get("repeats", "error"), REPEATS)
        roles = common.get("id_col"), common.get("time_col"), common.get("value_col")
        return Layout(axis, *roles, repeats)

    @property
    def options(self) -> dict[str, Any]:
        """The shared keywords that can change a result."""
        return {"missing": MISSING_POLICIES[self.gaps], "pvalues": self.pvalues}

    def on_one_thread(self) -> "Call":
        """For work that is already one of several blocks, and so shows no progress either."""
        call = copy.copy(self)
        call.threads = 1
        call.progress = False
        return call

    def run(self, job: Job, panel: Panel | None = None) -> Output:
        panel = self.panel if panel is None else panel
        return driver.run(job, panel, self.gaps, self.threads, self.progress)

    def surveyed(self) -> Survey:
        """What each series lacks. It is kept, for a call that places its series more than once."""
        self.survey = self.survey or survey_of(self.panel, self.gaps, self.threads)
        return self.survey

    def placed(self, by_date: bool = False, local: bool = False) -> Placed:
        return place(self.panel, self.gaps, self.threads, by_date, local, survey=self.survey)

    def completed(self, season: int = 0) -> Panel:
        """The series as `run` hands them to a job."""
        return completed(self.panel, self.gaps, self.threads, season).panel

    def p_values(self, found: Observed, bandwidth: int, critical: bool = False) -> Floats:
        option = LIMIT if self.pvalues == ASYMPTOTIC else bandwidth
        return evaluate(found, option, critical, self.threads)

    def p_values_of_several(self, found: Sequence[Observed], bandwidth: int) -> Floats:
        option = LIMIT if self.pvalues == ASYMPTOTIC else bandwidth
        return evaluate_several(found, option, self.threads)

    def report_flagged(self, message: str) -> None:
        """Raise it, warn of it at the `finish`, or drop it, as `errors` asks."""
        if self.errors == "raise":
            raise ValueError(message)
        if self.errors == "flag":
            self.notes.insert(0, Tally(message))

    def about_flagged(self, statuses: Integers, shortest: int, longest: int = 0) -> str:
        """The first flagged series and its cause; and unless that is to be raised, their count."""
        first = int(np.flatnonzero(statuses)[0])
        code, hint = int(statuses[first]), self._axis_hint(statuses)
        limits = {"shortest": shortest, "longest": longest}
        gaps = self.cause_of_gaps or about_gaps(self.options["missing"])
        example = (
            f"series {self.panel.name(first)!r} is {status.NAMES[code]}:"
            f" {_EXPLANATIONS[code].format(**limits, about_gaps=gaps)}{hint}"
        )
        counts = count_statuses(np.bincount(statuses))
        return example if self.errors == "raise" else f"{counts}; {example}"

    def finish(self, statuses: Integers, shortest: int, longest: int = 0) -> None:
        """Raise for the first flagged series if asked to, or else give at most one warning."""
        if statuses[0] if self.panel.single else np.count_nonzero(statuses):
            self.report_flagged(self.about_flagged(statuses, shortest, longest))
        self.warn()

    def warn(self) -> None:
        if self.notes:
            warn(*dict.fromkeys(self.notes))

    def _axis_hint(self, statuses: Integers) -> str:
        source = self.panel.source
        if not isinstance(source, Rows) or not isinstance(self._data, np.ndarray):
            return ""
        count, n = source.array.shape
        if count <= n or (statuses != status.TOO_SHORT).any():
            return ""
        other = -1 if self._axis in (0, -2) else 0
        return f". If the array is {n} series of {count} observations, pass axis={other}"


def count_statuses(tally: Integers, noun: str = "series") -> str:
    """`tally` has the number of series with each status code."""
    kinds = [f"{n:,} {name}" for name, n in zip(status.NAMES, tally, strict=False) if n]
    kinds = kinds[1:] if tally[status.OK] else kinds
    return f"{sum(tally[1:]):,} of {sum(tally):,} {noun} flagged ({', '.join(kinds)})"
