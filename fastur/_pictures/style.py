"""What all pictures share: colours, the figure, and titles that fit."""

import textwrap
from typing import Any

from fastur._base.extras import require
from fastur._base.text import printable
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


def set_title(axes: Any, text: object, size: int = 10, width: int = 110) -> None:
    """Names are never read as TeX. `width` is in characters."""
    axes.set_title(wrapped(text, width), loc="left", fontsize=size, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
