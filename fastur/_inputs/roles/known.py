"""Read a frame as an earlier one was read. One row for each id may not show its own layout."""

from collections import Counter
from typing import Any, NamedTuple

from fastur._inputs.roles.decide import Roles


class KnownRoles(NamedTuple):
    """By the headings of the columns, with those of any index."""

    layout: str
    ids: list[Any]
    time: dict[Any, str | None]
    values: list[Any]
    others: list[Any]
    date_order: str | None

    @classmethod
    def of(cls, header: list[Any], roles: Roles, date_order: str | None) -> "KnownRoles | None":
        """None if the headings cannot stand for the columns."""
        if roles.layout == "rows" or not (roles.ids or roles.time):
            return None
        used = {*roles.ids, *roles.time, *roles.values}
        return cls(
            roles.layout,
            [header[position] for position in roles.ids],
            {header[position]: part for position, part in roles.time.items()},
            [header[position] for position in roles.values],
            [heading for position, heading in enumerate(header) if position not in used],
            date_order,
        )

    def in_frame(self, header: list[Any], n_columns: int) -> Roles | None:
        """None for a frame of another kind. `header` has its index after its `n_columns`."""
        positions = {heading: position for position, heading in enumerate(header)}
        keys = [*self.ids, *self.time]
        if max(Counter(header).values(), default=0) > 1 or not positions.keys() >= set(keys):
            return None
        taken = {*keys, *self.others}
        values = [i for i, heading in enumerate(header[:n_columns]) if heading not in taken]
        headings, fitted = {header[i] for i in values}, set(self.values)
        # A wide frame may gain and lose series. One column may as well be a long frame's values.
        may_differ = self.layout == "wide" and len(fitted) > 1 and not headings.isdisjoint(fitted)
        has_other_index = not taken.issuperset(header[n_columns:])
        if has_other_index or (headings != fitted and not may_differ):
            return None
        ids = tuple(positions[heading] for heading in self.ids)
        time = {positions[heading]: part for heading, part in self.time.items()}
        return Roles(self.layout, ids, time, values, [])
