"""What all pictures share: colours, the figure, and titles that fit."""

import textwrap
from typing import Any

import numpy as np

from fastur._core.extras import require
from fastur._core.text import printable
from fastur._verdicts.labels import KINDS

# Okabe and Ito's palette, which stays distinct under colour blindness.
COLOURS = dict(zip(KINDS, ("#009E73", "#0072B2", "#D55E00", "#777777"), strict=True))
INK, MARK = "#222222", "#CC79A7"


def new_figure(width: float, height: float) -> Any:
    figure = require("matplotlib.figure", "plot").Figure(
        (width, height), dpi=110, layout="constrained"
    )
    require("matplotlib.backends.backend_agg", "plot").FigureCanvasAgg(figure)
    return figure


def wrapped(text: object, width: int) -> str:
    return textwrap.fill(printable(str(text)), width)


def shortened(name: object, most: int) -> str:
    """Cut in the middle, since long names often differ only at their ends."""
    text, half = printable(str(name)), (most - 1) // 2
    return text if len(text) <= most else f"{text[:half].rstrip()}…{text[-half:].lstrip()}"


def series_label(name: object, most: int) -> str:
    """A series without a name is known by its position."""
    return shortened(f"series {name}" if isinstance(name, int | np.integer) else name, most)


def in_words(status: str) -> str:
    return {"missing": "has a gap", "non_finite": "not finite"}.get(
        status, status.replace("_", " ")
    )


def set_title(axes: Any, text: object, size: int = 10, width: int = 110) -> None:
    """Names are never read as TeX. `width` is in characters."""
    axes.set_title(wrapped(text, width), loc="left", fontsize=size, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)


def set_heading(figure: Any, text: str, **style: Any) -> None:
    figure.suptitle(text, x=0.01, ha="left", size=11, parse_math=False, **style)


def legend_under_title(axes: Any, size: int = 9) -> None:
    """In one row above the axes, where it hides no data. Set the title first."""
    if labels := axes.get_legend_handles_labels()[1]:
        place = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0}
        tight = {"columnspacing": 1, "handlelength": 1.6, "handletextpad": 0.4, "borderpad": 0.3}
        axes.legend(frameon=False, fontsize=size, ncols=len(labels), **place, **tight)
        look = {"fontsize": 10, "parse_math": False}
        axes.set_title(axes.get_title("left"), loc="left", pad=2.4 * size, **look)


def legend_below(figure: Any) -> None:
    """One for all the axes, which names each label once."""
    found: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        found |= zip(labels, handles, strict=True)
    if found:
        figure.legend(found.values(), found, loc="outside lower center", ncols=5, frameon=False)
