"""A panel's verdicts on one screen: each kind of trend, and its commonest recipes."""

from collections import Counter
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from fastur._results.result import Columns
from fastur._verdicts.advice import distinct, sentences, untested_periods
from fastur._verdicts.labels import BEYOND_FDR, CLOSE, FAINT, OTHER_SHAPE, PATTERN_LEFT
from fastur.kernels.runtime import status

_MOST_RECIPES = 10  # in all, though each heading gets one
_SCREEN = 30  # lines

# Series by (heading, recipe), and by remark. The tallies of several results can be added.
Tally: TypeAlias = Counter[tuple[str, str] | str]

_OUTLIERS = "with outliers, which the verdict sets aside. Check those values."
_UNTESTED = "too short to test for a season that was named, or that the dates imply."
_AMBIGUOUS = {
    CLOSE: "ambiguous: another verdict fits nearly as well. Compare both models.",
    PATTERN_LEFT: "ambiguous: no class fits, for a cycle or a second season is left. Plot them.",
    OTHER_SHAPE: "ambiguous: no class fits as well as several breaks or a curve. Plot, or split.",
    FAINT: "ambiguous: it moves slowly for a stationary series, and little for a walk. Plot them.",
    BEYOND_FDR: "ambiguous: too uncertain for the false discovery rate asked for.",
}
_FLAGGED = {code: f"flagged {name}." for code, name in enumerate(status.NAMES) if code}


def tally(columns: Columns, headings: list[str], groups: NDArray[np.integer]) -> Tally:
    """`groups` has each series' position among the headings."""
    shared, places = sentences(columns)
    firsts, combined = distinct(groups.astype(np.int64), places)
    counts: Tally = Counter()
    for first, count in zip(firsts.tolist(), np.bincount(combined).tolist(), strict=True):
        counts[headings[groups[first]], shared[places[first]]()] += count
    doubts = columns.get("doubt", CLOSE * columns["ambiguous"])
    marked = {
        _OUTLIERS: columns.get("outliers", 0),
        _UNTESTED: untested_periods(columns),
        **{text: doubts == code for code, text in _AMBIGUOUS.items()},
        **{text: columns["status"] == code for code, text in _FLAGGED.items()},
    }
    counts.update({text: int(np.count_nonzero(rows)) for text, rows in marked.items()})
    return counts


def describe(counts: Tally, noun: str = "series") -> str:
    found = Counter({key: count for key, count in counts.items() if isinstance(key, tuple)})
    groups: dict[str, list[tuple[str, int]]] = {}
    totals = Counter[str]()
    for (heading, recipe), count in sorted(found.items(), key=lambda item: (-item[1], item[0])):
        totals[heading] += count
        groups.setdefault(heading, []).append((recipe, count))
    every_remark = (_OUTLIERS, _UNTESTED, *_AMBIGUOUS.values(), *_FLAGGED.values())
    remarks = [text for text in every_remark if counts[text]]
    least = 2 + len(remarks) + sum(1 + min(len(recipes), 2) for recipes in groups.values())
    room = max(min(_MOST_RECIPES - len(groups), _SCREEN - least), 0)
    # Every heading's first recipe, and then the commonest of the rest.
    rest = sorted((-count, heading) for heading, own in groups.items() for _, count in own[1:])
    further = Counter(heading for _, heading in rest[:room])

    width, lines = len(f"{totals.total():,}") + 2, [f"{totals.total():,} {noun}:"]
    for heading, total in totals.most_common():
        shown = groups[heading][: 1 + further[heading]]
        if others := total - sum(count for _, count in shown):
            shown.append(("with rarer recipes.", others))
        lines.append(f"{total:{width},} {heading}")
        lines += [f"{count:{2 * width},} {text}" for text, count in shown]
    among = [f"{counts[text]:{width},} {text}" for text in remarks]
    return "\n".join(lines + (["Among them:", *among] if among else []))
