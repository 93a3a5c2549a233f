"""What `fastur breaks` shows at a terminal."""

from collections import Counter

import polars as pl

from fastur._breaks.regimes import BreaksResult, doubts_explained


class BreaksView:
    def __init__(self) -> None:
        self._counts, self._doubts = Counter[int](), Counter[int]()

    def add(self, result: BreaksResult) -> dict[str, pl.Series]:
        self._counts.update(result.count[result.count >= 0].tolist())
        self._doubts.update(result._columns["doubt"].tolist())
        return {}

    def cautions(self) -> list[str]:
        return []

    def summary(self) -> str:
        lines = [
            f"  {series:,} with {count or 'no'} break{'s' * (count > 1)}"
            for count, series in sorted(self._counts.items())
        ]
        return "\n".join([*lines, *doubts_explained(list(self._doubts))])
