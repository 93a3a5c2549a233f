"""The curves of a study of size or power."""

import itertools
import numbers
from typing import Any

import numpy as np

from fastur._core.text import printable
from fastur._inference.power_result import PowerResult
from fastur._pictures.style import COLOURS, INK, MARK, new_figure, set_title, shortened

_COLOURS = (*COLOURS.values(), MARK, "#E69F00", "#56B4E9")
_MARKERS = "os^DvP"
_ERRORS_IN_A_BAR = 2


def power(result: PowerResult, label: str = "") -> Any:
    """Each test's rate of rejection against the draws, with bars of two standard errors.

    Parameters
    ----------
    result
        From `fastur.power`. If the keys of its draws are numbers, each test gets a curve over
        them. Otherwise the draws stand side by side.
    label
        What the keys are, for the horizontal axis.

    Returns
    -------
    Figure
        With a dotted line at the tests' level.

    Examples
    --------
    >>> import fastur
    >>> noise = {n: lambda rng, count, n=n: rng.standard_normal((count, n)) for n in (20, 50)}
    >>> figure = fastur.plot.power(fastur.power(["adf", "pp"], noise, reps=500), "length")
    """
    if not isinstance(result, PowerResult):
        raise TypeError(f"result must come from fastur.power; got {type(result).__name__}")
    figure = new_figure(7.5, 4.2)
    axes = figure.subplots()
    is_curve = all(isinstance(key, numbers.Real) for key in result.draws)
    places = np.array(result.draws, float) if is_curve else np.arange(float(len(result.draws)))
    order = np.argsort(places)
    looks = zip(itertools.cycle(_COLOURS), itertools.cycle(_MARKERS))
    handles = []
    for column, (colour, marker) in enumerate(itertools.islice(looks, len(result.tests))):
        aside = 0.0 if is_curve else 0.6 * ((column + 0.5) / len(result.tests) - 0.5)
        rates = result._columns["rate"][order, column]
        errors = _ERRORS_IN_A_BAR * result._columns["standard_error"][order, column]
        look = {"color": colour, "marker": marker, "markersize": 4, "ls": "-" if is_curve else ""}
        handles.append(axes.errorbar(places[order] + aside, rates, errors, **look))
    axes.axhline(result.options["alpha"], color=INK, linestyle=":", linewidth=1)
    if not is_curve:
        axes.set_xticks(places, [shortened(key, 18) for key in result.draws], parse_math=False)
    axes.set_ylim(bottom=0)
    axes.set_xlabel(printable(str(label)), parse_math=False)
    set_title(axes, result._meaning())
    names = [shortened(test, 30) for test in result.tests]
    legend = figure.legend(handles, names, loc="outside right center", frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure
