"""The classes by which pictures group and colour verdicts."""

from typing import NamedTuple

import numpy as np

from fastur._pictures.style import COLOURS
from fastur._verdicts.advice import distinct
from fastur._verdicts.advised import Advised
from fastur._verdicts.diagnosis import Diagnosis
from fastur._verdicts.labels import INCONCLUSIVE, KINDS, STATIONARY, TRENDS
from fastur._verdicts.steps import Steps
from fastur.kernels.runtime.arrays import Integers


class VerdictClass(NamedTuple):
    """They sort from stationary to inconclusive."""

    kind: int
    seasonal_differences: int
    order: int
    name: str

    @property
    def colour(self) -> str:
        return COLOURS[KINDS[self.kind]]


def classes_of(result: Advised) -> tuple[list[VerdictClass], Integers]:
    """The distinct ones, and each row's position among them."""
    columns, steps = result._columns, Steps.of(result._columns)
    if isinstance(result, Diagnosis):
        kinds, orders, name = columns["trend"], steps.differences + steps.degree, _of_diagnosis
    else:
        kinds, orders, name = columns["kind"], columns["order"], _of_classification
    keys = np.array([kinds, steps.seasonal_differences, orders, steps.differences], np.int64)
    firsts, places = distinct(*keys)
    found = keys.T[firsts].tolist()
    return [VerdictClass(key[0], key[1], key[2], name(*key)) for key in found], places


def _of_diagnosis(kind: int, seasonal: int, order: int, differences: int) -> str:
    name = {STATIONARY: "no trend", INCONCLUSIVE: "unknown"}.get(kind, TRENDS[kind])
    steps = {f"d={differences}": differences, f"degree {order - differences}": order - differences}
    steps["D=1"] = seasonal
    return ", ".join([name, *(step for step, count in steps.items() if count)])


def _of_classification(kind: int, seasonal: int, order: int, differences: int) -> str:
    return KINDS[kind] + f" of order {order}" * (order > 0) + ", D=1" * seasonal
