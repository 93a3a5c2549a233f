"""The names of series, with the id columns that they were made from."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray


class Names(list[Any]):
    """`ids` has an array for each id column. `types` has the Polars types that NumPy lacks.

    `constants` has the other columns with one value throughout, which may be ids on another day.
    """

    def __init__(
        self,
        names: Iterable[Any],
        ids: dict[Any, NDArray[Any]],
        types: dict[Any, Any] | None = None,
        constants: dict[Any, Any] | None = None,
    ) -> None:
        super().__init__(names)
        self.ids, self.types = ids, types or {}
        self.constants = constants or {}

    def take(self, key: Any) -> "Names":
        """By a slice, a mask or positions."""
        positions = range(len(self))[key] if isinstance(key, slice) else np.asarray(key)
        if isinstance(positions, np.ndarray) and positions.dtype == bool:
            positions = np.flatnonzero(positions)
        ids = {heading: values[key] for heading, values in self.ids.items()}
        return Names(map(self.__getitem__, positions), ids, self.types, self.constants)
