"""What was found while reading, gathered over all the pieces of a file."""

import dataclasses
from collections import Counter

from fastur._core.text import listing

_EXAMPLES = 5


@dataclasses.dataclass
class Report:
    layout: str = ""
    id_column: str | None = None
    time_column: str | None = None
    value_columns: list[str] = dataclasses.field(default_factory=list)
    values_were_named: bool = False
    ids_were_named: bool = False
    skipped: list[str] = dataclasses.field(default_factory=list)
    remarks: list[str] = dataclasses.field(default_factory=list)
    doubts: list[str] = dataclasses.field(default_factory=list)
    scale: str = ""  # what the values now are, if not those of the file
    series: int = 0
    periods: set[int] = dataclasses.field(default_factory=set)
    _counts: Counter[str] = dataclasses.field(default_factory=Counter)
    _examples: dict[str, list[str]] = dataclasses.field(default_factory=dict)

    def remark(self, text: str) -> None:
        if text not in self.remarks:
            self.remarks.append(text)

    def problem(self, template: str, examples: list[str], count: int | None = None) -> None:
        """`template` has a place for the count, which is that of the examples unless given."""
        if count := len(examples) if count is None else count:
            self._counts[template] += count
            known = self._examples.get(template, []) + examples[:_EXAMPLES]
            self._examples[template] = list(dict.fromkeys(known))[:_EXAMPLES]

    def withdraw(self, *templates: str) -> None:
        for template in templates:
            self._counts.pop(template, None)

    @property
    def period(self) -> int | None:
        """12 or 4, if all the series are monthly or all quarterly."""
        return next(iter(self.periods)) if self.periods in ({12}, {4}) else None

    @property
    def description(self) -> str:
        parts = [f"{self.layout} layout"]
        parts += [f"id column {self.id_column!r}"] if self.id_column else []
        parts += [f"time column {self.time_column!r}" if self.time_column else "no time column"]
        parts += [f"value column {listing(self.value_columns)}"] if self.value_columns else []
        parts += [f"{self.series:,} series"]
        parts += [f"skipped {listing(self.skipped)}" if self.skipped else "no columns skipped"]
        return ", ".join(parts) + "".join(f"; {remark}" for remark in self.remarks)

    @property
    def problems(self) -> list[str]:
        return self.doubts + [
            f"{template.format(f'{count:,}')}: {'; '.join(self._examples[template])}"
            + ("; ..." if count > _EXAMPLES == len(self._examples[template]) else "")
            for template, count in self._counts.items()
        ]
