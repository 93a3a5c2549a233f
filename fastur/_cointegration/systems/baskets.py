"""Which systems a call of `johansen` tests."""

import numbers
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from fastur._cointegration.groups.members import ABSENT, Listed, Subsets
from fastur._core.arguments import integer
from fastur._core.panel import Panel
from fastur._interface.spelling import option
from fastur.kernels.cointegration.johansen import MOST_SERIES

MOST_BASKETS = 200_000_000


def baskets_of(baskets: Any, panel: Panel) -> Subsets | Listed:
    count = len(panel)
    if count < 2:
        raise ValueError(f"johansen needs at least two series; got {count}")
    if baskets is None and count > MOST_SERIES:
        raise ValueError(
            f"a system has at most {MOST_SERIES} series; got {count:,}. Choose some, or test every"
            f" three of them with {option('baskets', 3)}"
        )
    if isinstance(baskets, Iterable) and not isinstance(baskets, str):
        return _listed(list(baskets), panel)
    size = count if baskets is None else integer("baskets", baskets, 2, min(MOST_SERIES, count))
    subsets = Subsets(count, size)
    if subsets.total > MOST_BASKETS:
        raise ValueError(
            f"{count:,} series give {subsets.total:,} baskets of {size}, and a call tests at most"
            f" {MOST_BASKETS:,}: choose fewer series, or list the baskets"
        )
    return subsets


def _listed(baskets: list[Any], panel: Panel) -> Listed:
    if not baskets or any(isinstance(own, str) or not isinstance(own, Iterable) for own in baskets):
        raise ValueError(
            "baskets must be a size, or a list of tuples of names, such as [('a', 'b', 'c')]"
        )
    names = [panel.name(i) for i in range(len(panel))]
    places, counts = {name: i for i, name in enumerate(names)}, Counter(names)
    has_numbers = any(isinstance(name, numbers.Integral) for name in names)

    def position(name: Any) -> int:
        if counts[name] == 1:
            return places[name]
        if not has_numbers and isinstance(name, numbers.Integral) and 0 <= int(name) < len(names):
            return int(name)
        raise ValueError(
            f"{'several series are' if counts[name] else 'no series is'} named {name!r}"
        )

    rows = [[*map(position, basket)] for basket in baskets]
    for basket, row in zip(baskets, rows, strict=True):
        if not 2 <= len(row) <= MOST_SERIES:
            raise ValueError(f"a basket has 2 to {MOST_SERIES} series; got {basket!r}")
    size = max(map(len, rows))
    return Listed(np.array([row + [ABSENT] * (size - len(row)) for row in rows]).T.copy())
