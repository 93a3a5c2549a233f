"""The verdicts that a picture shows, and the marks of their events."""

from collections.abc import Sequence
from typing import Any

from fastur._core.panel import Panel
from fastur._pictures.style import MARK
from fastur._verdicts.carrying import onto
from fastur._verdicts.classify import classify
from fastur._verdicts.diagnose import diagnose
from fastur._verdicts.diagnosis import Diagnosis
from fastur._verdicts.result import Classification
from fastur.kernels.likelihood.events import LEVEL_BREAK, SHOCK, SLOPE_BREAK

_ONLY_OF_CLASSIFY = {"method", "alpha", "max_order", "fdr"}
_EVENT_LINES = {
    LEVEL_BREAK: ("level shift", ":"),
    SLOPE_BREAK: ("change of slope", "-."),
    SHOCK: ("fading shock", (0, (4, 2))),
}


def verdicts_for(
    data: Any, panel: Panel, result: Any, options: dict[str, Any], **reading: Any
) -> Diagnosis | Classification:
    """`result` if it suits the panel of `data`; without one, what `options` ask for."""
    if result is None:
        decide = classify if _ONLY_OF_CLASSIFY & options.keys() else diagnose
        return decide(data, **options, **reading)
    if not isinstance(result, Diagnosis | Classification):
        raise TypeError(f"result must come from diagnose or classify; got {type(result).__name__}")
    found: Diagnosis | Classification = onto(result, panel)
    if options or len(found) != len(panel):
        these = "this one series" if len(panel) == 1 else "these series"
        raise ValueError(
            f"pass either the result of diagnose or classify for {these}, or its options"
        )
    return found


def mark_events(axes: Any, kinds: Sequence[int], places: Sequence[Any], width: float) -> None:
    """A legend names each kind once."""
    for i, (kind, place) in enumerate(zip(kinds, places, strict=True)):
        name, style = _EVENT_LINES[kind]
        label = None if kind in kinds[:i] else name
        axes.axvline(place, color=MARK, linestyle=style, linewidth=width, label=label)
